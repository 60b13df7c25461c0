"""A source of small reports that can always be applied."""

from benchmarks.stack.agency import AUTO_APPLY
from benchmarks.stack.incidents import city, report
from benchmarks.stack.waiting import eventually
from extraboard.core.model.times import HOUR

_PATIENCE = 180


class Dispatcher:
    def __init__(self, agency):
        self.agency = agency
        self._trip_ids = list(agency.plan().runs)

    @classmethod
    def for_each(cls, stack, **auto_apply):
        """Plans the day of each agency that is named."""
        agencies = [stack.agency(name) for name in auto_apply]
        jobs = [agency.post_plan(city(), AUTO_APPLY if auto_apply[agency.name] else b"") for agency in agencies]
        assert {agency.outcome(job)["state"] for agency, job in zip(agencies, jobs, strict=True)} == {"applied"}
        return {agency.name: cls(agency) for agency in agencies}

    def delay(self):
        """Another trip each time."""
        return report(5 * HOUR, type="delay", trip_id=self._trip_ids.pop(), minutes=1)

    def post(self):
        return self.agency.post_report(self.delay())

    def state(self, job_id):
        return self.agency.job(job_id)["state"]

    def end(self, job_id):
        return self.agency.outcome(job_id, _PATIENCE)["state"]

    def wait_for(self, job_id, stage):
        eventually(lambda: stage in self.stages_done(job_id), f"the result of {stage}", _PATIENCE)

    def stages_done(self, job_id):
        return [step["service"] for step in self.agency.job(job_id)["timeline"] if step["seconds"] is not None]
