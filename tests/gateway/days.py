"""What several of the gateway's tests do to a day."""

from extraboard.core.model.disruptions import Absence
from tests.builders import DATE
from tests.control.rig import standby_takes_over

DAY = f"days/{DATE}"


def propose_standby(rig):
    """The id of a proposed repair, in which X1 takes the four trips of D1."""
    rig.set_clock("7:00")
    job_id = rig.report("7:00", Absence("D1"))
    rig.finish(rig.next_round(), standby_takes_over())
    return job_id


def problem(response):
    """Its status and its code. Programs of the first release have seen no type but this one."""
    assert response.headers["Content-Type"] == "application/problem+json"
    assert response.json()["type"] == "about:blank"
    return response.status_code, response.json()["code"]


def pages(client, path, name, **query):
    """Every item of a list, two at a time."""
    page = {"next_cursor": ""}
    while page["next_cursor"] is not None:
        page = client.get(path, params={"limit": 2, "cursor": page["next_cursor"], **query}).json()
        assert len(page[name]) == 2 or page["next_cursor"] is None
        yield from page[name]
