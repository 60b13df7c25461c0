"""Starts the plan of a scenario: from a feed, or from a point of another scenario's front."""

import hashlib

from extraboard.control.desk import Desk
from extraboard.control.intake import repeat_of, start_plan
from extraboard.control.planning.scenarios import scenario_row
from extraboard.control.store.database import Access
from extraboard.control.store.planning_tables import ScenarioRow
from extraboard.control.store.tables import DayRow, FeedRow, ResultRow
from extraboard.core.model.errors import InputError
from extraboard.core.model.stages import Outcome, Stage, Status, TimetablingResult, Window
from extraboard.core.runtime.errors import ConflictError
from extraboard.core.runtime.wire import decode_date, encode_result
from extraboard.v1.control_pb2 import SubmitPlanRequest
from extraboard.v1.day_pb2 import Day
from extraboard.v1.engines_pb2 import Front, FrontPoint, Problem, SolveResponse
from extraboard.v1.planning_pb2 import PickPointRequest, ScenarioTerms


def submit_scenario(desk: Desk, plan: SubmitPlanRequest, terms: ScenarioTerms) -> str:
    agency, day = plan.submission.agency, plan.problem.day
    terms.rules.CopyFrom(plan.problem.rules)
    terms.time_limit_seconds, plan.problem.trace_front = plan.time_limit_seconds, terms.trace_front
    with desk.changing(agency, decode_date(day.date), Access.BULK_WRITE) as dispatch:
        ledger = dispatch.ledger
        if job_id := repeat_of(ledger, plan.submission):
            return job_id
        job = start_plan(desk, dispatch, plan, f'The scenario "{terms.name}" was asked for.')
        feed_id, content = hashlib.sha256(plan.feed).hexdigest(), terms.SerializeToString()
        ledger.add(ScenarioRow(job_id=job.id, agency=agency, date=job.date, feed_id=feed_id, content=content))
        if terms.HasField("point"):  # A stage passes on a result that is already stored.
            times = _timetable(day, terms.point).SerializeToString()
            ledger.add(ResultRow(cascade_id=job.cascade_id, round=0, stage=Stage.TIMETABLING.value, content=times))
        return job.id


def pick_point(desk: Desk, request: PickPointRequest) -> str:
    agency = request.submission.agency
    with desk.store.reading() as ledger:
        source = scenario_row(ledger, agency, request.source_id)
        terms, point = ScenarioTerms.FromString(source.content), _point(source, request.vehicles)
        day = ledger.one(DayRow, ledger.job(agency, source.job_id).day_id)
        plan = SubmitPlanRequest(
            submission=request.submission,
            feed=ledger.one(FeedRow, day.feed_id).archive,
            problem=Problem(day=Day.FromString(day.content), rules=terms.rules),
            notices=day.notices,
            time_limit_seconds=request.time_limit_seconds or terms.time_limit_seconds,
        )
    terms.name = request.name or f"{terms.name}, retimed for a fleet of {point.vehicles}"
    terms.trace_front, terms.source_id = False, request.source_id
    terms.point.CopyFrom(point)
    return submit_scenario(desk, plan, terms)


def _point(source: ScenarioRow, vehicles: int) -> FrontPoint:
    if source.front is None:
        raise ConflictError("The scenario has no front. Ask for one with trace_front, and wait until it is traced.")
    points = {point.vehicles: point for point in Front.FromString(source.front).points}
    if vehicles not in points:
        raise InputError(f"The front has no point with {vehicles} vehicles. Use one of {', '.join(map(str, points))}.")
    return points[vehicles]


def _timetable(day: Day, point: FrontPoint) -> SolveResponse:
    """As the timetabling stage would give it: the cost is the weight, negated."""
    note = (
        f"The times are those of the front's point with {point.vehicles:,} vehicles, which moves "
        f"{point.trips_moved:,} of {len(day.trips):,} trips. Its synchronizations weigh {point.weight:,.10g}."
    )
    outcome = Outcome(Status.FEASIBLE, -point.weight, -point.bound if point.HasField("bound") else None, (note,))
    windows = tuple(Window(trip.id, time, time) for trip, time in zip(day.trips, point.departures, strict=True))
    return encode_result(Stage.TIMETABLING, TimetablingResult(outcome, windows), 0)
