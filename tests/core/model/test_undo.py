import pytest

from extraboard.core.model.disruptions import Breakdown, Cancel, Closure, Delay, VehicleBack, withdrawal_of
from extraboard.core.model.errors import InputError
from extraboard.core.model.times import parse_time
from extraboard.core.model.undo import undo
from tests.builders import make_disruption, small_plan
from tests.cascades import repair_of
from tests.core.formats.plans import twice_repaired


def test_a_first_plan_has_nothing_to_undo():
    with pytest.raises(InputError, match="no repair to undo"):
        undo(small_plan(), 0)


def test_an_undo_is_exact_until_someone_has_acted():
    """U2 was to leave at 8:50, and is held."""
    held = twice_repaired().parent
    assert undo(held, parse_time("8:50")).exact
    later = undo(held, parse_time("8:51"))
    assert (later.exact, "vehicle V2 at 08:50" in later.obstacle) == (False, True)
    assert later.report.events == (withdrawal_of(Delay("U2", 0)), withdrawal_of(Cancel("U3")))


def test_what_held_before_the_repair_is_reported_anew():
    """A withdrawal ends both of a trip's delays, and only the second is undone."""
    plan = repair_of(small_plan(), make_disruption("9:00", Delay("T3", 120)))
    plan = repair_of(plan, make_disruption("9:05", Delay("T3", 300)))
    assert undo(plan, parse_time("9:23")).report.events == (withdrawal_of(Delay("T3", 0)), Delay("T3", 120))


def test_undoing_good_news_brings_the_bad_back():
    closure = Closure("B", until=parse_time("12:00"))
    plan = repair_of(small_plan(), make_disruption("7:00", Breakdown("V1"), Breakdown("S1"), closure))
    plan = repair_of(plan, make_disruption("7:10", VehicleBack("V1"), withdrawal_of(closure)))
    assert undo(plan, parse_time("8:20")).report.events == (Breakdown("V1"), closure)
