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
_DATE = re.compile(r"(\d{4})(?:(\d\d)(\d\d)(?:[.,]0+)?|[-/.](\d\d?)[-/.](\d\d?)(?:[ T]00:00(?::00)?)?)", re.ASCII)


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
    match = _CLOCK.fullmatch(_plain(text))
    if not match:
        return None
    try:
        seconds = parse_time(match[1])
    except ValueError:
        return None
    if not match[2]:
        return seconds
    if not HOUR <= seconds < 13 * HOUR:
        return None
    return seconds % (12 * HOUR) + (12 * HOUR if match[2] in "pP" else 0)


def date(text: str) -> dt.date | None:
    """A date with its year first. Any other order is ambiguous."""
    match = _DATE.fullmatch(_plain(text))
    try:
        return dt.date(*(int(part) for part in match.groups() if part)) if match else None
    except ValueError:
        return None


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
