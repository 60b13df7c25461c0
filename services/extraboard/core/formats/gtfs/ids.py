"""Ids that are spelled one way in one table and another way in the next, as when a spreadsheet makes 007 into 7."""

import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal

_TRIP, _STOP, _ROUTE = ("trips.txt", "trip_id"), ("stops.txt", "stop_id"), ("routes.txt", "route_id")
_SERVICE = ("trips.txt", "service_id")

REFERENCES: dict[str, dict[str, tuple[str, str]]] = {
    "trips.txt": {"route_id": _ROUTE},
    "stops.txt": {"parent_station": _STOP},
    "stop_times.txt": {"trip_id": _TRIP, "stop_id": _STOP},
    "frequencies.txt": {"trip_id": _TRIP},
    "calendar.txt": {"service_id": _SERVICE},
    "calendar_dates.txt": {"service_id": _SERVICE},
    "transfers.txt": {f"{end}_{key[1]}": key for end in ("from", "to") for key in (_STOP, _ROUTE, _TRIP)},
}
"""For each table's columns of references, the table and column that they refer to."""
KEYS = {_TRIP, _STOP, _ROUTE, _SERVICE}

_NUMBER = re.compile("[0-9]{1,30}(?:[.,][0-9]{1,30})?(?:[eE][+]?[0-9]{1,2})?")
_ZERO_FRACTION = re.compile("[.,]0+$")


def meant(references: set[str], ids: set[str]) -> dict[str, str]:
    """For each reference that is none of the ids, the one that is the same number or the same but for capitals."""
    if references <= ids:
        return {}
    known, found = _alike(ids), dict[str, str]()
    for value, spellings in _alike(references).items():
        # A table that has both 007 and 7 tells them apart.
        if len(known[value]) == 1 and len({_ZERO_FRACTION.sub("", each) for each in spellings}) == 1:
            found |= {each: known[value][0] for each in spellings if each not in ids}
    return found


def _alike(ids: Iterable[str]) -> dict[Decimal | str, list[str]]:
    spellings: dict[Decimal | str, list[str]] = defaultdict(list)
    for each in ids:
        spellings[Decimal(each.replace(",", ".")) if _NUMBER.fullmatch(each) else each.casefold()].append(each)
    return spellings
