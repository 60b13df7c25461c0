import re

import pytest

from extraboard.core.formats.config import assumptions, read_rules
from extraboard.core.model.errors import InputError
from extraboard.core.model.labour import CrewRules
from extraboard.core.model.presets import PRESETS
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
LIMIT = "[[crew.limits]]\nmeasure = 'work'\nmax = '10:00'\n"
BREAK = "[[crew.breaks]]\nname = 'b'\nafter_minutes = 60\n"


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
        ("[crew]\nMAX_SPELL = 3", "Did you mean 'max_spells'?"),
        ("[travel]\nmax_spells = 3", "[travel] max_spells is not a setting. It belongs under [crew]."),
        ("[crew]\nmin_layover = 3", "Did you mean 'min_layover_minutes'? It belongs under [vehicles] or [repair]."),
        ("[travel]\nzzz = 3", "The settings there are same_place_metres, detour,"),
        ("max_spells = 3", "max_spells stands above the first section. It belongs under [crew]."),
        ("[crews]\nmax_spells = 3", "[crews] is not a section. Did you mean 'crew'?"),
        ("[[depot]]\nid = 'a'", "Did you mean 'depots'?"),
        (
            "[crew]\nmax_spells = true",
            "[crew] max_spells is true. It must be a whole number, at least 1 and at most 32",
        ),
        ("[crew]\nmax_spells = '3'", 'max_spells is "3". It must be a whole number'),
        ("[crew]\nmax_spells = 2.5", "max_spells is 2.5. It must be a whole number"),
        ("[crew]\nmax_spread_minutes = 12:00:00", 'is "12:00:00". It must be a whole number, above 0'),
        ("[travel]\ndetour = true", "detour is true. It must be a number"),
        ("[travel]\ndetour = nan", "detour is NaN. It must be a number"),
        ("[repair]\ncancellation_cost_minutes = 0", "It must be a number, above 0 and at most 1,000."),
        ("[vehicles]\nkeep_blocks = 1", "keep_blocks is 1. It must be true or false."),
        ("[vehicles]\npools = 'mode'", 'It must be "route_type" or "route".'),
        ("[repair]\nshort_turns = 1", "[repair] short_turns is 1. It must be true or false"),
        ("[[depots]]\nid = 'a'\nlat = 1", "[[depots]] number 1: lon is missing."),
        ("[[depots]]\nid = ''\nlat = 1\nlon = 1", 'id is "". It must be text in quotes, not empty.'),
        ("[depots]\nid = 'a'", "depots must be written as the heading [[depots]]"),
        ("crew = 5", "crew must be written as the heading [crew]"),
        ("[[depots]]\nid = 'a'\nlat = 1\nlon = 1\n" * 2, "two depots are called 'a'"),
        ("[crew]\npresets = ['eu561']", 'presets holds "eu561". Did you mean \'eu-561\'? Each must be "eu-561", "eu-'),
        ("[crew]\npresets = 'germany'", 'presets is "germany". It must be a list in square brackets, each "eu-561"'),
        ("[crew]\ncanteens = [7]", "[crew] canteens holds 7. Each must be text in quotes, not empty."),
        (
            f"[crew]\npresets = ['germany']\n{LIMIT}{LIMIT}penalty = '5'",
            '[[crew.limits]] number 2: penalty is "5". It must be a number, above 0 and at most 100,000.',
        ),
        (LIMIT.replace("work", "Spred"), 'measure is "Spred". Did you mean \'spread\'? It must be "driving", "work"'),
        (f"{LIMIT}min = true", "It must be a number, at least -10,080 and at most 10,080, or minutes as text such as"),
        (f"{LIMIT}min = '7h'", "number 1: min is \"7h\", but '7h' is not a time"),
        (f"{LIMIT}min = 700", "[[crew.limits]] number 1: no value lies between its bounds"),
        (f"{LIMIT}max_spells = 3", "[[crew.limits]] number 1: max_spells is not a setting. It belongs under [crew]."),
        (f"{LIMIT}penalti = 3", "penalti is not a setting. Did you mean 'penalty'?"),
        (
            "[[crew.types]]\nname = 'a'\n[[crew.types]]\nname = 'b'\nlimits = [{max = 1}]",
            '[[crew.types]] number 2, [[crew.types.limits]] number 1: measure is missing. Give it as "driving"',
        ),
        (f"{LIMIT}when = 3", "when must be written as the heading [[crew.limits.when]]"),
        ("[crew.limits]\nmax = 3", "limits must be written as the heading [[crew.limits]]"),
        ("[[limits]]\nmax = 3", "[limits] is not a section. Did you mean [[crew.limits]]?"),
        (f"{BREAK}parts = [15, 30]", "parts holds 15. Each must be a list of 1 to 6 in square brackets, each a whole"),
        (f"{BREAK}parts = []", "parts is []. It must be a list of 1 to 4 in square brackets, each a list of 1 to 6"),
        (f"{BREAK}parts = [[1]]\n" * 2, "[crew]: two [[crew.breaks]] are called 'b'"),
        ("[[crew.groups]]\nname = 'g'\nbase = 'A'\n" * 63, "There are more than 62 [[crew.groups]]."),
        ("[[repair.standbys]]\ngroup = 'g'", "a standby's group 'g' is not in [[crew.groups]]."),
        ("[travel]\ndriver_times_file = 3", "driver_times_file is 3. It must be text in quotes"),
        ("[travel]\ndriver_times_file = 'times.csv'", "Write the rows into the configuration as [[travel.driver_t"),
        ("[travel]\n\ndetour = 1,3", "(at line 3, column 11)"),
        ("x = " + "[" * 5000, "the limit is 20 levels"),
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


