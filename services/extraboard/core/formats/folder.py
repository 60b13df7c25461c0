"""The plan folder, which stands alone and is written whole or not at all."""

import io
import json
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from extraboard.core.formats.plan_json import FORMAT, dump_plan, load_plan
from extraboard.core.formats.plan_tables import TABLES
from extraboard.core.formats.report import render_report
from extraboard.core.formats.summary import summarize
from extraboard.core.formats.text import read_bytes
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.model.stages import Outcome, Stage

_PLAN, _SUMMARY, _REPORT = "plan.json", "summary.json", "report.html"
_MAX_FILE_BYTES = 2**30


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
    for table in TABLES:
        try:
            difference = table.difference(plan, read_bytes(path / table.name, "table", _MAX_FILE_BYTES))
        except InputError as error:
            difference = str(error).removesuffix(".")
        if difference:
            found.append(f"{table.name} does not match {_PLAN}: {difference}.")
    return found


def zip_folder(plan: Plan, outcomes: Mapping[Stage, Outcome] = {}, notices: Sequence[str] = ()) -> bytes:
    """The folder's files at the root of a zip. The same plan gives the same bytes."""
    buffer = io.BytesIO()
    with ZipFile(buffer, "w") as archive:
        for name, data in _render(plan, outcomes, notices).items():
            entry = ZipInfo(name)
            entry.external_attr = 0o644 << 16
            archive.writestr(entry, data, ZIP_DEFLATED)
    return buffer.getvalue()


def require_writable(path: Path) -> None:
    """Raise now the error that `write_folder` would raise after a long solve."""
    with _staging(path):
        pass


def write_folder(plan: Plan, path: Path, outcomes: Mapping[Stage, Outcome] = {}, notices: Sequence[str] = ()) -> None:
    """Create the folder, or replace the plan that is in it. Other files in a plan's folder stay."""
    files = _render(plan, outcomes, notices)
    with _staging(path) as staging:
        new = staging / "new"
        new.mkdir()
        for name, data in files.items():
            (new / name).write_bytes(data)
        if path.exists():
            _swap(list(files), path, staging)
        else:
            path.parent.mkdir(parents=True, exist_ok=True)
            new.rename(path)


def _render(plan: Plan, outcomes: Mapping[Stage, Outcome], notices: Sequence[str]) -> dict[str, bytes]:
    summary = json.dumps(summarize(plan, outcomes, notices), indent=2, ensure_ascii=False)
    return {
        _PLAN: dump_plan(plan),
        _SUMMARY: f"{summary}\n".encode(),
        **{table.name: table.write(plan) for table in TABLES},
        _REPORT: render_report(plan, notices, outcomes).encode(),
    }


@contextmanager
def _staging(path: Path) -> Iterator[Path]:
    """A scratch folder on the same file system as `path`, so that a rename can put its files in place."""
    try:
        nearest = next(place for place in (path, *path.absolute().parents) if place.exists() or place.is_symlink())
        if not nearest.is_dir():
            raise InputError(f"The plan cannot be written to {path}, as {nearest} is not a folder. Choose another.")
        if nearest == path:
            _require_ours(path)
        with tempfile.TemporaryDirectory(prefix=".extraboard-", dir=nearest) as staging:
            yield Path(staging)
    except OSError as error:
        raise InputError(f"The plan cannot be written to {path}: {error.strerror}. Choose another folder.") from None


def _require_ours(path: Path) -> None:
    contents = [entry for entry in path.iterdir() if not entry.name.startswith(".")]
    if contents and not _is_plan(path / _PLAN):
        raise InputError(f"{path} has files in it and is not a plan folder. Choose a new or empty folder.")
    for name in (_SUMMARY, _REPORT, *(table.name for table in TABLES)):
        if (path / name).is_dir():
            raise InputError(f"{path / name} is a folder, where the plan needs a file. Move it, or choose another.")


def _is_plan(file: Path) -> bool:
    if not file.is_file():
        return False
    with file.open("rb") as opened:
        return f'"{FORMAT}"'.encode() in opened.read(200)


def _swap(names: list[str], path: Path, staging: Path) -> None:
    """Move the old files out and the new ones in, and undo it all if one move fails.

    The folder itself stays, since it may be a mount point or someone's working directory.
    """
    moves = [(path / name, staging / name) for name in names if (path / name).exists()]
    moves += [(staging / "new" / name, path / name) for name in reversed(names)]
    with ExitStack() as undo:
        for source, target in moves:
            source.replace(target)
            undo.callback(target.replace, source)
        undo.pop_all()
