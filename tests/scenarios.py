"""A scheduler's calls, for any running installation."""

from benchmarks.stack.incidents import city
from benchmarks.stack.waiting import eventually

WEEKDAY_SEARCH = {"time_limit": 900}
"""With a weekday of the generated city, far more time than a test waits."""


def upload(agency, feed=None, name="city.zip"):
    return agency.insist("POST", "feeds", files={"feed": (name, feed or city())}).json()


def ask(agency, **wanted):
    """The new scenario's id."""
    body = {"name": "Trial", "feed_id": upload(agency)["id"], "date": f"{agency.date}", "time_limit": 0.5} | wanted
    return agency.insist("POST", "scenarios", json=body).json()["id"]


def ended(agency, scenario_id):
    agency.outcome(scenario_id)
    return agency.insist("GET", f"scenarios/{scenario_id}").json()


def assert_followed_and_stopped(agency):
    """A long search shows its cost falling towards its bound, and a stop keeps the best that it has."""
    scenario_id = ask(agency, date=upload(agency)["busiest_date"], **WEEKDAY_SEARCH)

    def bounded():
        milestones = agency.insist("GET", f"jobs/{scenario_id}/progress").json()["milestones"]
        return [one for one in milestones if one["stage"] == "crew" and one["bound"]]

    seen = eventually(bounded, "a cost and a bound")[-1]
    answer = agency.insist("POST", f"jobs/{scenario_id}/stop").json()
    assert (seen["step"], answer["state"], answer["stopped"]) == ("improving duties", "running", True)
    scenario, last = ended(agency, scenario_id), bounded()[-1]
    crew = scenario["summary"]["stages"]["crew"]
    assert (scenario["state"], scenario["violations"], crew["status"]) == ("answered", [], "out_of_time")
    assert seen["bound"] <= crew["bound"] + 1e-6 <= crew["cost"] <= seen["cost"] + 1e-6
    assert (last["step"], last["cost"], last["bound"]) == ("done", crew["cost"], crew["bound"])
    assert scenario["notes"] == ["The search was stopped, so a better plan may exist."]
