"""The one reader of tables. Every cell comes back as trimmed text, so that ids such as 007 and NA stay as they are."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import polars as pl

from extraboard.core.formats import limits
from extraboard.core.formats.notices import Fault, Notices, Sample, Severity
from extraboard.core.formats.text import WESTERN, decode
from extraboard.core.model.errors import InputError, did_you_mean

_SEPARATORS = ",;\t|"
_BLANK = re.compile(rf"(?:sep=)?[\s{_SEPARATORS}]*+")
_FORMULA_STARTS = ("=", "+", "-", "@")
_HEADER_SEARCH_CHARACTERS = 2**16
_HEADER_SEARCH_LINES = 20
_SURPLUS_CELLS = 4
_ZERO_WIDTH = "\u200b\u200e\u200f\u2060"
# A spreadsheet that expects semicolons takes a whole line of commas for one value, and quotes it when it saves.
_QUOTED_LINE = r'(?m)^"((?:[^",\n]|"")*,(?:[^",\n]|"")*,(?:[^"\n]|"")*)";*$'

_NOT_UNICODE = Fault(
    "invalid_encoding",
    Severity.WARNING,
    "Text that is not UTF-8 was read in the code page of the agency's country. "
    "If names look wrong, save the file as UTF-8.",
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
    cells: list[str]
    """The names as they are written."""


def read_table(
    data: bytes, name: str, required: Sequence[str], optional: Sequence[str], notices: Notices, code_page: str = WESTERN
) -> pl.DataFrame:
    """The named columns, and each row's number as `row`. Blank rows are skipped; a missing optional column is blank."""
    text = decode(data, name, code_page)
    if text.guessed_line:
        notices.add(_NOT_UNICODE, [Sample(name, text.guessed_line)])
    wanted = [*required, *optional]
    if _BLANK.fullmatch(text.content):
        return pl.DataFrame(schema={"row": pl.Int64, **dict.fromkeys(wanted, pl.String)})
    header, body = _split(text.content, name, wanted)
    del data, text  # A large table is not held three times over.
    _require_columns(header, name, required, wanted)
    present = [column for column in header.names if column in wanted]
    cells = _cells(body, header, name, present)
    notices.add_rows(_LONG_ROW, name, cells.filter("surplus"))
    filled = cells.filter(pl.any_horizontal(pl.col(present) != ""))
    return filled.select("row", *(column if column in present else pl.lit("").alias(column) for column in wanted))


def read_whole_table(data: bytes, name: str, known: str, code_page: str = WESTERN) -> pl.DataFrame:
    """Every column, for a table that is to be written again. The header is found by the one column that is known."""
    content = decode(data, name, code_page).content
    if _BLANK.fullmatch(content):
        return pl.DataFrame(schema={known: pl.String})
    header, body = _split(content, name, [known])
    names = {f"column {column}": column for column in header.names if column}
    marked = replace(header, names=[column and f"column {column}" for column in header.names])
    cells = _cells(body, marked, name, list(names)).select(*names)
    return cells.filter(pl.any_horizontal(pl.all() != "")).rename(names)


def write_table(rows: Iterable[Sequence[object]]) -> bytes:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue().encode()


def inert(text: str) -> str:
    """Descriptive text that a spreadsheet will not run as a formula."""
    return f"'{text}" if text.lstrip().startswith(_FORMULA_STARTS) else text


def _split(content: str, name: str, wanted: Sequence[str]) -> tuple[_Header, str]:
    """The header, and the text below it."""
    limits.require_rows(content.count("\n"), name)
    if '"' in content and _has(content, _QUOTED_LINE):
        content = re.sub(_QUOTED_LINE, lambda line: line[1].replace('""', '"'), content)
    header = _find_header(content, name, wanted)
    if len(header.names) > limits.MAX_COLUMNS and any(header.names[limits.MAX_COLUMNS :]):
        raise InputError(f"{name} has more than the limit of {limits.MAX_COLUMNS:,} columns. Remove those not needed.")
    body = content.split("\n", header.line)[-1]
    if header.names[-1].endswith(";"):  # That spreadsheet also pads the lines with its own separator.
        header.names[-1], body = header.names[-1].rstrip(";"), re.sub(r"(?<!;);++\n", "\n", body)
    return header, body


def _has(text: str, pattern: str) -> bool:
    """By Polars' matcher, which takes linear time."""
    return bool(pl.Series([text]).str.contains(pattern)[0])


def _find_header(content: str, name: str, wanted: Sequence[str]) -> _Header:
    """The line and separator that give the most wanted columns, which passes over a title or a ``sep=`` line."""
    lines = enumerate(content[:_HEADER_SEARCH_CHARACTERS].split("\n"), start=1)
    filled = [(number, line) for number, line in lines if line.strip(_SEPARATORS + " ")] or [(1, " ")]
    filled = filled[:_HEADER_SEARCH_LINES]
    candidates = [_as_header(filled[at:], separator) for at in range(len(filled)) for separator in _SEPARATORS]
    # A title may be the name of a column, but it stands alone.
    header = max(candidates, key=lambda one: (len(set(one.names) & set(wanted)), sum(map(bool, one.names)) > 1))
    if set(header.names).isdisjoint(wanted):
        raise InputError(f"{name} has no header. Its first row must name the columns, such as {wanted[0]}.")
    return header


