import base64
import hashlib
import json
import re
from collections import defaultdict
from dataclasses import replace
from html.parser import HTMLParser

import pytest

from extraboard.core.formats.report import render_report
from extraboard.core.model.disruptions import Absence, Breakdown
from extraboard.core.model.stages import Outcome, Stage, Status
from extraboard.core.model.work import Cancellation, Uncovered
from tests.builders import make_disruption
from tests.core.check.edits import with_duty
from tests.core.check.first_plans import FIRST_PLANS, PLAN, STANDING_UNCOVERED, gap
from tests.core.check.labour import MID_TRIP, RIDES, TYPED, crew, in_group, quota
from tests.core.check.repairs import ABSENT, BROKEN, CANCELLED, DELAYED, QUIET, REPAIRS, repair

HOSTILE = "</script><!--<script><img src=x onerror=\"alert('x')\"> &amp; \u2028"


class Page(HTMLParser):
    """The page as a parser sees it: its tags, and the texts in each section and kind of element."""

    def __init__(self, plan, *context):
        super().__init__()
        self.tags, self.sections, self.texts = [], defaultdict(list), defaultdict(list)
        self._section = None
        self.feed(render_report(plan, *context))
        self.data = json.loads(self.texts["script"][0])

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        if tag in ("section", "footer"):
            self._section = dict(attrs).get("id")

    def handle_data(self, data):
        self.texts[self.lasttag].append(data)
        if self._section:
            self.sections[self._section].append(data)


def trips_in(row):
    return [bar[7] for bar in row["bars"] if bar[0] == "trip"]


def test_a_first_plan_shows_its_figures_and_each_trip_in_a_block_and_a_duty():
    page = Page(PLAN, ["The depot is assumed."])
    assert list(page.sections) == ["figures", "notices", "fleet", "blocks", "duties"]
    tiles = dict(zip(page.texts["dt"], page.texts["dd"], strict=True))
    assert (tiles["Trips"], tiles["Vehicles"], tiles["Duties"], tiles["Paid hours"]) == ("7", "2", "2", "12.0")
    for chart in ("blocks", "duties"):
        assert list(map(trips_in, page.data[chart])) == [["T1", "T2", "T3", "T4"], ["U1", "U2", "U3"]]


def test_each_driver_s_share_of_a_trip_and_each_ride_is_drawn():
    shares = [bar[1:3] + bar[-1:] for row in Page(MID_TRIP).data["duties"] for bar in row["bars"] if bar[7] == "T1"]
    assert shares == [[8 * 3600, 8.25 * 3600, "part"], [8.25 * 3600, 8.5 * 3600, "part"]]
    assert [bar[7] for bar in Page(RIDES).data["duties"][1]["bars"] if bar[0] == "ride"] == ["R1", "R2"]


def test_types_groups_quotas_and_the_bound_are_shown():
    plan = quota(in_group(with_duty(TYPED, "D", duty_type="any")), max_share=0.25, penalty=40)
    page = Page(plan, (), {Stage.CREW: Outcome(Status.FEASIBLE, 450, 441)})
    assert page.texts["td"][:16] == [
        *("short", "0", "0.0", "0"),
        *("any", "1", "6.5", "450"),
        *("g", "1", "6.5", "450"),
        *("q", "at most 25%", "1 of 1 (100%)", "Missed by 0.75, at a price of 30 min"),
    ]
    assert page.texts["td"][16:19] == ["depot", "any", "1"]
    assert page.data["duties"][0]["tags"] == ["any", "g"]
    tiles = dict(zip(page.texts["dt"], page.texts["dd"], strict=True))
    assert (tiles["Its lower bound"], tiles["Gap, %"]) == ("441", "2.0")


def test_markup_in_the_names_of_rules_stays_text():
    def page(name):
        rules = crew(PLAN, types=[{"name": name}], quotas=[{"name": name, "max_count": 1}])
        return Page(with_duty(rules, "D1", duty_type=name))

    assert page(HOSTILE).tags == page("plain").tags
    assert page(HOSTILE).texts["td"].count(HOSTILE) == 2


def test_uncovered_work_comes_first_and_is_drawn():
    page = Page(replace(STANDING_UNCOVERED, uncovered=(gap("9:10", "9:20", "Nobody is free."),)))
    assert next(iter(page.sections.values())) == ["Uncovered work", "Nobody is free."]
    assert [bar[-1] for bar in page.data["blocks"][0]["bars"] if bar[0] == "uncovered"] == ["Nobody is free."]


