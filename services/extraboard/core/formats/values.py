"""Numbers, times and dates, as programs write them and as spreadsheets rewrite them. None means unreadable."""

import datetime as dt
import re
import unicodedata
from collections.abc import Callable, Iterable

import polars as pl

from extraboard.core.model.times import HOUR, parse_time

_NUMBER = re.compile(r"\+?\d+(?:[.,]\d*)?(?:[eE]\+?\d\d?)?", re.ASCII)
# One thousand, or one with a decimal comma: nothing says which.
_THOUSANDS = re.compile(r"[1-9]\d{0,2},000")
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
_POINT_OR_THOUSANDS = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_CLOCK = re.compile(r"(-?[\d:]+)(?:[.,]0+)?\s*(?:([ap])\.?\s?m\.?)?", re.IGNORECASE)
_DOTTED_CLOCK = re.compile(r"\d+\.\d\d\.\d\d")
# Past 24:00, pandas counts days, and Excel shows the first day of its calendar.
_DAYS = re.compile(r"(?:(\d) days?,?|0?1[/.]0?1[/.]1900) +(?=\d)", re.ASCII)
_MIDNIGHT = r"(?:[ T](?:0?0:00(?::00(?:\.0+)?)?Z?|12:00(?::00)? AM))?"
_DATE = re.compile(r"(\d{4})(?:(\d\d)(\d\d)(?:[.,]0+)?|[-/.](\d\d?)[-/.](\d\d?)" + _MIDNIGHT + ")", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.])(\d\d?)\2(\d{4})" + _MIDNIGHT, re.ASCII)


def whole(text: str) -> int | None:
    """A whole number that is not negative, such as ``7``, ``7.0`` or ``7E+00``."""
    number = amount(text)
    return int(number) if number is not None and number.is_integer() and number < 2**53 else None


def amount(text: str) -> float | None:
    """A number that is not negative, with a decimal point or a decimal comma."""
    text = _plain(text)
    return float(text.replace(",", ".")) if _NUMBER.fullmatch(text) and not _THOUSANDS.fullmatch(text) else None


def riders(column: Iterable[str]) -> Callable[[str], float | None]:
    """A reader of this column's amounts. Nothing says whether ``1,400`` is a full train or a rider and a fraction.

    Nor does ``1.400``, unless another cell shows that the column has decimal points.
    """
    has_points = any("." in text and not _POINT_OR_THOUSANDS.fullmatch(text) for text in map(_plain, column))
    unclear = (_GROUPED,) if has_points else (_GROUPED, _POINT_OR_THOUSANDS)
    return lambda text: None if any(form.fullmatch(_plain(text)) for form in unclear) else amount(text)


def time(text: str) -> int | None:
    """Service time from ``7:05``, ``25:10:00`` or ``7:05:00 PM``."""
    text = _plain(text)
    if days := _DAYS.match(text):
        rest = _clock(text[days.end() :])
        return None if rest is None else rest + int(days[1] or 1) * 24 * HOUR
    return _clock(text)


def _clock(text: str) -> int | None:
    match = _CLOCK.fullmatch(text.replace(".", ":") if _DOTTED_CLOCK.fullmatch(text) else text)
    if not match:
        return None
    try:
        seconds = parse_time(match[1])
    except ValueError:
        return None
    if not match[2]:
        return seconds
    afternoon = 12 * HOUR * (match[2] in "pP")
    # 0:05 AM and 13:05 PM say the same thing twice, but 13:05 AM is neither.
    agrees = HOUR <= seconds < 13 * HOUR or afternoon <= seconds < afternoon + 12 * HOUR
    return seconds % (12 * HOUR) + afternoon if agrees else None


def date(text: str) -> dt.date | None:
    """A date with its year first. Any other order is ambiguous."""
    match = _DATE.fullmatch(_plain(text))
    try:
        return dt.date(*(int(part) for part in match.groups() if part)) if match else None
    except ValueError:
        return None


def dates(column: Iterable[str]) -> Callable[[str], dt.date | None]:
    """A reader of this column's dates. The year may come last if the column shows which of the others is the day."""
    forms = [match for text in column if (match := _YEAR_LAST.fullmatch(_plain(text)))]
    day_first = any(int(form[1]) > 12 or form[2] == "." for form in forms)
    month_first = any(int(form[3]) > 12 for form in forms)

    def read(text: str) -> dt.date | None:
        if not (form := _YEAR_LAST.fullmatch(_plain(text))):
            return date(text)
        day, month = (form[1], form[3]) if day_first else (form[3], form[1])
        return date(f"{form[4]}-{month}-{day}") if day_first != month_first or int(day) == int(month) else None

    return read


def parsed(table: pl.DataFrame, column: str, parse: Callable[[str], int | None]) -> pl.Expr:
    """A column of text as integers. A long table has few distinct values, and each is parsed once."""
    texts = table[column].unique()
    numbers = pl.Series([parse(text) for text in texts], dtype=pl.Int64)
    return pl.col(column).replace_strict(texts, numbers, default=None, return_dtype=pl.Int64)


def decimal(column: str) -> pl.Expr:
    """A column of text as finite numbers, written with a decimal point or a decimal comma."""
    text = pl.col(column).str.normalize("NFKC").str.replace_many({",": ".", "\N{MINUS SIGN}": "-"})
    number = text.cast(pl.Float64, strict=False)
    return pl.when(number.is_finite()).then(number)


def _plain(text: str) -> str:
    """With full-width digits and unusual spaces as their ordinary forms."""
    return unicodedata.normalize("NFKC", text)
