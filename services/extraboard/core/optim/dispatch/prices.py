"""What a repair weighs, in seconds of late departure."""

from typing import NamedTuple

from extraboard.core.model.disruptions import Option
from extraboard.core.model.repair_rules import RepairRules
from extraboard.core.model.times import HOUR, MINUTE

_GRAVE = 20.0 * HOUR
_RIDERS = {Option.LEAST_LOSS: 6.0, Option.FEWEST_CHANGES: 1 / 6}
"""These options reweigh the riders and leave the price of change alone, since the annealing's heat is set by that."""


class Prices(NamedTuple):
    riders: float
    """Multiplies lateness, cancellations and the prices of courses."""
    duty_change: float
    trip_moved: float
    astray: float
    """For a job that an earlier repair gave to another driver than its first, and half of it for a vehicle.

    Only after good news is it enough to change instructions for.
    """
    grave: float
    """For each breach of a lock. Only the rules weigh more."""
    any_overtime: float
    overtime: float
    """This and the rest are for each second."""
    pay: float
    penalty: float
    empty_running: float
    unattended: float


def prices_of(rules: RepairRules, option: Option | None = None, rejoins: bool = False) -> Prices:
    """Beside riders' loss and changed duties, the other prices are small: they choose the tidier of two repairs."""
    change = float(rules.duty_change_cost_minutes * MINUTE)
    return Prices(
        riders=rules.loss_weight * (_RIDERS.get(option, 1.0) if option else 1.0),
        duty_change=change,
        trip_moved=10.0,
        astray=change / (2 if rejoins else 6),
        grave=_GRAVE,
        any_overtime=_GRAVE * (option is Option.NO_OVERTIME),
        overtime=float(rules.overtime_cost_minutes),
        pay=0.02,
        penalty=0.1,
        empty_running=0.05,
        unattended=0.02,
    )