def test_a_repair_opens_on_its_changes_with_only_the_affected_rows():
    page = Page(BROKEN)
    assert next(iter(page.sections)) == "changes"
    assert page.data["now"] == 9 * 3600
    assert {before["id"]: (trips_in(before), trips_in(after)) for before, after in page.data["changes"]} == {
        **dict.fromkeys(("V1", "D1"), (["T1", "T2", "T3", "T4"], ["T1", "T2"])),
        **dict.fromkeys(("S1", "X1"), ([], ["T3", "T4"])),
    }


def test_the_work_that_changes_soonest_is_drawn_first():
    shuffled = replace(PLAN, vehicles=PLAN.vehicles[::-1], duties=PLAN.duties[::-1])
    page = Page(shuffled.repaired(BROKEN.repairs[0].disruption, BROKEN.vehicles, BROKEN.duties))
    assert [before["id"] for before, _ in page.data["changes"]] == ["V1", "S1", "D1", "X1"]


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        (DELAYED, "08:10: The 08:00 on route 1 from Stop A to Stop C (trip T1) is 45 min late."),
        (DELAYED, "Vehicle V1 reaches Stop C at 09:15."),
        (REPAIRS["held the longest"][0], "Held for vehicle V1 and the driver of duty D1."),
        (CANCELLED, "08:10: The 09:20 on route 1 from Stop A to Stop C (trip T3) does not run."),
        (CANCELLED, "No driver can take it."),
        (
            BROKEN,
            "09:00: Vehicle V1 has broken down. The 08:40 on route 1 from Stop C to Stop A (trip T2) ends at Stop B.",
        ),
        (repair(QUIET, ABSENT), "08:10: The driver of duty D1 is absent."),
        (repair(QUIET), "No vehicle or duty had to change."),
    ],
)
def test_a_repair_says_what_happened_and_why(plan, words):
    assert words in Page(plan).sections["changes"]


@pytest.mark.parametrize("name", FIRST_PLANS)
def test_a_plan_with_violations_still_has_a_report(name):
    plan, _ = FIRST_PLANS[name]
    assert len(Page(plan).data["blocks"]) == sum(bool(vehicle.legs) for vehicle in plan.vehicles)


def named(text):
    """A repaired plan with the text in every place that a user can write."""
    day = replace(
        PLAN.day,
        agency_name=text,
        stops=tuple(replace(stop, name=text) for stop in PLAN.day.stops),
        routes=tuple(replace(route, name=text, color=text) for route in PLAN.day.routes),
    )
    spare, standby = replace(PLAN.vehicles[2], id=text), replace(PLAN.duties[2], id=text)
    plan = replace(PLAN, day=day, vehicles=(*PLAN.vehicles[:2], spare), duties=(*PLAN.duties[:2], standby))
    disruption = make_disruption("8:10", Breakdown(text), Absence(text))
    return plan.repaired(disruption, (), (), (Cancellation("T4", text),), (Uncovered("V1", 0, 60, text),))


def test_markup_in_users_text_stays_text():
    hostile, plain = Page(named(HOSTILE), [HOSTILE]), Page(named("plain"), ["plain"])
    assert hostile.tags == plain.tags
    assert hostile.texts["h1"] == [HOSTILE]
    assert hostile.texts["td"].count(HOSTILE) == 4
    assert ["A", HOSTILE] in hostile.data["places"]


def test_the_page_needs_nothing_else_and_allows_only_its_own_script_and_style():
    page = Page(BROKEN)
    (policy,) = (attrs["content"] for _, attrs in page.tags if attrs.get("http-equiv") == "Content-Security-Policy")
    directives = dict(directive.split(" ", 1) for directive in policy.split("; "))
    assert directives["default-src"] == "'none'"
    for kind in ("script", "style"):
        source = page.texts[kind][1 if kind == "script" else 0]
        assert (
            directives[f"{kind}-src"]
            == f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
        )
        assert not re.search(r"^import |@import|url\(|https?:|innerHTML", source, re.MULTILINE)
    addresses = [value for _, attrs in page.tags for name, value in attrs.items() if name in ("href", "src")]
    assert all(address.startswith(("#", "data:")) for address in addresses)
