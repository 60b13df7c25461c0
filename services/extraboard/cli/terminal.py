"""What the commands print. Results go to standard output; progress and errors go to standard error."""

import re
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from rich.console import Console
from rich.progress import Progress as Spinner
from rich.progress import SpinnerColumn, TextColumn, TimeElapsedColumn
from rich.text import Text

from extraboard.core.model.limits import Progress

FAULTY_PLAN = 1
BAD_INPUT = 2

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")
_LOG_EVERY_SECONDS = 10


def say(text: str = "", style: str = "", stderr: bool = False) -> None:
    """Print text as it is: nothing in it is read as markup or as a terminal's control code."""
    console = Console(stderr=stderr, soft_wrap=True)
    printable = _CONTROL_CHARACTERS.sub(" ", text).encode(console.encoding, "backslashreplace")
    console.print(Text(printable.decode(console.encoding), style))


def fail(message: str) -> None:
    say(f"Error: {message}", "red", stderr=True)


def say_list(heading: str, items: Iterable[str], style: str = "", most: int | None = None) -> None:
    """A heading and its items, or nothing if there are none."""
    lines = list(items)
    if lines:
        say()
        say(heading, f"bold {style}")
        for line in lines[:most]:
            say(f"  - {line}")
        if most is not None and len(lines) > most:
            say(f"  ... and {len(lines) - most:,} more")


def say_table(heading: str, columns: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    """The first column is set to the left and the others to the right. A column's name is broken at its last space."""
    head = [list(line) for line in zip(*(name.rpartition(" ")[::2] for name in columns), strict=True)]
    lines = [line for line in (*head, *rows) if any(line)]
    first, *others = (max(map(len, cells)) for cells in zip(*lines, strict=True))
    say(f"\n{heading}", "bold")
    for name, *cells in lines:
        say("  ".join(["", name.ljust(first), *map(str.rjust, cells, others, strict=False)]).rstrip())


def counted(number: int, noun: str, plural: str = "") -> str:
    """Such as ``1 duty`` or ``1,506 trips``."""
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


@contextmanager
def progress() -> Iterator[Callable[[Progress], None]]:
    """Show work as it goes on: a live line in a terminal, and a few plain lines in a log."""
    console = Console(stderr=True)
    if not console.is_interactive:
        yield _Log()
        return
    columns = SpinnerColumn("line"), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    with Spinner(*columns, console=console, transient=True, refresh_per_second=4) as spinner:
        task = spinner.add_task("")
        yield lambda update: spinner.update(task, description=_describe(update))


def _describe(update: Progress) -> str:
    step = _CONTROL_CHARACTERS.sub(" ", update.step[:1].upper() + update.step[1:])
    return step if update.cost is None else f"{step} (best cost so far {update.cost:,.0f})"


class _Log:
    """Prints each step when it first comes, and the latest news every few seconds."""

    def __init__(self) -> None:
        self._started = self._printed = time.monotonic()
        self._steps: set[str] = set()

    def __call__(self, update: Progress) -> None:
        now = time.monotonic()
        if update.step not in self._steps or now - self._printed >= _LOG_EVERY_SECONDS:
            self._steps.add(update.step)
            self._printed = now
            say(f"{now - self._started:5.1f} s  {_describe(update)}", stderr=True)
