"""Stranded riders, in words that a dispatcher can read out."""

from extraboard.core.formats.names import Names
from extraboard.core.model.bridging import Stranding
from extraboard.core.model.plan import Plan
from extraboard.core.model.times import MINUTE, spoken_time


def describe_stranding(plan: Plan, stranding: Stranding) -> str:
    names, following = Names(plan), stranding.next_time
    way = f"from {names.place(stranding.from_stop)} to {names.place(stranding.to_stop)}"
    wait = "no later trip" if following is None else f"no trip until {spoken_time(following - following % MINUTE)}"
    return f"Riders of {names.trip(stranding.trip_id)} have {wait} {way}."
