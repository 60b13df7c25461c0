"""Real processes on Kafka and PostgreSQL, which are killed while riders book."""

import itertools
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from benchmarks.stack.installation import Stack
from benchmarks.stack.waiting import eventually
from extraboard.core.model.disruptions import Cancel
from tests.builders import DATE
from tests.ondemand.booking.office import DAY, VAN, StoreRig, ride, with_buses
from tests.topics import own_topics


def book_until(done, agency, promises):
    """Sends each request again until it is answered, as a rider's app should."""
    for number in itertools.takewhile(lambda _: not done.wait(0.1), itertools.count()):
        body = ride(("AB", "BC", "CA")[number % 3], f"{13 + number % 6}:{number * 7 % 60:02}")
        answer = agency.insist("POST", f"{DAY}/bookings", json=body, headers={"Idempotency-Key": f"{number}"})
        promises[answer.json()["id"]] = answer.json()["promise"]


def test_bookings_and_bridges_outlive_every_process(tmp_path, kafka_address, postgres_url):
    with (
        own_topics(kafka_address) as on_kafka,
        closing(Stack(tmp_path, DATE)) as stack,
        closing(StoreRig(tmp_path, database=postgres_url)) as rig,
        ThreadPoolExecutor() as pool,
    ):
        stack.environment |= on_kafka | {
            "EXTRABOARD_DATABASE": postgres_url,
            "EXTRABOARD_KAFKA_SESSION_SECONDS": "3",
            "EXTRABOARD_ONDEMAND": ",".join(map(stack.grpc_address, ("ondemand", "ondemand.2"))),
        }
        rig.set_clock("5:00")
        rig.plan(with_buses(VAN | {"count": 20, "seats": 6}), auto_apply=True)
        metro, promises, done = stack.agency("metro"), {}, threading.Event()
        stack.start("control", "ondemand", "ondemand.2", "gateway")
        riders = pool.submit(book_until, done, metro, promises)
        try:
            for victim in ("ondemand", "ondemand.2", "control"):
                due = len(promises) + 3
                eventually(lambda due=due: len(promises) >= due or riders.done(), "more bookings", 120)
                stack[victim].kill()
                if victim != "ondemand.2":
                    stack.start(victim)
        finally:
            done.set()
        riders.result()
        stored = metro.insist("GET", f"{DAY}/bookings", params={"limit": 1000}).json()["bookings"]
        assert {one["id"]: one["promise"] for one in stored} == promises
        assert len(promises) >= 9
        assert stack["ondemand"].metric("extraboard_ondemand_requests_total", outcome="accepted") > 0

        job_id = rig.report("5:00", Cancel("U3"))
        rig.drain()
        eventually(lambda: [one["state"] for one in metro.job(job_id)["bridges"]] == ["booked"], "the bridge", 120)
        assert "Traceback" not in stack["ondemand"].said()
