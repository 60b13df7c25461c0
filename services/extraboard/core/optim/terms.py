"""The labour agreement in seconds, as kernels read it."""

from typing import NamedTuple

from extraboard.core.model.labour import CrewRules
from extraboard.core.model.times import MINUTE


class Terms(NamedTuple):
    sign_on: int
    sign_off: int
    changeover: int
    max_spells: int
    max_driving: int
    max_spread: int
    max_stretch: int
    min_break: int
    unpaid_break: int
    guarantee: int
    duty_cost: int


def terms_of(rules: CrewRules) -> Terms:
    seconds = {name: MINUTE * getattr(rules, f"{name}_minutes") for name in Terms._fields if name != "max_spells"}
    return Terms(max_spells=rules.max_spells, **seconds)
