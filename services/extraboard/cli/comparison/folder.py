"""The folder that a comparison is written to: a page for people, and tables for programs."""

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from xml.etree.ElementTree import Element

from extraboard.cli.comparison.plots import Plot, shown
from extraboard.cli.comparison.verdicts import JOURNEY, MEASURES, Contest, contests, title_of
from extraboard.core.formats.report.drawing import legend
from extraboard.core.formats.report.markup import bullets, section, table, tag
from extraboard.core.formats.report.page import render_document
from extraboard.core.formats.staging import FolderKind
from extraboard.core.formats.table import write_table
from extraboard.ondemand.simulation.outcome import Figures
from extraboard.ondemand.simulation.study import Study

_FORMAT, _VERSION = "extraboard-comparison", 1
KIND = FolderKind("comparison", "comparison.json", _FORMAT, ("comparison.*", "days.csv", "report.html"))

COLUMNS = ("Bus hours", "Wait minutes", "Ride minutes", "Journey minutes", "Served %")


def rows_of(study: Study) -> list[list[str]]:
    return [
        [title_of(service), f"{demand:,}", *(shown(study.mean(demand, service, each.column)) for each in MEASURES)]
        for demand in study.design.demands
        for service in study.services
    ]


def write_folder(study: Study, place: str, notes: Sequence[str], path: Path) -> None:
    keys = [(demand, service) for demand in study.design.demands for service in study.services]
    means = [[*key, *(_cell(part) for each in Figures._fields for part in study.mean(*key, each))] for key in keys]
    days = [[number, *key, *map(_cell, day[key])] for number, day in enumerate(study.days, 1) for key in keys]
    with_margins = (name + suffix for name in Figures._fields for suffix in ("", "_margin"))
    summary = {"format": _FORMAT, "version": _VERSION, "days": len(study.days), "seed": study.design.seed}
    files = {
        "comparison.json": json.dumps(summary | {"violations": study.violations}, indent=2).encode(),
        "comparison.csv": write_table([("requests", "service", *with_margins), *means]),
        "days.csv": write_table([("day", "requests", "service", *Figures._fields), *days]),
        "report.html": _page(study, place, notes).encode(),
    }
    KIND.write(files, path)


def _cell(value: float) -> float | str:
    return "" if math.isnan(value) else round(value, 3)


def _page(study: Study, place: str, notes: Sequence[str]) -> str:
    sections, footer = list(_sections(study, notes)), "Made by Extraboard, from simulated days."
    return render_document(place, "fixed routes or on demand", sections, footer, sheets=["comparison.css"])


def _sections(study: Study, notes: Sequence[str]) -> Iterator[Element]:
    if study.violations:
        yield section("violations", "Violations", bullets(study.violations, "alerts"))
    if judged := contests(study):
        yield section("verdict", "Where each wins", *map(_verdict, judged))
    key = legend(**{service: title_of(service) for service in study.services})
    plots = tag("div", *(Plot(study, each).figure() for each in MEASURES if each is not JOURNEY), class_="pairs")
    aside = tag(
        "p", "Bands are 95% confidence intervals. Times are those of the riders who were served.", class_="aside"
    )
    yield section("plots", "As demand grows", key, plots, aside)
    yield section("figures", "Figures", *table("Means", ("Service", "Requests", *COLUMNS), rows_of(study)))
    yield section("notes", "What was simulated", bullets(notes))


def _verdict(contest: Contest) -> Element:
    """The sentences, and the winner on each measure at each demand."""
    demands, words = (
        contest.study.design.demands,
        {contest.on_demand: "on demand", contest.fixed: "fixed", None: "unclear"},
    )
    rows = [tag("tr", *(tag("th", text, scope="col") for text in ("Requests a day", *(f"{at:,}" for at in demands))))]
    for measure in MEASURES:
        winners = (contest.winner(demand, measure) for demand in demands)
        cells = (tag("td", words[winner], class_=winner or "unclear") for winner in winners)
        rows.append(tag("tr", tag("th", measure.title, scope="row"), *cells))
    grid = tag("div", tag("table", *rows, class_="winners"), class_="scrolls")
    return tag("article", tag("div", tag("h3", contest.title), bullets(contest.sentences())), grid, class_="verdict")