def _as_header(lines: list[tuple[int, str]], separator: str) -> _Header:
    """The first of these numbered lines, and those that a quoted line break joins to it."""
    reader = csv.reader((f"{line}\n" for _, line in lines), delimiter=separator, strict=True)
    try:
        cells, number = next(reader), lines[reader.line_num - 1][0]
    except csv.Error:
        cells, number = next(csv.reader([lines[0][1]], delimiter=separator)), lines[0][0]
    return _Header(number, separator, list(map(_column_name, cells)), [cell.strip() for cell in cells])


def _column_name(cell: str) -> str:
    return "_".join(cell.strip().strip('"' + _ZERO_WIDTH).lower().replace("-", " ").split())


def _require_columns(header: _Header, name: str, required: Sequence[str], wanted: Sequence[str]) -> None:
    for column in wanted:
        if header.names.count(column) > 1:
            raise InputError(f"{name} has more than one column called {column}. Keep the one that is true.")
        if column in required and column not in header.names:
            hint = did_you_mean(column, set(header.names) - set(wanted)).replace("Did you mean", "Is it")
            raise InputError(f"{name} has no column {column}.{hint} Add the column, or mend its header.")


def _cells(body: str, header: _Header, name: str, columns: list[str]) -> pl.DataFrame:
    """The columns of the rows below the header, and as `surplus` whether a row has values past the header's end."""
    if not _quotes_are_regular(body, header.separator):
        body = _requoted(body, header, name)
    width = max(index for index, column in enumerate(header.names) if column) + 1
    numbers = [str(index) for index in range(width + _SURPLUS_CELLS)]
    kept = {str(header.names.index(column)): column for column in columns}
    frame = pl.read_csv(
        f"{header.separator.join(numbers)}\n{body}".encode(),
        columns=list({"0", *kept, *numbers[width:]}),
        separator=header.separator,
        infer_schema=False,
        truncate_ragged_lines=True,
    )
    frame = frame.select(_trimmed(body)).with_columns(row=pl.int_range(pl.len()) + header.line + 1)
    too_long = pl.any_horizontal(pl.col(*kept).str.len_chars() > limits.MAX_FIELD_LENGTH)
    for row in frame.filter(too_long)["row"].head(1):
        raise limits.long_field(f"{name}, row {row}")
    # Tables that were joined end to end have their header again in the middle.
    frame = frame.filter(~pl.all_horizontal(pl.col(number) == header.cells[int(number)] for number in {"0", *kept}))
    named = (pl.col(number).alias(column) for number, column in kept.items())
    return frame.select(*named, "row", surplus=pl.any_horizontal(pl.col(numbers[width:]) != ""))


def _trimmed(body: str) -> pl.Expr:
    cells = pl.all().str.strip_chars().fill_null("")
    if not body.isascii() and any(mark in body for mark in _ZERO_WIDTH):
        cells = cells.str.strip_chars(_ZERO_WIDTH).str.strip_chars()
    # ="007" is how a spreadsheet is told to keep the zeros.
    return cells.str.replace('^="([^"]*)"$', "$1") if '="' in body else cells


def _quotes_are_regular(body: str, separator: str) -> bool:
    """Whether quotes stand only where RFC 4180 puts them. Polars misreads or refuses any others."""
    ends = f"{separator}\n"
    return '"' not in body or _has(body, f'^(?:(?:"(?:[^"]|"")*"|[^"{ends}]*)[{ends}])*$')


def _requoted(body: str, header: _Header, name: str) -> str:
    """The slow way, for padding around quotes and for a bare quote inside a value."""
    output = io.StringIO()
    csv.writer(output, delimiter=header.separator, lineterminator="\n").writerows(_loose_rows(body, header, name))
    return output.getvalue()


def _loose_rows(body: str, header: _Header, name: str) -> Iterator[list[str]]:
    # Of all padding, the csv module skips only spaces.
    lines = io.StringIO(re.sub(rf'(?m)(^|[{header.separator}])[^\S\n{header.separator}]++"', r'\1"', body)).readlines()
    reader, done = csv.reader(lines, delimiter=header.separator, skipinitialspace=True), 0
    try:
        for row in reader:
            if any("\n" in cell for cell in row):
                # A quote that is never closed swallows the rows below it, so only a strict reading may span lines.
                spanned = lines[done : reader.line_num]
                next(csv.reader(spanned, delimiter=header.separator, skipinitialspace=True, strict=True))
            done = reader.line_num
            yield row
    except csv.Error as error:
        line = header.line + done + 1
        if "field limit" in str(error) and reader.line_num == done + 1:
            raise limits.long_field(f"{name}, line {line}") from None
        raise InputError(f"{name}, line {line}: a quotation mark is not closed. Close it or remove it.") from None
