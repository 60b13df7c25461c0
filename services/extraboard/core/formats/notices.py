"""What a reader found wrong or had to assume, as data."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from itertools import islice

import polars as pl

_SAMPLES_KEPT = 20
_VALUE_LENGTH = 80


class Severity(StrEnum):
    ERROR = "error"
    """Service is missing from the day."""
    WARNING = "warning"
    """Something was mended or guessed."""
    INFO = "info"


@dataclass(frozen=True, slots=True)
class Sample:
    file: str
    row: int
    """As a spreadsheet numbers it: a header on the first line is row 1."""
    field: str = ""
    value: str = ""

    def __str__(self) -> str:
        place = f"{self.file} row {self.row}"
        return f"{self.field} {quoted(self.value)} in {place}" if self.field else place


@dataclass(frozen=True, slots=True)
class Notice:
    code: str
    severity: Severity
    message: str
    count: int = 1
    """How often it occurred, which may be more than there are samples."""
    samples: tuple[Sample, ...] = ()
    """The first few cases; for an error, all of them."""

    def __str__(self) -> str:
        if not self.samples:
            return self.message
        shown = self.samples[: 10 if self.severity is Severity.ERROR else 3]
        more = f"; and {self.count - len(shown):,} more" if self.count > len(shown) else ""
        return f"{self.message} See {'; '.join(map(str, shown))}{more}."


@dataclass(frozen=True, slots=True)
class Fault:
    """A kind of notice. Its message is a sentence or two on the cause, what was done, and the remedy."""

    code: str
    severity: Severity
    message: str


class Notices:
    """Gathers one notice for each kind of fault."""

    def __init__(self) -> None:
        self._by_code: dict[str, Notice] = {}

    def add(self, fault: Fault, samples: Iterable[Sample] = (), count: int = 1) -> None:
        seen = self._by_code.get(fault.code) or Notice(fault.code, fault.severity, fault.message, count=0)
        room = None if fault.severity is Severity.ERROR else _SAMPLES_KEPT - len(seen.samples)
        kept = (*seen.samples, *islice(samples, room))
        self._by_code[fault.code] = replace(seen, count=seen.count + count, samples=kept)

    def add_rows(self, fault: Fault, file: str, rows: pl.DataFrame, field: str = "") -> None:
        """Note the fault once for each of these rows of a table, if there are any."""
        if rows.height:
            cases = rows.select("row", value=pl.col(field) if field else pl.lit("")).iter_rows()
            self.add(fault, (Sample(file, row, field, value) for row, value in cases), rows.height)

    def gathered(self) -> tuple[Notice, ...]:
        """The gravest first."""
        return tuple(sorted(self._by_code.values(), key=lambda notice: list(Severity).index(notice.severity)))


def quoted(value: str) -> str:
    """A user's value as a message shows it."""
    return repr(value if len(value) <= _VALUE_LENGTH else value[:_VALUE_LENGTH] + "...")
