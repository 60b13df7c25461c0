"""Public instances as problems for the product's engines. Their times are minutes."""

import datetime as dt
import gzip
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from extraboard.cli import direct
from extraboard.core.model import cascade
from extraboard.core.model.day import Day, Pattern, Route, Stop, Trip
from extraboard.core.model.limits import Limits
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import CrewResult, Outcome, Problem, Stage, Status, VehiclesResult, required
from extraboard.core.model.times import MINUTE
from extraboard.core.model.work import Leg, LegKind, Vehicle


class Run(NamedTuple):
    """One leg of a vehicle, which becomes a trip."""

    trip_id: str
    from_id: str
    start: int
    to_id: str
    end: int


def read_text(path: Path) -> str:
    data = path.read_bytes()
    return (gzip.decompress(data) if path.suffix == ".gz" else data).decode()


def with_blocks(blocks: Mapping[str, Sequence[Run]], settings: dict[str, Any]) -> Problem:
    """A problem whose vehicles are given. All its stops stand at one point, so only listed travel times count."""
    runs = sorted((run for block in blocks.values() for run in block), key=lambda run: (run.start, run.end))
    stops = tuple(Stop(name, name, 0, 0) for name in sorted({end for run in runs for end in (run.from_id, run.to_id)}))
    patterns = [Pattern((run.from_id, run.to_id), *[(0, MINUTE * (run.end - run.start))] * 2) for run in runs]
    trips = (
        Trip(run.trip_id, "route", run.from_id, run.to_id, MINUTE * run.start, MINUTE * run.end, number)
        for number, run in enumerate(runs)
    )
    day = Day(dt.date(2000, 1, 3), "UTC", "", stops, (Route("route", "route", 3),), tuple(patterns), tuple(trips))
    problem = cascade.planning(day, Rules.model_validate(settings))
    depot_id = problem.rules.depots[0].id
    vehicles = tuple(Vehicle(name, "3", depot_id, tuple(_legs(name, block))) for name, block in blocks.items())
    return cascade.with_result(problem, Stage.VEHICLES, VehiclesResult(Outcome(Status.FEASIBLE), vehicles))


def _legs(block_id: str, runs: Iterable[Run]) -> Iterable[Leg]:
    for run in runs:
        yield Leg(LegKind.TRIP, block_id, run.from_id, run.to_id, MINUTE * run.start, MINUTE * run.end, run.trip_id)


def plan_crews(problem: Problem, seconds: float, seed: int = 0) -> CrewResult:
    """The relief and crew stages. Compiling is outside the time limit."""
    direct.warm_up(repair=False, crew_method=problem.rules.crew.method)
    limits = Limits(seconds)
    for stage in (Stage.RELIEF, Stage.CREW):
        problem = cascade.with_result(problem, stage, direct.engine(stage).solve(problem, limits, seed))
    return required(problem.crew, "crew")


def trips_by_duty(problem: Problem, crews: CrewResult) -> list[list[str]]:
    legs = {vehicle.id: vehicle.legs for vehicle in required(problem.vehicles, "vehicles").vehicles}
    return [
        [leg.trip_id for spell in duty.spells for leg in legs[spell.vehicle_id] if spell.covers(leg)]
        for duty in crews.duties
        if duty.spells
    ]
