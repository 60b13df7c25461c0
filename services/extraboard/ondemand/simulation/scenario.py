"""A day to simulate: the buses, who calls for a ride and when, and what goes wrong."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from extraboard.core.model.ondemand import Bus, Request, Roads, Window


class Call(NamedTuple):
    time: float
    request: Request
    """Its pickup window opens at the time that the rider asks for."""


class Mishap(NamedTuple):
    time: float
    bus: str
    late: float | None
    """The seconds by which the bus is held up, or None if it breaks down."""


@dataclass(frozen=True, slots=True)
class Scenario:
    roads: Roads
    buses: tuple[Bus, ...]
    hours: Window
    """The service period, through which fixed routes run whatever the demand."""
    calls: tuple[Call, ...]
    mishaps: tuple[Mishap, ...] = ()
    tolerance: float = math.inf
    """How far a pickup may move from the time that the rider is first told."""
