"""Real `extraboard serve` processes that are told no address, and find each other through their --data folder."""

from benchmarks.stack.incidents import SUNDAY
from benchmarks.stack.installation import Stack
from extraboard.core.model.stages import Stage


class SharedFolder(Stack):
    def __init__(self, path, **environment):
        super().__init__(path, SUNDAY)
        self.environment |= environment

    def grpc_address(self, name):
        return ""


def breakdown(plan, number=0):
    return {"at": "10:10:00", "events": [{"type": "breakdown", "vehicle_id": plan.vehicles[number].id}]}


def assert_done_once(job):
    steps = [step["service"] for step in job["timeline"] if step["seconds"] is not None]
    rounds = 1 + sum("back to be retimed" in step["text"] for step in job["timeline"])
    assert (job["state"], steps) == ("applied", list(Stage) * rounds)
    assert sum(step["text"].startswith("Applied") for step in job["timeline"]) == 1


def assert_stops_cleanly(process, stop):
    process.signal(stop)
    assert process.exit_status() == 0
    assert "Traceback" not in process.said()
