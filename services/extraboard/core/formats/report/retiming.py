"""The sections on transfers and routes in the report of a plan."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element

import numpy as np

from extraboard.core.formats.report.diagrams import diagrams_section
from extraboard.core.formats.report.transfers import transfers_section
from extraboard.core.model.plan import Plan
from extraboard.core.optim.transfers.finding import find_links

_LONG_AGO = -(10**7)
"""A trip that does not run is put at a multiple of this, where it meets no other."""


def retiming_sections(plan: Plan) -> Iterator[Element]:
    """For a plan that moved trips or looks after transfers: against its parent or, if it is the first, the feed."""
    rules, day = plan.rules.timetabling, plan.first.day
    cares = rules.synchronize or rules.protect_transfers or rules.respace_headway_minutes
    if not cares and plan.published is plan.day:
        return
    before = _departures(plan.parent) if plan.parent else {trip.id: trip.departure for trip in day.trips}
    after, names = _departures(plan), ("Before the repair", "After it") if plan.parent else ("The feed", "The plan")
    old, new = (
        np.array([times.get(trip.id, _LONG_AGO * number) for number, trip in enumerate(day.trips, 1)], np.int64)
        for times in (before, after)
    )
    yield transfers_section(find_links(day, rules), old, new, names)
    yield diagrams_section(plan.day, before, after, names)


def _departures(plan: Plan) -> dict[str, int]:
    """A trip that was delayed on its way is taken as late throughout."""
    trips = plan.day.trip_by_id
    whole = (leg for _, leg in plan.runs.values() if leg.trip_id in trips)
    return {
        leg.trip_id: plan.departure(leg)
        if leg.cut_short or leg.skips_first or leg.skips_last
        else leg.end - (trips[leg.trip_id].arrival - trips[leg.trip_id].departure)
        for leg in whole
    }