def test_a_suggestion_ends_its_message():
    with pytest.raises(InputError, match=r"Did you mean 'early'\?$"):
        read_rules(b"[[crew.types]]\nname = 'early'\n[[crew.quotas]]\nname = 'q'\ntypes = ['erly']\nmax_count = 1")


def test_one_faulty_entry_of_a_list_is_one_mistake():
    with pytest.raises(InputError, match=r"^The configuration: [^\n]* parts holds 0\. Each must be a whole[^\n]*$"):
        read_rules(f"{BREAK}parts = [[0]]".encode())


@pytest.mark.parametrize("preset", PRESETS)
def test_a_preset_is_written_out_so_that_the_stored_rules_stand_alone(preset):
    rules = read_rules(f"[crew]\npresets = ['{preset}']".encode())
    assert rules.crew == CrewRules(presets=[preset]) == CrewRules(**PRESETS[preset]) != CrewRules()
    assert Rules.model_validate_json(rules.model_dump_json()) == rules


def test_presets_add_up_and_the_user_s_own_settings_win():
    own = BREAK.replace("'b'", "'561/2006: break'") + "parts = [[5]]"
    crew = read_rules(f"[crew]\npresets = ['eu-561', 'gb-domestic']\nmax_spread_minutes = 1000\n{own}".encode()).crew
    assert (crew.max_driving_minutes, crew.min_rest_minutes, crew.max_spread_minutes) == (540, 660, 1000)
    assert [rule.after_minutes for rule in crew.breaks] == [330, 60]


def test_what_a_preset_sets_is_not_called_a_default():
    said = " ".join(assumptions(make_day(SMALL_DAY), read_rules(b"[crew]\npresets = ['eu-561']")))
    assert "[crew] max_spells = 4, guarantee_minutes = 360." in said


def test_ids_that_the_day_does_not_have_are_noticed():
    rules = Rules(
        travel={"driver_times": [{"from_id": "A", "to_id": "Z", "minutes": 1}]},
        relief={"stops": ["B", *"PQRSTUV"]},
        crew={
            "canteens": ["depot", "deport"],
            "allowances": [{"place": "C"}],
            "groups": [{"name": "g", "base": "A", "routes": ["2", "9"], "pools": ["3", "0"]}],
        },
    )
    said = [line for line in assumptions(make_day(SMALL_DAY), rules) if " names " in line]
    assert [line.partition(", but")[0] for line in said] == [
        "[[travel.driver_times]] names 'Z'",
        "[relief] stops names 'P', 'Q', 'R', 'S', 'T' and 2 more",
        "[crew] canteens names 'deport'",
        "[[crew.groups]] routes names '9'",
        "[[crew.groups]] pools names '0'",
    ]
    assert "no such place has service on 2026-03-04. Did you mean 'depot'?" in said[2]


