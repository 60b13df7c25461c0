"""The API keeps to its baselines, and each check of that can fail."""

import copy
import re
import shutil

import pytest
from fastapi.routing import iter_route_contexts

from contract import ROOT
from contract.baselines import Contract
from contract.openapi import breaking_changes
from extraboard.core.formats.events import read_report
from extraboard.core.model.errors import InputError
from extraboard.gateway import report_schema
from extraboard.gateway.reference.page import render
from extraboard.gateway.routing import ApiRoute
from extraboard.gateway.service import routed_app

APP = routed_app()
DOCUMENT = APP.openapi()
JOBS = ("paths", "/v1/agencies/{agency}/jobs", "get")
JOB, REPORT = ("components", "schemas", "Job"), ("components", "schemas", "Report")
GONE = object()


def edited(place, value):
    document = holder = copy.deepcopy(DOCUMENT)
    for step in place[:-1]:
        holder = holder[step]
    if value is GONE:
        del holder[place[-1]]
    else:
        holder[place[-1]] = value(holder[place[-1]]) if callable(value) else value
    return document


def limit(**changes):
    return lambda given: [one | {"schema": one["schema"] | changes} if one["name"] == "limit" else one for one in given]


@pytest.fixture
def root(tmp_path):
    """A copy of the files that make up the contract."""
    for folder in ("protos", "contract", "services/extraboard/gateway/rpc"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    shutil.copy(ROOT / "buf.yaml", tmp_path)
    return tmp_path


def test_nothing_that_was_released_is_broken():
    assert Contract(DOCUMENT).breaking_changes() == []


def test_the_committed_proto_file_has_every_route_and_field():
    assert Contract(DOCUMENT).stale_files() == [], "Run: .venv/bin/python -m contract"


def test_every_route_has_the_conventions_and_names_of_its_own():
    routes = [one for one in iter_route_contexts(APP.routes) if (one.path or "").startswith("/v1/")]
    assert [one.path for one in routes if not isinstance(one.original_route, ApiRoute)] == []
    assert len({one.name for one in routes}) == len(routes)
    assert [name for name in DOCUMENT["components"]["schemas"] if "__" in name] == [], "Two classes have one name."


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        (JOBS, GONE, "the route is gone"),
        ((*JOBS, "operationId"), "other", "operationId"),
        ((*JOBS, "security"), [{"key": ["admin"]}], "no longer can"),
        ((*JOBS, "parameters"), lambda given: given[:-2], "is gone"),
        ((*JOBS, "parameters"), lambda given: [one | {"required": True} for one in given], "is now required"),
        ((*JOBS, "parameters"), limit(maximum=10), "stricter maximum"),
        ((*JOBS, "parameters"), limit(default=5), "another default"),
        ((*JOBS, "responses", "200"), GONE, "200 is gone"),
        ((*JOB, "properties", "cause"), GONE, "cause is gone"),
        ((*JOB, "properties", "cause"), {"type": ["string", "null"]}, "cause may now be null"),
        ((*JOB, "required"), ["id"], "no longer always there"),
        (("components", "schemas", "JobState", "enum"), ["queued"], "lost the values"),
        (("components", "schemas", "Step", "properties", "at"), {"type": "integer"}, "at may now be integer"),
        ((*REPORT, "required"), ["at", "events", "by"], "by is now required"),
        ((*REPORT, "properties", "at"), {"type": "integer"}, "at may no longer be string"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_breaking_change_to_the_document_is_found(place, value, words):
    assert any(words in change for change in breaking_changes(DOCUMENT, edited(place, value)))


def test_an_addition_passes_and_moves_no_fields_number(root):
    document = edited((*JOB, "properties"), lambda old: {"added": {"type": "string"}} | old)
    document["paths"]["/v1/new"] = {"get": DOCUMENT["paths"][JOBS[1]]["get"] | {"operationId": "list_new"}}
    assert Contract(document, root).stale_files()
    assert Contract(document, root).refresh() == Contract(document, root).stale_files() == []
    proto = (root / "protos/extraboard/api/v1/api.proto").read_text()
    assert re.search(r"message Job \{\n  optional string added = \d\d;\n  string id = 1;", proto)
    assert "rpc ListNew(ListNewRequest) returns (Jobs);" in proto
    assert any('"ListNew"' in change for change in Contract(DOCUMENT, root).breaking_changes())


def test_a_breaking_change_to_a_proto_file_is_found_and_no_baseline_takes_it(root):
    day = root / "protos/extraboard/v1/day.proto"
    day.write_text(day.read_text().replace("double lat = 3;", "float lat = 3;"))
    before = {path: path.read_bytes() for path in root.rglob("*") if path.is_file()}
    (refusal,) = Contract(DOCUMENT, root).refresh()
    assert 'changed type from "double" to "float"' in refusal
    assert {path: path.read_bytes() for path in before} == before


def test_the_reports_schema_has_each_type_and_field_that_the_reader_takes():
    def offered(event):
        with pytest.raises(InputError) as error:
            read_report(b'{"at": "7:00:00", "events": [{%b}]}' % event.encode())
        return set(re.findall(r'"(\w+)"', str(error.value))) - {"zzz"}

    described = report_schema.SCHEMAS["ReportEvent"]["properties"]
    assert set(described["type"]["enum"]) == offered('"type": "zzz"')
    names = (offered(f'"type": "{name}", "trip_id": "T1", "zzz": 1') for name in described["type"]["enum"])
    assert set().union(*names) == described.keys()


def test_the_reference_page_has_every_route_and_only_links_that_lead_somewhere(door):
    page = door.get(f"{door.url}/docs", headers={"Authorization": ""})
    anchors, links = (set(re.findall(rf' {name}="([^"]*)"', page.text)) for name in ("id", "(?:href|src)"))
    assert {spec["operationId"] for methods in DOCUMENT["paths"].values() for spec in methods.values()} <= anchors
    files = links - {f"#{anchor}" for anchor in anchors} - {"data:,"}
    assert {name: door.get(f"{door.url}/{name}").status_code for name in files} == dict.fromkeys(
        ("docs/reference.css", "openapi.json"), 200
    )
    assert "default-src 'none'" in page.headers["Content-Security-Policy"]
    assert "<img" not in render(edited((*JOB, "description"), "<img src=x>"))
