from benchmarks.stack.waiting import eventually
from tests.builders import DATE
from tests.control.outage import unreachable

REPORT = {"at": "07:00:00", "events": [{"type": "cancel", "trip_id": "U3"}]}


def test_while_the_database_is_down_the_answer_is_503_and_nothing_is_stored(postgres_door, postgres, postgres_url):
    door, day = postgres_door, f"days/{DATE}"
    jobs = door.get(f"{day}/jobs").json()["jobs"]
    with unreachable(postgres, postgres_url):
        answers = [
            door.post(f"{day}/disruptions", json=REPORT),
            door.post("plans", files={"feed": b"zip"}, data={"date": f"{DATE}"}),
            door.post(f"jobs/{door.proposed}/approve"),
            door.get(f"{day}/plan.zip"),
        ]
        assert {(answer.status_code, answer.headers["Retry-After"]) for answer in answers} == {(503, "2")}
        assert not any("127.0.0.1" in answer.text for answer in answers)
        eventually(lambda: door.get(f"{door.url}/readyz").status_code == 503, "the gateway to be unready", 60)
        assert door.get(f"{door.url}/healthz").status_code == 200
    assert door.get(f"{day}/jobs").json()["jobs"] == jobs
    assert door.post(f"{day}/disruptions", json=REPORT).status_code == 202