def with_times(folder, table):
    (folder / "times.csv").write_bytes(table)
    own = "driver_times = [{from_id = 'A', to_id = 'B', minutes = 4}]"
    (folder / "rules.toml").write_text(f"[travel]\ndriver_times_file = 'times.csv'\n{own}")
    return read_rules(folder / "rules.toml")


@pytest.mark.parametrize(
    "table",
    [
        b"from_id,to_id,minutes\n007,B,12\n",
        "Walking times\r\nMinutes;From ID;To ID\r\n\r\n12,0; 007 ;B".encode("utf-16"),
        "from_id,to_id,minutes,note\n007,B,12,dépôt\n".encode("cp1252"),
    ],
)
def test_a_file_of_times_is_folded_into_the_rules(tmp_path, table):
    rows = [{"from_id": "A", "to_id": "B", "minutes": 4}, {"from_id": "007", "to_id": "B", "minutes": 12}]
    assert with_times(tmp_path, table) == Rules(travel={"driver_times": rows})


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("A,C,7.5", "times.csv, row 2: minutes is '7.5'. It must be a whole number"),
        ("A,C,7,5", "A row has more values than its header"),
        ("A,C,99999", "row 2: minutes is '99999'"),
        ("A,C,1\nA,,1", "row 3: to_id is blank"),
        ("A,B,5", "[travel]: the drivers' time from 'A' to 'B' is given as both 4 and 5"),
        ("dépôt,B,5", "is not in UTF-8 in row 2"),
        ("", "times.csv has no rows"),
    ],
)
def test_a_mistake_in_a_file_of_times_is_named(tmp_path, rows, message):
    with pytest.raises(InputError, match=re.escape(message)):
        with_times(tmp_path, f"from_id,to_id,minutes\n{rows}".encode("cp1252"))


def with_deadheads(folder, table):
    (folder / "runs.csv").write_text(table)
    (folder / "rules.toml").write_text("[travel]\ndeadhead_times_file = 'runs.csv'")
    return read_rules(folder / "rules.toml")


def test_a_file_of_deadheads_is_folded_into_the_rules(tmp_path):
    rules = with_deadheads(tmp_path, "From ID;To ID;Minutes;KM;Miles;Note\n007;B;7,5;3,2;2;x\nB;C;4;;;")
    rows = [(row.from_id, row.to_id, row.minutes, row.km) for row in rules.travel.deadhead_times]
    assert rows == [("007", "B", 7.5, 3.2), ("B", "C", 4, None)]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("km\nA,B,14,6200", "runs.csv, row 2: 6200 km in 14 minutes from 'A' to 'B' is over 400 km/h"),
        ("km\nA,B,14,6\nA,B,14,7", "the deadhead from 'A' to 'B' has rows that differ in km"),
        ("km\nA,B,14,6\nA,B,15,6", "is given as both 14 and 15"),
        ("km\nA,B,0:14,6", "row 2: minutes is '0:14'"),
        ("Distance (km)\nA,B,14,6", "which is not read. If it holds km, call it that."),
        ("kms\nA,B,14,6", "has a column 'kms'"),
    ],
)
def test_a_file_of_deadheads_is_not_misread(tmp_path, table, message):
    with pytest.raises(InputError, match=re.escape(message)):
        with_deadheads(tmp_path, f"from_id,to_id,minutes,{table}")


@pytest.mark.parametrize(
    ("settings", "notice"),
    [
        ({"vehicles": {"chargers": [{"place": "A", "kw": 50}]}}, "no type has a battery"),
        ({"vehicles": {"window_minutes": 2}, "timetabling": {"synchronize": True}}, "window_minutes has no effect"),
        ({"vehicles": {"method": "aco", "keep_blocks": True}}, "method has no effect"),
        ({"travel": {"deadhead_times": [{"from_id": "A", "to_id": "A", "minutes": 4}]}}, "from a place to itself"),
        ({"vehicles": {"spares": [{}] * 3}}, "lists 3 for pool '3', which has only 2"),
        (
            {"vehicles": {"types": [{"name": "tram", "pools": ["0"]}], "spares": [{"pool": "3", "type": "tram"}]}},
            "cannot have the depot or type",
        ),
    ],
)
def test_a_setting_of_the_fleet_that_has_no_effect_is_noticed(settings, notice):
    assert notice in " ".join(assumptions(make_day(SMALL_DAY), Rules(**settings)))
