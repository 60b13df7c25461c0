"""The public Python interface. It is slow to import, so the package hands out these names when they are first used."""

import datetime as dt
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from os import PathLike
from pathlib import Path
from typing import Any, final

import polars as pl

from extraboard.cli import direct, offline, repairing
from extraboard.cli.terminal import counted
from extraboard.core import check as checker
from extraboard.core.formats import folder, frames
from extraboard.core.formats.config import assumptions
from extraboard.core.formats.events import read_report
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.formats.gtfs.writing import retimed_feed
from extraboard.core.formats.summary import figures
from extraboard.core.model import cascade
from extraboard.core.model import plan as model
from extraboard.core.model.admission import admit, staleness
from extraboard.core.model.disruptions import Disruption
from extraboard.core.model.errors import InputError
from extraboard.core.model.limits import DEFAULT_PLAN_SECONDS, DEFAULT_REPAIR_SECONDS, Limits
from extraboard.core.model.stages import Outcome, Stage


class Error(Exception):
    """Bad input. The message names the cause and the remedy."""

    __module__ = "extraboard"


@dataclass(frozen=True)
class _Contents:
    plan: model.Plan
    feed: bytes | None
    notices: Sequence[str]
    outcomes: Mapping[Stage, Outcome]


@final
class Plan:
    """One revision of a service day. It never changes, and comes from `plan`, `repair` or `load`."""

    __module__ = "extraboard"
    __slots__ = ("_contents",)
    _contents: _Contents

    def __init__(self) -> None:
        raise TypeError("A Plan comes from extraboard.plan, extraboard.repair or extraboard.load.")

    @property
    def date(self) -> dt.date:
        """The service date."""
        return self._contents.plan.day.date

    @property
    def revision(self) -> int:
        """0 for a day's first plan. Each repair adds one."""
        return len(self._contents.plan.repairs)

    @property
    def figures(self) -> dict[str, float]:
        """Those of summary.json, such as `vehicles`, `duties` and `paid_hours`."""
        return asdict(figures(self._contents.plan))

    @property
    def notices(self) -> list[str]:
        """What was mended or assumed, as sentences."""
        return list(self._contents.notices)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the plan folder, or replace the plan that is in it."""
        held = self._contents
        with _refusals():
            stated = [*(f"Violation: {fault}" for fault in offline.violations_of(held.plan)), *held.notices]
            folder.write_folder(held.plan, Path(path), held.outcomes, stated, feed=held.feed)

    def __repr__(self) -> str:
        day, totals = self._contents.plan.day, figures(self._contents.plan)
        title = ", ".join(filter(None, (day.agency_name, f"{day.date:%A} {day.date}", f"revision {self.revision}")))
        counts = (
            counted(totals.trips, "trip"),
            counted(totals.vehicles, "vehicle"),
            counted(totals.duties, "duty", "duties"),
        )
        return f"<Plan of {title}: {', '.join(counts)}>"


def load(path: str | PathLike[str]) -> Plan:
    """The plan in a folder that a command, a server or `Plan.save` wrote."""
    with _refusals():
        at = Path(path)
        return _wrapped(offline.read_undamaged(at), folder.retimed_feed(at), folder.notices_in(at), {})


def plan(
    feed: str | PathLike[str],
    *,
    date: dt.date | str | None = None,
    config: str | PathLike[str] | None = None,
    keep_blocks: bool = False,
    time_limit: float = DEFAULT_PLAN_SECONDS,
    seed: int = 0,
) -> Plan:
    """Plan the blocks and duties of one day of a GTFS feed, a zip or a folder. With no date, that is the busiest."""
    with _refusals():
        _require_limits(time_limit, seed)
        service_date = offline.date_of(f"{date:%Y-%m-%d}" if isinstance(date, dt.date) else date, "The date")
        rules = offline.rules_of(None if config is None else Path(config), keep_blocks)
        read = read_feed(Path(feed), service_date, rules.feed)
        problem = cascade.planning(read.day, rules)
        direct.warm_up_for(rules)
        result, outcomes = direct.run(problem, Limits(time_limit), seed)
        exported, unwritten = retimed_feed(lambda: Path(feed), result)
        return _wrapped(
            result, exported, [*map(str, read.notices), *assumptions(read.day, rules), *unwritten], outcomes
        )


def repair(
    plan: Plan, events: Mapping[str, Any] | str | PathLike[str], *, time_limit: float = DEFAULT_REPAIR_SECONDS
) -> Plan:
    """The next revision of the plan, after the report in an events file, or in a mapping of the same form."""
    with _refusals():
        _require_limits(time_limit)
        parent = plan._contents.plan
        report = read_report(
            json.dumps(dict(events), default=str).encode() if isinstance(events, Mapping) else Path(events)
        )
        if stale := staleness(parent, report):
            raise InputError(stale)
        admit(parent, report)
        disruption = Disruption((report,), max(report.at, parent.repaired_at))
        direct.warm_up(True, parent.rules.repair.method)
        result, outcomes = direct.repair(parent, disruption, Limits(time_limit))
        if (disruption.is_manual or report.at < disruption.now) and (broken := repairing.rules_broken_by(result)):
            raise InputError(f"The report is refused, as it would break these rules: {'; '.join(broken)}.")
        return _wrapped(result, plan._contents.feed, repairing.on_the_time(parent, report.at), outcomes)


def check(plan: Plan) -> pl.DataFrame:
    """A row for each violation, with `code`, `subject`, `id` and `message`. A legal and whole plan has none."""
    rows = [(one.code.value, *one.subject, str(one)) for one in checker.check(plan._contents.plan)]
    return pl.DataFrame(rows, dict.fromkeys(("code", "subject", "id", "message"), pl.String), orient="row")


def tables(plan: Plan) -> dict[str, pl.DataFrame]:
    """The plan folder's tables: `trips`, `blocks`, `duties`, `charging` and `instructions`."""
    return frames.frames_of(plan._contents.plan)


def _wrapped(result: model.Plan, feed: bytes | None, notices: list[str], outcomes: Mapping[Stage, Outcome]) -> Plan:
    wrapper = object.__new__(Plan)
    notes = [note for outcome in outcomes.values() for note in outcome.notes]
    wrapper._contents = _Contents(result, feed, [*notices, *notes], outcomes)
    return wrapper


def _require_limits(time_limit: float, seed: int = 0) -> None:
    if not 0 < time_limit < math.inf:
        raise InputError(f"time_limit is {time_limit}. Give a number of seconds above 0.")
    if not 0 <= seed < 2**31:
        raise InputError(f"seed is {seed}. Give a whole number from 0 to {2**31 - 1}.")


@contextmanager
def _refusals() -> Iterator[None]:
    try:
        yield
    except (InputError, OSError) as error:
        raise Error(str(error)) from None
