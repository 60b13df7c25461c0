"""docs/promises.md and the tests keep in step."""

import re
from pathlib import Path

TESTS = Path(__file__).parents[1]
NAMED = set(re.findall(r"`([\w/]+\.py::\w+)`", (TESTS.parent / "docs" / "promises.md").read_text()))


def defined_in(paths):
    return {
        f"{path.relative_to(TESTS)}::{name}"
        for path in paths
        for name in re.findall(r"^def (test_\w+)", path.read_text(), re.M)
    }


def test_every_test_that_is_named_exists():
    assert NAMED - defined_in(TESTS.rglob("test_*.py")) == set()


def test_every_fault_has_its_promise():
    faults = defined_in(set(TESTS.glob("faults/test_*.py")) - {Path(__file__), TESTS / "faults" / "test_judge.py"})
    assert faults
    assert faults - NAMED == set()
