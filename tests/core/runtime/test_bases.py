from dataclasses import replace

import pytest

from extraboard.control.revisions import difference
from extraboard.core.runtime.bases import Bases
from extraboard.core.runtime.orders import Base, MissingBaseError
from extraboard.core.runtime.wire import encode
from extraboard.v1.control_pb2 import GetDifferencesResponse
from extraboard.v1.engines_pb2 import Problem
from extraboard.v1.plan_pb2 import Plan
from tests.builders import make_disruption, small_plan

PLAN = small_plan()
WHOLE = Problem(parent=encode(PLAN, Plan)).SerializeToString()


def test_a_kept_revision_is_brought_up_to_date_only_from_itself():
    child = PLAN.repaired(make_disruption("8:10"), (replace(PLAN.vehicles[0], legs=()),), ())
    step = GetDifferencesResponse(differences=[difference(child, ())]).SerializeToString()
    bases = Bases()
    assert bases.get(Base("metro", "r1", WHOLE)) == bases.get(Base("metro", "r1")) == PLAN
    for unknown in (Base("metro", "r2"), Base("metro", "r2", ancestor_id="r0", differences=step)):
        with pytest.raises(MissingBaseError, match="r1"):
            bases.get(unknown)
    assert bases.get(Base("metro", "r2", ancestor_id="r1", differences=step)) == child


def test_the_day_that_was_used_longest_ago_makes_room():
    bases = Bases(kept_trips=2 * len(PLAN.day.trips))
    for base in (Base("a", "r", WHOLE), Base("b", "r", WHOLE), Base("a", "r"), Base("c", "r", WHOLE)):
        bases.get(base)
    assert bases.get(Base("a", "r")) == PLAN
    with pytest.raises(MissingBaseError):
        bases.get(Base("b", "r"))
