"""Control on its real store and bus, with the test taking the stages' turns and moving the clock."""

import datetime as dt
from dataclasses import replace
from functools import partial
from importlib import import_module

from sqlalchemy import select

from extraboard.cli import direct
from extraboard.control import conclusion, decisions, intake, rounds, undoing
from extraboard.control.desk import Desk
from extraboard.control.outbox import Relay
from extraboard.control.revisions import Revisions
from extraboard.control.store.database import Access
from extraboard.control.store.opening import open_store
from extraboard.control.store.tables import Row
from extraboard.control.views import job_view
from extraboard.core.model import cascade, stages
from extraboard.core.model.disruptions import Report
from extraboard.core.model.limits import Limits
from extraboard.core.model.stages import Problem, Stage
from extraboard.core.model.times import parse_time
from extraboard.core.model.work import Uncovered
from extraboard.core.runtime.abridging import abridged
from extraboard.core.runtime.bus import topic
from extraboard.core.runtime.clock import Clock
from extraboard.core.runtime.data_folder import DataFolder
from extraboard.core.runtime.jobs import Job
from extraboard.core.runtime.sqlite_bus import SqliteBus
from extraboard.core.runtime.wire import decode, encode, encode_result
from extraboard.v1 import control_pb2, disruptions_pb2, engines_pb2
from extraboard.v1.events_pb2 import CascadeEvent
from tests.builders import DATE, make_duty, small_plan

FINE = stages.Outcome(stages.Status.OPTIMAL)
KEY_ID = "0123456789ab"


def results_of(plan, **changes):
    """What the stages would give if this plan were their answer."""
    plan = replace(plan, **changes)
    return {
        Stage.TIMETABLING: stages.TimetablingResult(FINE, ()),
        Stage.VEHICLES: stages.VehiclesResult(FINE, plan.vehicles),
        Stage.RELIEF: stages.ReliefResult(FINE, ()),
        Stage.CREW: stages.CrewResult(FINE, plan.duties, plan.uncovered),
    }


def _without_d1(standby, *uncovered):
    plan = small_plan()
    idle = replace(plan.duties[0], activities=(), paid_seconds=0)
    return results_of(plan, duties=(idle, plan.duties[1], make_duty("X1", standby, standby=True)), uncovered=uncovered)


def driverless():
    """The results of a repair in which D1 is absent and nobody takes its four trips."""
    trips = "T1", "T2", "T3", "T4"
    return _without_d1("", Uncovered("V1", parse_time("8:00"), parse_time("10:30"), "Nobody is free.", trips))


def standby_takes_over():
    """And of one in which X1 takes them."""
    return _without_d1("V1 depot 8:00 depot 10:30")


def rows_of(store):
    """Everything in the store, by table."""
    with store.connection(Access.READ) as connection:
        return {
            table.name: [row._asdict() for row in connection.execute(select(table).order_by(*table.primary_key))]
            for table in Row.metadata.sorted_tables
        }


class Rig:
    def __init__(self, data, agency="metro", database=None):
        folder, self.agency, self._now = DataFolder(data), agency, 0
        self.store, self.bus = open_store(database or folder.store), SqliteBus(folder.bus)
        self.desk = Desk(self.store, Clock(dt.datetime.combine(DATE, dt.time()), ticks=lambda: self._now))

    def close(self):
        self.store.close()
        self.bus.close()

    def set_clock(self, time):
        self._now = parse_time(time)

    def post_plan(self, auto_apply=False, plan=None, feed=b"zip"):
        plan = plan or small_plan()
        repair = plan.rules.repair.model_copy(update={"auto_apply": auto_apply})
        problem = encode(Problem(plan.day, plan.rules.model_copy(update={"repair": repair})), engines_pb2.Problem)
        request = control_pb2.SubmitPlanRequest(
            submission={"agency": self.agency}, feed=feed, problem=problem, time_limit_seconds=10
        )
        return intake.submit_plan(self.desk, request)

    def plan(self, answer=None, auto_apply=False, feed=b"zip"):
        job_id = self.post_plan(auto_apply, answer, feed)
        self.finish(self.next_round("plan"), results_of(answer or small_plan()))
        return job_id

    def report(self, at, *events, key="", what_if=False):
        report = encode(Report(parse_time(at), events), disruptions_pb2.Report)
        submission = {"agency": self.agency, "idempotency_key": key, "key_id": KEY_ID}
        request = control_pb2.SubmitReportRequest(submission=submission, date=f"{DATE}", report=report, what_if=what_if)
        return intake.submit_report(self.desk, request)

    def undo(self, job_id):
        return undoing.undo(self.desk, control_pb2.UndoRequest(submission={"agency": self.agency}, job_id=job_id))

    def next_round(self, kind="repair"):
        """The cascade of the next round that control has announced, if there is one."""
        Relay(self.store, self.bus).flush()
        if delivery := self.bus.receive(topic(kind, Stage.TIMETABLING), 0):
            self.bus.commit(delivery)
            return CascadeEvent.FromString(delivery.payload).cascade
        return None

    def solve(self, started):
        """The real engines' results for a round of a repair."""
        parent = self.revision(started.parent_id)
        problem = decode(started.problem, Problem, day=parent.day, rules=parent.rules, parent=parent)
        direct.warm_up(repair=True)
        for stage in Stage:
            result = import_module(f"extraboard.{stage}.engine").solve(problem, Limits(5), 0)
            problem = cascade.with_result(problem, stage, result)
        return {stage: abridged(getattr(problem, stage), problem) for stage in Stage}

    def store_result(self, started, stage, result, seconds=1):
        where = {"cascade_id": started.id, "round": started.problem.round}
        request = control_pb2.StoreResultRequest(**where, result=encode_result(stage, result, seconds))
        rounds.store_result(self.desk, request)

    def finish(self, started, results=None):
        for stage, result in (results or self.solve(started)).items():
            self.store_result(started, stage, result)
        conclusion.handle(self.desk, CascadeEvent(cascade=started, stage_finished={"stage": "STAGE_CREW"}))

    def fail(self, started, reason="It died."):
        failure = {"stage": "STAGE_VEHICLES", "reason": reason}
        conclusion.handle(self.desk, CascadeEvent(cascade=started, stage_failed=failure))

    def drain(self, kind="repair"):
        """Run repairs until none is left, and count the rounds."""
        return len([self.finish(started) for started in iter(partial(self.next_round, kind), None)])

    def decide(self, job_id, approve=True, revision="", option=""):
        choice = {"approve": approve, "revision_id": revision, "option": option}
        decisions.decide(self.desk, control_pb2.DecideRequest(agency=self.agency, job_id=job_id, **choice))

    def job(self, job_id):
        with self.store.reading() as ledger:
            return decode(job_view(ledger, ledger.job(self.agency, job_id)), Job)

    def states(self, *job_ids):
        return [self.job(job_id).state for job_id in job_ids]

    def revision(self, revision_id=None):
        """By default the one in force. It is rebuilt from the store, with no cache."""
        with self.store.reading() as ledger:
            return Revisions().load(ledger, revision_id or ledger.current(self.agency, DATE))
