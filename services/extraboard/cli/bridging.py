"""What the on-demand buses could do for the riders whom a repair on files strands."""

from extraboard.cli.terminal import say_list
from extraboard.core.formats.bridging import describe_stranding
from extraboard.core.model.bridging import Bridge, BridgeState, newly_stranded
from extraboard.core.model.plan import Plan
from extraboard.ondemand.area import Area
from extraboard.ondemand.booking.bridges import settle
from extraboard.ondemand.booking.schedule import Schedule


def show_bridges(plan: Plan) -> None:
    """A plan folder holds no bookings, so the buses are taken to be free, and nothing is booked."""
    if not (plan.rules.ondemand.buses and plan.parent):
        return
    asked = [
        Bridge(f"{number}", "", BridgeState.ASKED, stranding, describe_stranding(plan, stranding))
        for number, stranding in enumerate(newly_stranded(plan, plan.parent, plan.repaired_at))
    ]
    if asked:
        offers = settle(Schedule(Area(plan.day, plan.rules), plan.repaired_at, {}, {}), asked)
        say_list("Bridging, if the on-demand buses are free at their depots", [offer.text for offer in offers])
