"""The table of riders for each trip, which `boardings_file` or `--boardings` names."""

import re
from collections.abc import Iterator
from pathlib import Path

from extraboard.core.formats import values
from extraboard.core.formats.config.named_table import read_named_table
from extraboard.core.formats.notices import quoted
from extraboard.core.model.errors import InputError
from extraboard.core.model.repair_rules import MAX_BOARDINGS, Boardings

_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")


def read_boardings(path: Path, setting: str = "boardings_file") -> Iterator[Boardings]:
    """1.204 is read as a fraction only if another row shows that the table has decimal points."""
    rows, seen = read_named_table(path, setting, ("trip_id", "boardings"), ()), set()
    has_points = any("." in text and not _POINT_OR_THOUSANDS.fullmatch(text) for _, (_, text) in rows)
    for where, (trip_id, text) in rows:
        riders = values.riders(text) if has_points or not _POINT_OR_THOUSANDS.fullmatch(text) else None
        if not trip_id:
            raise InputError(f"{where}: trip_id is blank. Give a trip, or remove the row.")
        if trip_id in seen:
            raise InputError(f"{where}: trip {quoted(trip_id)} is listed again. Give one row for each trip.")
        if riders is None or riders > MAX_BOARDINGS:
            raise InputError(
                f"{where}: boardings is {quoted(text)}. It must be a number from 0 to {MAX_BOARDINGS}, "
                "with no mark between its thousands."
            )
        seen.add(trip_id)
        yield Boardings(trip_id=trip_id, boardings=riders)
