"""The table that `links_file` names: a row for each entry of [[timetabling.links]]."""

from collections.abc import Callable, Iterator
from pathlib import Path

from pydantic import ValidationError

from extraboard.core.formats import values
from extraboard.core.formats.config.named_table import read_named_table
from extraboard.core.formats.config.schema import allowed, tables
from extraboard.core.formats.notices import quoted
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import MINUTE
from extraboard.core.model.timetabling import LinkRule

_REQUIRED = ("from_route", "to_route", "stop")


def _clock(text: str) -> float | None:
    time = values.time(text)
    return None if time is None else time / MINUTE


_OPTIONAL: dict[str, Callable[[str], object]] = {
    "to_stop": str,
    **dict.fromkeys(("from_direction", "to_direction"), values.whole),
    **dict.fromkeys(("min_wait_minutes", "max_wait_minutes"), values.amount),
    **dict.fromkeys(("start", "end"), _clock),
}


def read_links(path: Path) -> Iterator[LinkRule]:
    """A blank cell leaves its setting to the default."""
    rows = read_named_table(path, "links_file", _REQUIRED, [*_OPTIONAL, "weight"])
    readers = _OPTIONAL | {"weight": values.riders(cells[-1] for _, cells in rows)}
    for where, cells in rows:
        texts = dict(zip((*_REQUIRED, *readers), cells, strict=True))
        given = {name: readers.get(name, str)(text) for name, text in texts.items() if text or name in _REQUIRED}
        wrong = [name for name, value in given.items() if value is None]
        try:
            rule = LinkRule.model_validate(given)
        except ValidationError as error:
            if not (first := error.errors()[0])["loc"]:
                raise InputError(f"{where}: {first['ctx']['error']}.") from None
            wrong.append(str(first["loc"][0]))
        for name in wrong:
            due = "a time such as 7:30" if name in ("start", "end") else allowed(tables()["timetabling.links"][name])
            due += ", with no mark between its thousands" * (name == "weight")
            raise InputError(f"{where}: {name} is {quoted(texts[name])}. It must be {due.replace(' in quotes', '')}.")
        yield rule
