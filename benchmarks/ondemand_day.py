"""A busy day of on-demand service on a real feed, through the simulator and the default dispatcher."""

import resource
import time

import numpy as np

from benchmarks.feeds import SHARED, Shared, row
from extraboard.core.formats.gtfs import read_feed
from extraboard.core.model.rules import Rules
from extraboard.ondemand.area import Area
from extraboard.ondemand.engine import warm_up
from extraboard.ondemand.simulation.playing import play, policy_of
from extraboard.ondemand.simulation.study import with_mishaps
from extraboard.ondemand.simulation.towns import FeedTown, with_fleet


def ondemand_day(
    feed: str = "eugene",
    buses: int = 100,
    requests: int = 5000,
    late: int = 20,
    broken: int = 3,
    seed: int = 0,
    shared: Shared = SHARED,
) -> None:
    """Time each booking of a simulated day, and count the promises that are broken."""
    day, random = read_feed(shared / "data" / "gtfs" / f"{feed}.zip").day, np.random.default_rng(seed)
    scenario, _ = FeedTown(day, Area(day, with_fleet(day, Rules(), buses)), fixed=()).day(requests, random)
    warm_up()
    started = time.monotonic()
    outcome = play(with_mishaps(scenario, late, broken, random), policy_of("alns"), seed)
    answers = (f"{1000 * each:.1f}" for each in np.percentile(outcome.answer_seconds, (50, 99, 100)))
    peak_mib = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024
    promises = outcome.promises_changed, outcome.promises_broken, len(outcome.violations)
    row("Served, %", "Changed", "Broken", "Violations", "Median, ms", "p99, ms", "Slowest, ms", "Peak MiB", "Seconds")
    row(f"{outcome.figures.served_percent:.1f}", *promises, *answers, peak_mib, round(time.monotonic() - started))
