"""Why a repair cancels a trip: what stood in the way of simply carrying on."""

from collections.abc import Collection

from extraboard.core.model.circumstances import FOREVER
from extraboard.core.model.disruptions import DepotClosure, DriverLate, Option
from extraboard.core.model.times import spoken_time
from extraboard.core.model.work import Cancellation, LegKind
from extraboard.core.optim.dispatch.board import NONE, TRIP, VEHICLE, Board
from extraboard.core.optim.dispatch.drivers import judge_drivers
from extraboard.core.optim.dispatch.hours import Hours
from extraboard.core.optim.dispatch.job import Job
from extraboard.core.optim.dispatch.situation import Situation


class Reasons:
    def __init__(self, situation: Situation, board: Board, hours: Hours) -> None:
        """The board is as it was set up, with everyone carrying on."""
        self._situation, self._past, self._board = situation, situation.past, board
        self._states, self._vehicle = board.states.copy(), board.links["owner"][VEHICLE].copy()
        self._hours, self._breaches = hours, judge_drivers(board, hours)
        searched = not situation.disruption.is_manual and situation.disruption.option is not Option.DO_NOTHING
        self._ending = ", and no legal way to run the trip was found that costs riders less." if searched else "."

    def cancellations(self, running: Collection[str]) -> tuple[Cancellation, ...]:
        """Of the trips that were to run. One that an earlier repair cancelled keeps the reason that it has."""
        situation, extra = self._situation, self._past.facts.extra_trip_ids
        nodes = {job.trip_id: node for node, job in enumerate(situation.jobs) if job.kind == TRIP}
        lost = (window.trip_id for window in situation.timetabling.windows if window.trip_id not in running)
        return tuple(
            Cancellation(name, self._why(nodes[name]) if name not in extra else self._why_not_added())
            for name in lost
            if name in situation.parent.runs or name in extra
        )

    def _why_not_added(self) -> str:
        return f"No vehicle with a driver was free for this extra trip{self._ending}"

    def _why(self, node: int) -> str:
        trip, part = self._situation.jobs[node], node
        while part != NONE:
            if cause := self._missing(self._situation.jobs[part]) or self._cause(part):
                return cause + self._ending
            part = int(self._board.jobs[part]["next_part"])
        return f"Vehicle {trip.vehicle_id} or duty {trip.duty_id} is needed elsewhere, where it saves riders more."

    def _cause(self, node: int) -> str:
        """Lateness comes first only if it alone rules the trip out."""
        late, limit = self._late(node), self._past_a_limit(node)
        return late or limit if self._states[node]["fault"] else limit or late

    def _missing(self, job: Job) -> str:
        if job.vehicle_id in self._past.broken:
            return f"Vehicle {job.vehicle_id} broke down"
        if job.duty_id is None:
            return "The plan had no driver for it"
        return f"The driver of duty {job.duty_id} is absent" if job.duty_id in self._past.absent else ""

    def _late(self, node: int) -> str:
        job, state, facts = self._situation.jobs[node], self._states[node], self._past.facts
        start, place = int(state["start"]), self._situation.day.place_name(job.from_id)
        if job.kind != TRIP:
            return f"Duty {job.duty_id} could not be at {place} in time to take it over" if state["fault"] else ""
        if start <= self._board.courses[state["course"]]["earliest"] and not state["fault"]:
            return "Stops on its way are closed" if job.courses and facts.hindrances.is_hindered(job.trip_id) else ""
        vehicle = self._situation.parent.vehicle_by_id[job.vehicle_id]
        pull_outs = [leg.start for leg in vehicle.legs if leg.kind is LegKind.PULL_OUT]
        for held in facts.circumstances.standing(DepotClosure, vehicle.depot_id):
            if held.end <= start and any(map(held.covers, pull_outs)):
                return f"Vehicle {job.vehicle_id} cannot leave its depot, which is closed{_until(held.end)}"
        for late in facts.circumstances.standing(DriverLate, job.duty_id):
            if late.end > self._past.now:
                return f"The driver of duty {job.duty_id} is away{_until(late.end)}"
        if start >= FOREVER:
            return f"Vehicle {job.vehicle_id} or duty {job.duty_id} is held up by a closed depot"
        return f"Vehicle {job.vehicle_id} and duty {job.duty_id} could not start it before {spoken_time(start)}"

    def _past_a_limit(self, node: int) -> str:
        job = self._situation.jobs[node]
        if job.duty_id and self._states[self._situation.drivers[job.duty_id]]["fault"]:
            names = " and ".join(self._limits_passed(job.duty_id))
            return f"Duty {job.duty_id} would have {f'passed {names}' if names else 'lacked time between spells'}"
        if self._states[self._vehicle[node]]["fault"]:
            return f"Vehicle {job.vehicle_id} would have run short of charge, or broken a rule on interlining"
        return ""

    def _limits_passed(self, duty_id: str) -> list[str]:
        """By the names that an overrun takes."""
        node, duty = self._situation.drivers[duty_id], self._situation.parent.duty_by_id[duty_id]
        rules = self._situation.roster.hard_rules(self._hours, self._board.heads[node], duty)
        rules[-1] = "max_overtime_minutes"
        return [name for row, name in rules.items() if self._breaches[node - self._board.first_driver, row] > 0]


def _until(time: int) -> str:
    return f" until {spoken_time(time)}" if time < FOREVER else " for the rest of the day"
