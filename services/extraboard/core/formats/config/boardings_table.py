"""The table of riders for each trip, which `boardings_file` or `--boardings` names."""

from collections.abc import Iterator
from pathlib import Path

from extraboard.core.formats import values
from extraboard.core.formats.config.named_table import read_named_table
from extraboard.core.formats.notices import quoted
from extraboard.core.model.errors import InputError
from extraboard.core.model.repair_rules import MAX_BOARDINGS, Boardings


def read_boardings(path: Path, setting: str = "boardings_file") -> Iterator[Boardings]:
    rows, seen = read_named_table(path, setting, ("trip_id", "boardings"), ()), set()
    read = values.riders(text for _, (_, text) in rows)
    for where, (trip_id, text) in rows:
        riders = read(text)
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
