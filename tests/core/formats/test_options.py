from dataclasses import replace

from extraboard.core.formats.options import Effect, comparison, effect, in_words, worth_offering
from extraboard.core.model.disruptions import Option
from tests.core.formats.plans import twice_repaired

PROPOSAL = Effect(20, 20, 0, 3, 2, 15, 1, 1, 0)
LEAST, FEWEST, NO_OVERTIME = Option.LEAST_LOSS, Option.FEWEST_CHANGES, Option.NO_OVERTIME


def test_the_effect_is_that_of_the_last_repair():
    assert effect(twice_repaired()) == Effect(62, 2, 1, 2, 2, 0, 1, 1, 0)


def test_an_option_is_offered_only_if_it_is_better_at_its_own_aim():
    candidates = {
        LEAST: replace(PROPOSAL, loss=5, duties_changed=6),
        FEWEST: replace(PROPOSAL, loss=19),
        NO_OVERTIME: replace(PROPOSAL, loss=80, overtime_minutes=0),
    }
    assert worth_offering(PROPOSAL, candidates) == [LEAST, NO_OVERTIME]


def test_options_that_are_alike_or_beaten_or_strand_a_vehicle_are_not_offered():
    calm = replace(PROPOSAL, loss=80, duties_changed=1, overtime_minutes=0)
    assert worth_offering(PROPOSAL, {FEWEST: calm, NO_OVERTIME: calm}) == [FEWEST]
    assert worth_offering(PROPOSAL, {FEWEST: replace(calm, loss=90), NO_OVERTIME: calm}) == [NO_OVERTIME]
    assert worth_offering(PROPOSAL, {FEWEST: replace(calm, uncovered=1)}) == []


def test_the_comparison_with_doing_nothing():
    nothing = replace(PROPOSAL, loss=140, cancellations=2, duties_changed=2)
    assert in_words(PROPOSAL, nothing) == (
        "Against doing nothing: 120 min less loss, 2 fewer cancellations, 1 more duty changed."
    )
    assert in_words(nothing, nothing) == "It costs the same as doing nothing."
    assert comparison("default", PROPOSAL, nothing)["against_doing_nothing"]["loss"] == -120
