"""How long riders wait at each node, before and after."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from xml.etree.ElementTree import Element

import numpy as np

from extraboard.core.formats.report.drawing import drawing, label, legend, shape
from extraboard.core.formats.report.markup import section, table, tag
from extraboard.core.model.times import MINUTE
from extraboard.core.optim.arrays import Floats, Longs
from extraboard.core.optim.transfers.links import LONGEST_WAIT, Link
from extraboard.core.optim.transfers.nodes import Node

_EDGES = (5, 10, 15, 20, 30, 60)
_BANDS = ("0-5", "6-10", "11-15", "16-20", "21-30", "31-60", "none")
_BAND, _BAR, _TALLEST, _TOP = 46, 20, 80, 14


@dataclass(frozen=True, eq=False)
class Waits:
    """Some links under two timetables. Each pair has the figure before, then the figure after."""

    synchronized: tuple[int, ...]
    minutes: Floats
    """Two rows, with a column for each arrival of each link that has a connection within the hour in either."""

    @property
    def means(self) -> list[str]:
        """A longer wait counts as an hour."""
        return [f"{np.minimum(row, LONGEST_WAIT / MINUTE).mean():.1f}" if len(row) else "" for row in self.minutes]


def waits_of(links: Sequence[Link], before: Longs, after: Longs) -> Waits:
    seconds = np.array([np.concatenate([link.first_waits(times) for link in links]) for times in (before, after)])
    counts = tuple(sum(link.score(times)[0] for link in links) for times in (before, after))
    return Waits(counts, seconds[:, seconds.min(axis=0) <= LONGEST_WAIT] / MINUTE)


def by_node(links: Iterable[Link]) -> dict[Node, list[Link]]:
    """The node with most links comes first."""
    groups = defaultdict(list)
    for link in links:
        groups[link.node].append(link)
    return dict(sorted(groups.items(), key=lambda group: -len(group[1])))


def transfers_section(links: Iterable[Link], before: Longs, after: Longs, names: tuple[str, str]) -> Element:
    nodes = [(node, len(own), waits_of(own, before, after)) for node, own in by_node(links).items()]
    if not nodes:
        return section("transfers", "Transfers", tag("p", "No two routes were found to meet."))
    columns = ("Node", "Links", "Arrivals", "Synchronized before", "After", "Mean wait before, min", "After")
    rows = [
        [node.name, *(f"{count:,}" for count in (links, waits.minutes.shape[1], *waits.synchronized)), *waits.means]
        for node, links, waits in nodes
    ]
    charts = (tag("figure", tag("figcaption", node.name), _histogram(node, waits)) for node, _, waits in nodes)
    method = "Each arrival counts once for each of its links, with the wait for the first departure that can be caught."
    return section(
        "transfers",
        "Transfers",
        *table("Nodes", columns, rows),
        tag("h3", "Arrivals by minutes of waiting"),
        tag("p", f"{method} None means none within an hour.", class_="aside"),
        legend(before=names[0], after=names[1]),
        tag("div", *charts, class_="multiples"),
    )


def _histogram(node: Node, waits: Waits) -> Element:
    counts = np.array([np.bincount(np.searchsorted(_EDGES, row), minlength=len(_BANDS)) for row in waits.minutes])
    floor, parts = _TOP + _TALLEST, []
    for band, name in enumerate(_BANDS):
        middle = (band + 0.5) * _BAND
        parts.append(label(name, middle, floor + 14))
        for count, style, left in zip(
            counts[:, band].tolist(), ("before", "after"), (middle - _BAR, middle), strict=True
        ):
            height = _TALLEST * count / max(counts.max(), 1)
            bar = shape(
                "rect", style, tag("title", f"{count:,} {style}"), x=left, y=floor - height, width=_BAR, height=height
            )
            short = f"{count / 1000:.0f}k" if count >= 10_000 else str(count)
            parts += [bar, label(short, left + _BAR / 2, floor - height - 3, "middle small")]
    width = _BAND * len(_BANDS)
    axis = shape("line", "grid", x1=0, x2=width, y1=floor, y2=floor)
    return drawing(f"Waits at {node.name}", width, floor + 20, *parts, axis, style="fluid")
