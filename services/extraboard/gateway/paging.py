"""Cursor paging. A cursor names the last item of a page, so items that arrive meanwhile shift nothing."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

from fastapi import Query

from extraboard.core.model.errors import InputError
from extraboard.core.runtime.jobs import BAD_CURSOR

MOST_ITEMS = 1000

Cursor = Annotated[str, Query(description="The `next_cursor` of the page before.", max_length=2000)]


@dataclass(frozen=True)
class Page:
    after: str
    """The key of the last item of the page before. Empty for the first page."""
    limit: int

    @classmethod
    def at(cls, cursor: str, limit: int) -> Self:
        try:
            return cls(base64.b64decode(cursor + "=" * (-len(cursor) % 4), b"-_", validate=True).decode(), limit)
        except ValueError:
            raise InputError(BAD_CURSOR) from None

    def cut[T](self, items: Sequence[T], key: Callable[[T], str]) -> tuple[list[T], str | None]:
        """The page and the next one's cursor. The items begin with this page, and go past it if more follow."""
        page = list(items[: self.limit])
        if len(items) <= self.limit:
            return page, None
        return page, base64.urlsafe_b64encode(key(page[-1]).encode()).decode().rstrip("=")

    def of[T](self, items: Sequence[T], key: Callable[[T], str]) -> tuple[list[T], str | None]:
        """The same for a whole list."""
        return self.cut(self.rest(items, key), key)

    def rest[T](self, items: Sequence[T], key: Callable[[T], str]) -> Sequence[T]:
        """The items of a whole list from this page on."""
        if not self.after:
            return items
        for number, item in enumerate(items, 1):
            if key(item) == self.after:
                return items[number:]
        raise InputError(BAD_CURSOR)


async def read_page(
    cursor: Cursor = "", limit: Annotated[int, Query(description="The most items to give.", ge=1, le=MOST_ITEMS)] = 100
) -> Page:
    return Page.at(cursor, limit)
