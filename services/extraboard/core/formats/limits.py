"""How much the readers take. docs/feeds.md states each limit, and each refusal names the one that was passed."""

from collections.abc import Iterable

from extraboard.core.model.errors import InputError

MIB = 2**20

MAX_FEED_BYTES = 8192 * MIB
MAX_TABLE_BYTES = 2048 * MIB
MAX_DOCUMENT_BYTES = 10 * MIB
MAX_ENTRIES = 10_000
MAX_PACKING = 100
"""Unpacked size over packed size, for a large entry. A timetable packs to about a tenth."""
MAX_ROWS = 60_000_000
MAX_COLUMNS = 1_000
MAX_FIELD_LENGTH = 100_000
MAX_LINE_BYTES = MIB
MAX_DEPTH = 20

LARGE_BYTES = 32 * MIB
"""A larger table is looked through before it is held in memory."""


def require_size(size: int, limit: int, subject: str) -> None:
    if size > limit:
        raise InputError(f"{subject} is larger than the limit of {limit // MIB:,} MiB. Give a smaller one.")


def require_rows(count: int, name: str) -> None:
    if count > MAX_ROWS:
        raise InputError(f"{name} has more than the limit of {MAX_ROWS:,} rows. Cut it down to the service you plan.")


def require_lines(chunks: Iterable[bytes], name: str) -> None:
    """Look through a table in chunks of `MAX_LINE_BYTES`, for too many rows or a line with no end."""
    feeds = returns = 0
    for chunk in chunks:
        if len(chunk) == MAX_LINE_BYTES and b"\n" not in chunk and b"\r" not in chunk:
            raise InputError(
                f"{name}, row {(feeds or returns) + 1}: the line is longer than the limit of "
                f"{MAX_LINE_BYTES // MIB} MiB. Shorten it, or export the table again."
            )
        if b"\n" in chunk:
            feeds += chunk.count(b"\n")
        else:
            returns += chunk.count(b"\r")
        require_rows(feeds + returns, name)


def long_field(where: str) -> InputError:
    return InputError(
        f"{where}: a value is longer than the limit of {MAX_FIELD_LENGTH:,} characters. "
        "Shorten it, or close its quotation mark."
    )


def too_deep(name: str) -> InputError:
    return InputError(f"{name} is nested too deeply: the limit is {MAX_DEPTH} levels. Remove the extra ones.")


def require_shallow(document: object, name: str) -> None:
    """For what a JSON or TOML parser has given."""
    level = [document]
    for _ in range(MAX_DEPTH + 1):
        holders = [each for each in level if isinstance(each, dict | list)]
        if not holders:
            return
        level = [inner for each in holders for inner in (each.values() if isinstance(each, dict) else each)]
    raise too_deep(name)
