"""The page as a whole: its sections, and its inlined script, style and data."""

import base64
import hashlib
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from importlib.resources import files
from xml.etree.ElementTree import Element, tostring

from extraboard.core.formats.options import Effect
from extraboard.core.formats.report.chart_data import chart_data
from extraboard.core.formats.report.fleet import fleet_section
from extraboard.core.formats.report.markup import bullets, chart, section, tag, tiles
from extraboard.core.formats.report.repair import options_section, repair_section
from extraboard.core.formats.report.retiming import retiming_sections
from extraboard.core.formats.report.roles import role_tables
from extraboard.core.formats.summary import changes, crew_bound, figures
from extraboard.core.model.day import Day
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage

_MODULES = ("dom.js", "axis.js", "gantt.js", "bars.js", "legends.js", "report.js")
"""Each after those that it imports, so that without their import lines they make one module."""
_STYLES = ("palette.css", "report.css", "gantt.css", "drawing.css")
_IMPORT = re.compile(r"^import .*\n", re.MULTILINE)


def render_report(
    plan: Plan, notices: Sequence[str] = (), outcomes: Mapping[Stage, Outcome] = {}, offered: Mapping[str, Effect] = {}
) -> str:
    revision = f"after repair {len(plan.repairs)}" if plan.repairs else "as planned"
    return render_page(plan.day, revision, list(_sections(plan, notices, outcomes, offered)), chart_data(plan))


def render_page(day: Day, revision: str, sections: Sequence[Element], charts: object = None) -> str:
    agency, date = day.agency_name or "Service plan", f"{day.date:%A} {day.date.day} {day.date:%B %Y}"
    footer = f"Made by Extraboard. Times are service time in {day.timezone}, and may pass 24:00."
    return render_document(agency, f"{date}, {revision}", sections, footer, charts)


def render_document(
    title: str,
    subject: str,
    sections: Sequence[Element],
    footer: str,
    charts: object = None,
    sheets: Sequence[str] = (),
) -> str:
    """A page with no data for charts has no script. `sheets` names its further style sheets."""
    script, style = _IMPORT.sub("", _read(_MODULES)), _read((*_STYLES, *sheets))
    policy = f"default-src 'none'; script-src {_hash(script)}; style-src {_hash(style)}; img-src data:; base-uri 'none'"
    # With no "<" in it, no text in the data can end the element that holds it.
    data = json.dumps(charts, separators=(",", ":")).replace("<", "\\u003c")
    scripts = tag("script", data, type="application/json", id="data"), tag("script", script, type="module")

    links = (tag("a", part[0].text or "", href=f"#{part.attrib['id']}") for part in sections)
    head = tag(
        "head",
        tag("meta", charset="utf-8"),
        tag("meta", http_equiv="Content-Security-Policy", content=policy),
        tag("meta", name="viewport", content="width=device-width, initial-scale=1"),
        tag("title", f"{title}, {subject}"),
        tag("link", rel="icon", href="data:,"),
        tag("style", style),
    )
    body = tag(
        "body",
        tag("header", tag("h1", title), tag("p", subject), tag("nav", *links)),
        tag("main", *sections),
        tag("footer", footer),
        *(scripts if charts else ()),
    )
    return f"<!doctype html>\n{tostring(tag('html', head, body, lang='en'), 'unicode', method='html')}\n"


def _sections(
    plan: Plan, notices: Sequence[str], outcomes: Mapping[Stage, Outcome], offered: Mapping[str, Effect]
) -> Iterator[Element]:
    """What needs action comes first."""
    if plan.uncovered:
        yield section("uncovered", "Uncovered work", bullets((work.reason for work in plan.uncovered), "alerts"))
    if offered:
        yield options_section(offered)
    if changed := changes(plan):
        yield repair_section(plan, changed)
    day, bound = figures(plan), crew_bound(plan, outcomes)
    shown = {
        "Trips": day.trips,
        "Vehicles": day.vehicles,
        "Duties": day.duties,
        "Paid hours": day.paid_hours,
        "Pay to platform": day.pay_to_platform,
        "Crew cost, minutes": day.crew_cost_minutes,
        **({"Its lower bound": bound[0], "Gap, %": bound[1]} if bound else {}),
        "Empty hours": day.empty_hours,
        "Route changes": day.route_changes,
    }
    yield section("figures", "The day in figures", tiles(shown), *role_tables(plan))
    if notices:
        yield section("notices", "Notices", bullets(notices, "notices"))
    yield fleet_section(plan, outcomes)
    yield section("blocks", "Blocks", chart("blocks"))
    yield section("duties", "Duties", chart("duties"))
    yield from retiming_sections(plan)


def _read(names: Sequence[str]) -> str:
    return "\n".join((files(__package__) / "assets" / name).read_text("utf-8") for name in names)


def _hash(source: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(source.encode()).digest()).decode()}'"
