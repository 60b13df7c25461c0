import httpx

from benchmarks.stack.incidents import city
from benchmarks.stack.waiting import eventually
from extraboard.cli.demo_fleet import DemoFleet
from extraboard.cli.demo_life import Life
from tests.builders import small_plan


def test_the_demos_city_has_a_proposal_rides_and_a_fault_and_outlives_a_new_plan(site, tmp_path):
    agency = site.planned_agency(config=b'[[ondemand.buses]]\nid = "flex"\ncount = 2\n')
    (feed := tmp_path / "city.zip").write_bytes(city())
    address, key = f"{site.url}/v1/agencies/{agency.name}", {"Authorization": f"Bearer {agency.key}"}
    with httpx.Client(base_url=address, headers=key, timeout=120, trust_env=False) as api:
        fleet = DemoFleet(api, agency.plan(), feed, site.time)
        Life(api, fleet, agency.plan).begin()
        assert agency.outcome(agency.jobs()[0]["id"])["state"] == "proposed"
        assert api.get(f"days/{agency.date}/bookings").json()["bookings"]

        for _ in range(3):
            site.time += 10
            fleet.drive(10)
        fleet.fault()
        incidents = eventually(lambda: api.get(f"days/{agency.date}/incidents").json()["incidents"], "an incident")
        assert "Engine overheating" in incidents[0]["text"]

        fleet.follow(small_plan())
        fleet.drive(10)
        assert fleet.simulator.buses.keys() == small_plan().vehicle_by_id.keys()
