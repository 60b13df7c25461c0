import dataclasses
from typing import Any, get_args, get_origin, get_type_hints

import pytest
from google.protobuf.struct_pb2 import Struct
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from extraboard.core.model.day import Day, Stop
from extraboard.core.model.disruptions import Report
from extraboard.core.model.errors import InputError
from extraboard.core.model.plan import Plan
from extraboard.core.model.rules import Rules
from extraboard.core.model.stages import Problem
from extraboard.core.model.work import Leg
from extraboard.core.runtime.jobs import Job
from extraboard.core.runtime.wire import decode, decode_rules, encode
from extraboard.v1 import day_pb2, disruptions_pb2, engines_pb2, jobs_pb2, plan_pb2, work_pb2
from tests.builders import make_rules, small_plan

LEAVES = {
    int: st.integers(-(2**31), 2**31 - 1),
    float: st.floats(allow_nan=False),
    str: st.text(max_size=4),
    Rules: st.sampled_from([Rules(), make_rules("C", crew={"max_spells": 2}, travel={"detour": 1.25})]),
    dict[str, Any]: st.just({"b": [1, 2.5, None], "a": "x"}),
}


def values(hint):
    """Any value of a type, with no field left at its default."""
    if hint in LEAVES:
        return LEAVES[hint]
    if get_origin(hint) is tuple:
        return st.lists(values(get_args(hint)[0]), max_size=2).map(tuple)
    if dataclasses.is_dataclass(hint):
        return st.builds(hint, **{name: values(part) for name, part in get_type_hints(hint).items() if name != "type"})
    return st.one_of([values(part) for part in get_args(hint)]) if get_args(hint) else st.from_type(hint)


@pytest.mark.parametrize(("kind", "message"), [(Problem, engines_pb2.Problem), (Job, jobs_pb2.Job)])
@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(data=st.data())
def test_any_value_survives_the_wire(kind, message, data):
    """A problem holds every other type of the model, so this fails if any of them drifts from its message."""
    value = data.draw(values(kind))
    assert decode(message.FromString(encode(value, message).SerializeToString()), kind) == value


def test_a_field_on_one_side_only_is_an_error():
    grown = dataclasses.make_dataclass("Grown", [("zone", str, "")], bases=(Stop,), frozen=True)
    with pytest.raises(TypeError, match="zone"):
        encode(grown("s", "Stop", 0, 0), day_pb2.Stop)
    with pytest.raises(TypeError, match="lat"):
        decode(day_pb2.Stop(), dataclasses.make_dataclass("Shrunk", [("id", str)]))


def test_a_vehicle_that_is_unchanged_is_not_decoded_again():
    plan = small_plan()
    first, second, *_ = plan.vehicles
    later = dataclasses.replace(plan, vehicles=(first, dataclasses.replace(second, legs=second.legs[:-1])))
    before, after = (decode(encode(each, plan_pb2.Plan), Plan) for each in (plan, later))
    assert (before, after) == (plan, later)
    assert after.vehicles[0] is before.vehicles[0]


def test_rules_take_their_defaults_and_refuse_unknown_keys():
    struct = Struct()
    struct.update({"crew": {"max_spells": 2}})
    assert decode_rules(struct) == Rules(crew={"max_spells": 2})
    struct.update({"crew": {"max_spell": 2}})
    with pytest.raises(InputError, match=r"crew\.max_spell"):
        decode_rules(struct)


@pytest.mark.parametrize(
    ("message", "kind", "words"),
    [
        (work_pb2.Leg(), Leg, "no LegKind"),
        (disruptions_pb2.Report(events=[{}]), Report, "Set one of delay, cancel"),
        (day_pb2.Day(date="4 March"), Day, "YYYY-MM-DD"),
    ],
)
def test_a_message_that_means_nothing_is_bad_input(message, kind, words):
    with pytest.raises(InputError, match=words):
        decode(message, kind)
