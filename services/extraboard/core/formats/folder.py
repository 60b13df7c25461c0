"""The plan folder, which stands alone and is written whole or not at all."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from extraboard.core.formats import tods
from extraboard.core.formats.archive import zipped
from extraboard.core.formats.options import Effect, comparison, effects, option_folder, option_name
from extraboard.core.formats.plan_json import FORMAT, dump_plan, load_plan
from extraboard.core.formats.plan_tables import CHARGING, INSTRUCTIONS, TABLES, PlanTable
from extraboard.core.formats.report import render_report
from extraboard.core.formats.staging import FolderKind
from extraboard.core.formats.summary import summarize
from extraboard.core.formats.text import read_bytes
from extraboard.core.formats.tods.writing import write_tods
from extraboard.core.formats.workbook import write_workbook
from extraboard.core.model.disruptions import Option
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage

_PLAN, _SUMMARY, _REPORT = "plan.json", "summary.json", "report.html"
FEED, WORKBOOK = "gtfs.zip", "plan.xlsx"
EXPORTS = (FEED, WORKBOOK, *(f"{tods.FOLDER}/{name}" for name in tods.FILES))
_MAX_FILE_BYTES = 2**30
_FILES = (_PLAN, _SUMMARY, *(table.name for table in (*TABLES, INSTRUCTIONS, CHARGING)), _REPORT)
ALL_FILES = (*_FILES, *EXPORTS)
_KIND = FolderKind(
    "plan", _PLAN, FORMAT, (*_FILES, *(f"{option_folder(option)}/{file}" for option in Option for file in ALL_FILES))
)


def is_plan_folder(path: Path) -> bool:
    return (path / _PLAN).is_file()


def read_folder(path: Path) -> Plan:
    if not path.exists():
        raise InputError(f"The plan folder {path} does not exist. Give the --out folder of an earlier plan or replan.")
    if not path.is_dir():
        remedy = "Unpack it, and give the folder." if path.suffix == ".zip" else "Give the plan's folder."
        raise InputError(f"{path} is a file, not a plan folder. {remedy}")
    if not (path / _PLAN).exists():
        raise InputError(f"{path} has no {_PLAN}. Give the --out folder of an earlier plan or replan.")
    return load_plan(read_bytes(path / _PLAN, "plan", _MAX_FILE_BYTES), str(path / _PLAN))


def edited_tables(plan: Plan, path: Path) -> list[str]:
    """A sentence for each of the folder's tables that no longer says what plan.json does."""
    found = []
    for table in _tables(plan):
        try:
            difference = table.difference(plan, read_bytes(path / table.name, "table", _MAX_FILE_BYTES))
        except InputError as error:
            difference = str(error).removesuffix(".")
        if difference:
            found.append(f"{table.name} does not match {_PLAN}: {difference}.")
    return found


def zip_folder(
    plan: Plan, outcomes: Mapping[Stage, Outcome] = {}, notices: Sequence[str] = (), feed: bytes | None = None
) -> bytes:
    """The folder's files at the root of a zip. The same plan gives the same bytes."""
    return zipped(render_folder(plan, outcomes, notices, feed=feed))


def require_writable(path: Path, with_feed: bool = False) -> None:
    """`with_feed` is for a plan that may move trips, and so cannot do without its feed."""
    if with_feed and FEED in _in_the_way(path):
        raise InputError(f"The retimed feed would replace {path / FEED}. Move that file, or choose another folder.")
    _kind_at(path).require_writable(path)


def write_folder(
    plan: Plan,
    path: Path,
    outcomes: Mapping[Stage, Outcome] = {},
    notices: Sequence[str] = (),
    alternatives: Sequence[Plan] = (),
    feed: bytes | None = None,
) -> None:
    """Create the folder, or replace the plan that is in it. Other files in a plan's folder stay.

    Each alternative is a repair of the same parent under another option, and gets a plan folder inside this one.
    """
    theirs = _in_the_way(path)
    notices = [
        *notices,
        *(f"{path / name} is not Extraboard's, so it stays in place of the export." for name in theirs),
    ]
    offered = effects([plan, *alternatives]) if alternatives else {}
    files = render_folder(plan, outcomes, notices, offered, feed, theirs)
    for other in alternatives:
        folder = option_folder(option_name(other))
        files |= {f"{folder}/{name}": data for name, data in render_folder(other, feed=feed).items()}
    _kind_at(path).write(files, path)


def retimed_feed(path: Path) -> bytes | None:
    """The feed that was written with the folder's first plan, if any. Its revisions keep it."""
    return (
        read_bytes(path / FEED, "feed", _MAX_FILE_BYTES)
        if FEED in _exported(path) and (path / FEED).is_file()
        else None
    )


def notices_in(path: Path) -> list[str]:
    """Those of the folder's summary, less the violations."""
    return [str(notice) for notice in _listed(path, "notices") if not str(notice).startswith("Violation: ")]


def _listed(path: Path, key: str) -> list[object]:
    try:
        value = json.loads((path / _SUMMARY).read_bytes())[key]
    except OSError, ValueError, LookupError, TypeError:
        return []
    return value if isinstance(value, list) else [value]


def _exported(path: Path) -> list[str]:
    """The exports that the folder's summary names. Any other file of such a name is the user's own."""
    named = [*_listed(path, "feed"), *_listed(path, "exports")]
    return [name for name in EXPORTS if name in named]


def _in_the_way(path: Path) -> list[str]:
    ours = _exported(path)
    return [name for name in EXPORTS if name not in ours and is_plan_folder(path) and (path / name).exists()]


def _kind_at(path: Path) -> FolderKind:
    return replace(_KIND, patterns=(*_KIND.patterns, *_exported(path)))


def _tables(plan: Plan) -> tuple[PlanTable, ...]:
    return (*TABLES, CHARGING) if plan.rules.vehicles.has_batteries else TABLES


def render_folder(
    plan: Plan,
    outcomes: Mapping[Stage, Outcome] = {},
    notices: Sequence[str] = (),
    offered: Mapping[str, Effect] = {},
    feed: bytes | None = None,
    without: Sequence[str] = (),
) -> dict[str, bytes]:
    exports = {WORKBOOK: write_workbook(plan)}
    if feed is not None and FEED not in without:
        exports[FEED] = feed
        try:
            exports |= {} if any(name.startswith(tods.FOLDER) for name in without) else write_tods([(plan, ())], feed)
        except InputError as error:
            notices = [*notices, f"The plan has no TODS, as its {FEED} cannot be read. {error}"]
    exports = {name: data for name, data in exports.items() if name not in without}
    options = [comparison(name, mine, offered.get(Option.DO_NOTHING)) for name, mine in offered.items()]
    more = {"options": options, "feed": FEED if FEED in exports else None, "exports": list(exports)}
    summary = json.dumps(summarize(plan, outcomes, notices) | more, indent=2, ensure_ascii=False)
    return {
        _PLAN: dump_plan(plan),
        _SUMMARY: f"{summary}\n".encode(),
        **{table.name: table.write(plan) for table in _tables(plan)},
        **({INSTRUCTIONS.name: INSTRUCTIONS.write(plan)} if plan.repairs else {}),
        **exports,
        _REPORT: render_report(plan, notices, outcomes, offered).encode(),
    }
