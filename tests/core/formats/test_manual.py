"""The manual's reference tables and examples agree with the code."""

import re
from dataclasses import fields
from pathlib import Path
from typing import get_args

from extraboard.core.formats.config import read_rules
from extraboard.core.formats.events import read_report
from extraboard.core.formats.plan_tables import TABLES
from extraboard.core.formats.summary import Changes, Figures
from extraboard.core.model.disruptions import Event

DOCS = Path(__file__).parents[3] / "docs"
CONFIGURATION = (DOCS / "configuration.md").read_text(encoding="utf-8")
EVENTS = (DOCS / "events.md").read_text(encoding="utf-8")
FILES = (DOCS / "files.md").read_text(encoding="utf-8")


def example(page, language):
    return re.search(f"```{language}\n(.*?)```", page, re.DOTALL)[1].encode()


def test_the_examples_are_read():
    assert read_rules(example(CONFIGURATION, "toml")).depots
    assert len(read_rules(example((DOCS / "labour.md").read_text(encoding="utf-8"), "toml")).crew.types) == 2
    assert len(read_report(example(EVENTS, "json")).events) == 5


def test_every_event_is_listed():
    for kind in get_args(Event):
        name = kind.__dataclass_fields__["type"].default.replace("vehicle_delay", "delay")
        assert f"`{name}`" in EVENTS


def test_every_column_and_figure_is_listed():
    for each in TABLES:
        assert f"| `{each.name}` | `{', '.join(each.columns)}` | `{', '.join(each.extras)}` |" in FILES
    for kind in (Figures, Changes):
        assert ", ".join(f"`{field.name}`" for field in fields(kind)) in FILES
