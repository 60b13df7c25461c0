"""The one reader of tables. Every cell comes back as trimmed text, so that ids such as 007 and NA stay as they are."""

import csv
import io
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from extraboard.core.formats.notices import Fault, Notices, Sample, Severity
from extraboard.core.formats.text import decode
from extraboard.core.model.errors import InputError, did_you_mean

MAX_ROWS = 30_000_000

_SEPARATORS = ",;\t|"
_FORMULA_STARTS = ("=", "+", "-", "@")
_HEADER_SEARCH_CHARACTERS = 2**16
_HEADER_SEARCH_LINES = 20

_NOT_UNICODE = Fault(
    "invalid_encoding",
    Severity.WARNING,
    "Text that is not UTF-8 was read as Windows-1252. If names look wrong, save the file as UTF-8.",
)
_LONG_ROW = Fault(
    "invalid_row_length",
    Severity.WARNING,
    "A row has more values than its header, so they may be in the wrong columns. Quote values that hold a separator.",
)


@dataclass(frozen=True, slots=True)
class _Header:
    line: int
    separator: str
    names: list[str]


def read_table(
    data: bytes, name: str, required: Sequence[str], optional: Sequence[str], notices: Notices
) -> pl.DataFrame:
    """The named columns, and each row's number as `row`. Blank rows are skipped; a missing optional column is blank."""
    text = decode(data, name)
    if text.guessed_line:
        notices.add(_NOT_UNICODE, [Sample(name, text.guessed_line)])
    wanted = [*required, *optional]
    if text.content.isspace():
        return pl.DataFrame(schema={"row": pl.Int64, **dict.fromkeys(wanted, pl.String)})
    if text.content.count("\n") > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows. Cut it down to the service you plan.")

    header = _find_header(text.content, name, wanted)
    _require_columns(header, name, required, wanted)
    present = [column for column in header.names if column in wanted]
    cells = _cells(text.content.split("\n", header.line)[-1], header, name, present)
    notices.add_rows(_LONG_ROW, name, cells.filter(pl.col("surplus") != ""))
    filled = cells.filter(pl.any_horizontal(pl.col(present) != ""))
    return filled.select("row", *(column if column in present else pl.lit("").alias(column) for column in wanted))


def read_whole_table(data: bytes, name: str, known: str) -> pl.DataFrame:
    """Every column, for a table that is to be written again. The header is found by the one column that is known."""
    content = decode(data, name).content
    if content.isspace():
        return pl.DataFrame(schema={known: pl.String})
    header = _find_header(content, name, [known])
    names = {f"column {column}": column for column in header.names if column}
    marked = replace(header, names=[column and f"column {column}" for column in header.names])
    cells = _cells(content.split("\n", header.line)[-1], marked, name, list(names)).select(*names)
    return cells.filter(pl.any_horizontal(pl.all() != "")).rename(names)


def write_table(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def inert(text: str) -> str:
    """Descriptive text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _find_header(content: str, name: str, wanted: Sequence[str]) -> _Header:
    """The line and separator that give the most wanted columns, which passes over a title or a ``sep=`` line."""
    lines = content[:_HEADER_SEARCH_CHARACTERS].split("\n")[:_HEADER_SEARCH_LINES]
    candidates = [
        _Header(number, separator, [_column_name(cell) for cell in next(csv.reader([line], delimiter=separator))])
        for number, line in enumerate(lines, start=1)
        for separator in _SEPARATORS
    ]
    header = max(candidates, key=lambda candidate: len(set(candidate.names) & set(wanted)))
    if set(header.names).isdisjoint(wanted):
        raise InputError(f"{name} has no header. Its first row must name the columns, such as {wanted[0]}.")
    return header


def _column_name(cell: str) -> str:
    return "_".join(cell.strip().strip('"\ufeff').lower().replace("-", " ").split())


def _require_columns(header: _Header, name: str, required: Sequence[str], wanted: Sequence[str]) -> None:
    for column in wanted:
        if header.names.count(column) > 1:
            raise InputError(f"{name} has more than one column called {column}. Keep the one that is true.")
        if column in required and column not in header.names:
            hint = did_you_mean(column, set(header.names) - set(wanted)).replace("Did you mean", "Is it")
            raise InputError(f"{name} has no column {column}.{hint} Add the column, or mend its header.")


def _cells(body: str, header: _Header, name: str, columns: list[str]) -> pl.DataFrame:
    """The columns of the rows below the header, and as `surplus` the first cell beyond the header's last name."""
    if not _quotes_are_regular(body, header.separator):
        body = _requoted(body, header, name)
    width = max(index for index, column in enumerate(header.names) if column) + 1
    kept = {str(header.names.index(column)): column for column in columns} | {str(width): "surplus"}
    numbered = header.separator.join(map(str, range(width + 1)))
    frame = pl.read_csv(
        f"{numbered}\n{body}".encode(),
        columns=list(kept),
        separator=header.separator,
        infer_schema=False,
        truncate_ragged_lines=True,
    )
    trimmed = frame.rename(kept).select(pl.all().str.strip_chars().fill_null(""))
    return trimmed.with_columns(row=pl.int_range(pl.len()) + header.line + 1)


def _quotes_are_regular(body: str, separator: str) -> bool:
    """Whether quotes stand only where RFC 4180 puts them. Polars misreads or refuses any others."""
    ends = f"{separator}\n"
    return '"' not in body or bool(pl.Series([body]).str.contains(f'^(?:(?:"(?:[^"]|"")*"|[^"{ends}]*)[{ends}])*$')[0])


def _requoted(body: str, header: _Header, name: str) -> str:
    """The slow way, for padding around quotes and for a bare quote inside a value."""
    output = io.StringIO()
    csv.writer(output, delimiter=header.separator, lineterminator="\n").writerows(_loose_rows(body, header, name))
    return output.getvalue()


def _loose_rows(body: str, header: _Header, name: str) -> Iterator[list[str]]:
    lines = io.StringIO(body).readlines()
    reader, done = csv.reader(lines, delimiter=header.separator, skipinitialspace=True), 0
    try:
        for row in reader:
            if any("\n" in cell for cell in row):
                # A quote that is never closed swallows the rows below it, so only a strict reading may span lines.
                spanned = lines[done : reader.line_num]
                next(csv.reader(spanned, delimiter=header.separator, skipinitialspace=True, strict=True))
            done = reader.line_num
            yield row
    except csv.Error:
        line = header.line + done + 1
        raise InputError(f"{name}, line {line}: a quotation mark is not closed. Close it or remove it.") from None
