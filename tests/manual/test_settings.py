"""The configuration reference is what `python -m contract.settings` makes of the settings."""

import pytest

from contract.settings import PAGE, refreshed

TEXT = PAGE.read_text(encoding="utf-8")


def test_the_reference_is_up_to_date():
    assert refreshed(TEXT) == TEXT, "Run: .venv/bin/python -m contract.settings"


@pytest.mark.parametrize(
    ("row", "stale"),
    [("| `detour` | `1.3` |", "| `detour` | `2` |"), ("| `lat` | required | Latitude in degrees. |\n", "")],
)
def test_a_stale_table_is_written_again(row, stale):
    assert row in TEXT
    assert refreshed(TEXT.replace(row, stale)) == TEXT


def test_a_new_table_gets_a_section():
    assert "\n## `[telemetry]`\n\n| Setting |" in refreshed(TEXT.partition("\n## `[telemetry]`")[0])


@pytest.mark.parametrize("title", ["`[gone]`", "`[[depots]]`", "`[feed]`, `[travel]`"])
def test_a_heading_that_fits_no_table_is_refused(title):
    with pytest.raises(ValueError, match="gone or repeated, or two that differ"):
        refreshed(TEXT.replace("## `[feed]`", f"## {title}"))
