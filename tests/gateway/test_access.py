import pytest

from extraboard.core.runtime.access import Scope
from tests.builders import DATE

ROUTES = {
    ("post", "plans"): {"plan"},
    ("post", "days/{date}/disruptions"): {"dispatch"},
    ("post", "days/{date}/what-ifs"): {"dispatch"},
    ("get", "days/{date}/what-ifs"): {"read"},
    ("get", "days/{date}/standing"): {"read"},
    ("post", "jobs/{id}/undo"): {"dispatch"},
    ("get", "days/{date}/jobs"): {"read"},
    ("get", "days/{date}/plan.zip"): {"read"},
    ("get", "days/{date}/incidents"): {"read"},
    ("post", "telemetry"): {"telemetry"},
    ("get", "telemetry"): {"read", "telemetry"},
    **{("get", f"gtfs-rt/{feed}"): {"read"} for feed in ("trip-updates", "vehicle-positions", "alerts")},
    ("get", "jobs/{id}"): {"read"},
    ("post", "jobs/{id}/approve"): {"dispatch", "plan"},
    ("post", "jobs/{id}/reject"): {"dispatch", "plan"},
}


def test_openapi_lists_these_routes(door):
    paths = door.get(f"{door.url}/openapi.json").json()["paths"]
    rules = {
        (method, path.removeprefix("/v1/agencies/{agency}/")): {
            rule["key"][0] for rule in route.get("security", ()) if rule
        }
        for path, methods in paths.items()
        for method, route in methods.items()
    }
    assert rules.items() >= ROUTES.items()


@pytest.mark.parametrize(("method", "path"), ROUTES)
def test_a_route_takes_only_the_right_key(door, method, path):
    def status(headers):
        return door.request(method, path.format(date=DATE, id="unknown"), headers=headers).status_code

    assert {status({"Authorization": text}) for text in ("", "Bearer", "Bearer wrong", "Basic eDp5")} == {401}
    assert status(door.key(agency="rival")) == 403
    assert {scope for scope in Scope if status(door.key(scope)) != 403} == ROUTES[method, path]


def test_another_agency_cannot_tell_whether_an_id_exists(door):
    rival, revision = door.key(agency="rival"), door.rig.job(door.applied).revision
    for agency, status in (("metro", 403), ("rival", 404)):
        for method, path, real in (
            ("get", "jobs/{}", door.proposed),
            ("post", "jobs/{}/approve", door.proposed),
            ("post", "jobs/{}/reject", door.proposed),
            ("post", "jobs/{}/undo", door.applied),
            ("get", f"days/{DATE}/plan.zip?revision={{}}", revision),
        ):
            url = f"{door.url}/v1/agencies/{agency}/{path}"
            known, unknown = (door.request(method, url.format(name), headers=rival) for name in (real, "f" * 32))
            assert (known.status_code, known.json()) == (status, unknown.json())
    assert door.get(f"{door.url}/v1/agencies/rival/days/{DATE}/jobs", headers=rival).json()["jobs"] == []


def test_a_dispatcher_cannot_replace_the_plan(door):
    assert door.post(f"jobs/{door.proposed}/approve", headers=door.key(Scope.DISPATCH)).status_code == 403
    assert door.post(f"jobs/{door.proposed}/reject", headers=door.key(Scope.PLAN)).json()["state"] == "rejected"
