import re

import pytest

from extraboard.core.formats.config import assumptions, read_rules
from extraboard.core.model.errors import InputError
from extraboard.core.model.rules import Depot, Rules
from tests.builders import SMALL_DAY, make_day

CONFIG = """# Dépôt rules
[crew]
max_spells = 3
max_driving_minutes = 480.0
[travel]
detour = 2
[[depots]]
id = "north"
lat = 48
lon = 2.5
"""


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_settings_are_read_and_the_rest_keep_their_defaults(encoding, ending):
    rules = read_rules(CONFIG.replace("\n", ending).encode(encoding))
    assert (rules.crew.max_spells, rules.crew.max_driving_minutes, rules.travel.detour) == (3, 480, 2)
    assert rules.depots == (Depot(id="north", lat=48, lon=2.5),)
    assert rules.repair == Rules().repair


def test_no_file_and_an_empty_file_give_the_defaults():
    assert read_rules(None) == read_rules(b"") == Rules()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[crew]\nmax_spell = 3", "[crew] max_spell is not a setting. Did you mean 'max_spells'?"),
        ("[crew]\nMAX_SPELLS = 3", "Did you mean 'max_spells'?"),
        ("[travel]\nmax_spells = 3", "[travel] max_spells is not a setting. It belongs under [crew]."),
        ("[crew]\nmin_layover = 3", "Did you mean 'min_layover_minutes'? It belongs under [vehicles] or [repair]."),
        ("[travel]\nzzz = 3", "The settings there are same_place_metres, detour,"),
        ("max_spells = 3", "max_spells stands above the first section. It belongs under [crew]."),
        ("[crews]\nmax_spells = 3", "[crews] is not a section. Did you mean 'crew'?"),
        ("[[depot]]\nid = 'a'", "Did you mean 'depots'?"),
        (
            "[crew]\nmax_spells = true",
            "[crew] max_spells is true. It must be a whole number, at least 1 and at most 12",
        ),
        ("[crew]\nmax_spells = '3'", 'max_spells is "3". It must be a whole number'),
        ("[crew]\nmax_spells = 2.5", "max_spells is 2.5. It must be a whole number"),
        ("[crew]\nmax_spread_minutes = 12:00:00", 'is "12:00:00". It must be a whole number, above 0'),
        ("[travel]\ndetour = true", "detour is true. It must be a number"),
        ("[travel]\ndetour = nan", "detour is NaN. It must be a number"),
        ("[repair]\ncancellation_cost_minutes = 0", "It must be a number, above 0 and at most 1000."),
        ("[vehicles]\nkeep_blocks = 1", "keep_blocks is 1. It must be true or false."),
        ("[vehicles]\npools = 'mode'", 'It must be "route_type" or "route".'),
        ("[repair]\nshort_turns = true", "[repair] short_turns is true, but this version does not support it"),
        ("[[depots]]\nid = 'a'\nlat = 1", "[[depots]] number 1: lon is missing."),
        ("[[depots]]\nid = ''\nlat = 1\nlon = 1", 'id is "". It must be text in quotes, not empty.'),
        ("[depots]\nid = 'a'", "depots must be written as the heading [[depots]]"),
        ("crew = 5", "crew must be written as the heading [crew]"),
        ("[[depots]]\nid = 'a'\nlat = 1\nlon = 1\n" * 2, "two depots are called 'a'"),
        ("[travel]\n\ndetour = 1,3", "(at line 3, column 11)"),
        ("x = " + "[" * 5000, "is not valid TOML"),
        ("x = " + "[" * 250 + "]" * 250, "nested too deeply"),
    ],
    ids=lambda value: value[:40],
)
def test_a_mistake_is_named_with_its_remedy(text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        read_rules(text.encode())


def test_all_mistakes_are_listed_at_once_under_the_file_s_name(tmp_path):
    (tmp_path / "rules.toml").write_text("[crew]\nmax_spells = 0\n[travel]\ndetours = 1")
    with pytest.raises(InputError, match=r"(?s)rules\.toml:.*detours.*max_spells is 0"):
        read_rules(tmp_path / "rules.toml")


def test_an_id_in_an_unknown_code_page_is_not_guessed():
    with pytest.raises(InputError, match="not in UTF-8 in line 8"):
        read_rules(CONFIG.replace("north", "dépôt").encode("cp1252"))


def test_assumptions_name_the_depot_s_stop_and_only_the_settings_left_out():
    day = make_day(SMALL_DAY)
    assert "at Stop C (stop C)" in assumptions(day, Rules())[0]
    said = " ".join(assumptions(day, read_rules(CONFIG.encode())))
    assert "max_spread_minutes = 720" in said
    assert "max_driving_minutes" not in said
    assert "[[depots]]" not in said
