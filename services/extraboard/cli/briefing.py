"""The short account of a plan that a command ends with."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import groupby

from extraboard.cli.terminal import counted, say, say_list
from extraboard.core.formats.fleet import fleet_gap, planned_fleet
from extraboard.core.formats.instructions import Instruction, Recipient
from extraboard.core.formats.names import Names
from extraboard.core.formats.summary import changes, crew_bound, figures
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage
from extraboard.core.model.times import MINUTE, spoken_time

_CANCELLATIONS_SHOWN = 10
_IDS_SHOWN = 8
_TRIPS_SHOWN = 3
_SCRIPTS_SHOWN = 12


def show_figures(plan: Plan, outcomes: Mapping[Stage, Outcome] = {}) -> None:
    day, totals = plan.day, figures(plan)
    title = [day.agency_name, f"{day.date:%A} {day.date}", f"revision {len(plan.repairs)}" if plan.repairs else ""]
    say(", ".join(filter(None, title)), "bold")
    fleet, bound = planned_fleet(plan, outcomes), crew_bound(plan, outcomes)
    _show_rows(
        {
            "Trips": f"{totals.trips:,}" + (f" of {len(day.trips):,}" if totals.trips < len(day.trips) else ""),
            "Vehicles": f"{totals.vehicles:,}",
            **(_fleet_rows(fleet) if fleet else {}),
            "Duties": f"{totals.duties:,}",
            "Paid hours": f"{totals.paid_hours:,.1f}",
            "Empty hours": f"{totals.empty_hours:,.1f}",
            "Pay to platform": f"{totals.pay_to_platform:.3f}",
            "Crew cost": f"{totals.crew_cost_minutes:,} min",
            "Lower bound": f"{bound[0]:,} min (a gap of {bound[1]:.2f}%)" if bound else "",
        }
    )


def _fleet_rows(fleet: Outcome) -> dict[str, str]:
    rows, gap = {}, fleet_gap(fleet)
    if fleet.bound is not None:
        least = "the fewest possible" if fleet.bound == fleet.cost else f"at least {fleet.bound:,.0f} are needed"
        rows["Vehicles"] = f"{fleet.cost:,.0f} ({least})"
    for saving in fleet.savings:
        moves = f"{counted(saving.trips_moved, 'trip')} moved, by {saving.shift_seconds // MINUTE:,} min in all"
        rows[f"  with {saving.vehicles:,}"] = moves if saving.trips_moved else "no trip moved"
    if fleet.fleet_cost is not None:
        rows["Block cost"] = f"{fleet.fleet_cost:,.0f}" + ("" if gap is None else f" (a gap of {gap:.2f}%)")
    return rows


def show_changes(plan: Plan) -> None:
    if (changed := changes(plan)) is None:
        return
    disruption, names = plan.repairs[-1].disruption, Names(plan)
    aim = f", by the option {disruption.option}" if disruption.option else ""
    say(f"\nThe repair at {spoken_time(disruption.now)}{aim}", "bold")
    late = f"{counted(len(changed.late_trips), 'trip')}, {changed.late_minutes:,} min in all"
    _show_rows(
        {
            "Leaving late": late if changed.late_trips else "none",
            "Cancelled": counted(len(changed.cancellations), "trip") if changed.cancellations else "none",
            "Cut short": _trips(names, [name for name in changed.cut_short if name not in changed.turned_short]),
            "Turned short": _trips(names, changed.turned_short),
            "Added": _trips(names, changed.added),
            "Run after all": _trips(names, changed.reinstated),
            "Leaving sooner": f"{changed.regained_minutes:,} min in all" if changed.regained_minutes else "",
            "Vehicles changed": _listed(changed.vehicles_changed) or "none",
            "Duties changed": _listed(changed.duties_changed) or "none",
            "Spares called": _listed(changed.spares_called),
            "Standbys called": _listed(changed.standbys_called),
            "Overtime": f"{changed.overtime_minutes:,} min" if changed.overtime_minutes else "",
            "Loss": f"{changed.loss:,} min",
        }
    )
    cancelled = sorted(changed.cancellations, key=lambda lost: plan.due(lost.trip_id))
    reasons = (f"{lost.trip_id}, {names.journey(lost.trip_id)}: {lost.reason}" for lost in cancelled)
    say_list("Cancelled trips", reasons, most=_CANCELLATIONS_SHOWN)


def show_instructions(plan: Plan, lines: Sequence[Instruction], whole: bool) -> None:
    """Unless they are wanted whole, only for the drivers and the vehicles that must act first."""
    names = Names(plan)
    for recipient in Recipient:
        mine = (line for line in lines if line.recipient is recipient)
        scripts = {name: [line.text for line in script] for name, script in groupby(mine, key=lambda line: line.id)}
        for name in list(scripts)[: None if whole else _SCRIPTS_SHOWN]:
            say_list(
                f"Tell duty {name}" if recipient is Recipient.DUTY else f"For {names.vehicle(name)}", scripts[name]
            )
        if not whole and len(scripts) > _SCRIPTS_SHOWN:
            others = counted(
                len(scripts) - _SCRIPTS_SHOWN, "more driver" if recipient is Recipient.DUTY else "more vehicle"
            )
            say(f"\n... and {others}, in instructions.csv and the report.")


def show_faults(plan: Plan, violations: Iterable[str], most: int | None = None) -> None:
    say_list("Uncovered work", dict.fromkeys(work.reason for work in plan.uncovered), "red", most)
    say_list("Violations", violations, "red", most)


def _show_rows(rows: dict[str, str]) -> None:
    for label, value in rows.items():
        if value:
            say(f"  {label:<18}{value}")


def _listed(ids: tuple[str, ...]) -> str:
    more = f" and {len(ids) - _IDS_SHOWN} more" if len(ids) > _IDS_SHOWN else ""
    return ", ".join(ids[:_IDS_SHOWN]) + more


def _trips(names: Names, trip_ids: Sequence[str]) -> str:
    return counted(len(trip_ids), "trip") if len(trip_ids) > _TRIPS_SHOWN else ", ".join(map(names.trip, trip_ids))
