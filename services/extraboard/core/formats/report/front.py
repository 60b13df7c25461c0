"""The trade of synchronizations against vehicles, as a plot and a table."""

import math
from collections.abc import Sequence
from xml.etree.ElementTree import Element

from extraboard.core.formats.report.drawing import drawing, label, legend, shape
from extraboard.core.formats.report.markup import section, table, tag
from extraboard.core.optim.transfers.survey import Choice

_WIDTH, _HEIGHT, _LEFT, _TOP, _BELOW = 720, 300, 64, 28, 44
_TICKS = 8


def front_section(points: Sequence[Choice], before: Choice, chosen: Choice, files: Sequence[str]) -> Element:
    columns = ("Vehicles", "Weight", "Upper bound", "Transfers", "Well spaced", "Bunched", "Feed")
    rows = [
        [
            *(f"{number:,.10g}" for number in (point.vehicles, point.score.weight, point.bound)),
            *(f"{count:,}" for count in (point.score.transfers, point.score.spacings, point.score.bunched)),
            f"{file} (also gtfs.zip)" if point is chosen else file,
        ]
        for point, file in zip(points, files, strict=True)
    ]
    key = legend(before="Before", after="The best found for each fleet")
    return section(
        "front", "Synchronizations against vehicles", key, _plot(points, before), *table("Points", columns, rows)
    )


def _plot(points: Sequence[Choice], before: Choice) -> Element:
    across = _ticks([point.vehicles for point in (*points, before)])
    up = _ticks([point.score.weight for point in (*points, before)])

    def x(vehicles: float) -> float:
        return _LEFT + (_WIDTH - _LEFT - 20) * (vehicles - across[0]) / (across[-1] - across[0])

    def y(weight: float) -> float:
        return _TOP + _HEIGHT * (up[-1] - weight) / (up[-1] - up[0])

    floor = _TOP + _HEIGHT
    parts = [label("Weight of synchronizations", 0, 12, "start"), label("Vehicles", (_WIDTH + _LEFT) / 2, floor + 38)]
    for tick in across:
        parts += (
            shape("line", "grid", x1=x(tick), x2=x(tick), y1=_TOP, y2=floor),
            label(f"{tick:,}", x(tick), floor + 18),
        )
    for tick in up:
        parts.append(shape("line", "grid", x1=_LEFT, x2=x(across[-1]), y1=y(tick), y2=y(tick)))
        parts.append(label(f"{tick:,}", _LEFT - 8, y(tick) + 4, "end"))
    curve = " ".join(f"{x(point.vehicles):.1f},{y(point.score.weight):.1f}" for point in points)
    parts.append(tag("polyline", class_="after", points=curve))
    for point in (before, *points):
        hint = tag("title", f"{point.vehicles:,} vehicles, weight {point.score.weight:,.10g}")
        style = "before" if point is before else "after"
        parts.append(shape("circle", style, hint, cx=x(point.vehicles), cy=y(point.score.weight), r=5))
    return drawing("Weight of synchronizations by vehicles", _WIDTH, floor + _BELOW, *parts, style="fluid plot")


def _ticks(values: Sequence[float]) -> range:
    """Round whole numbers that enclose the values."""
    least_step = max((max(values) - min(values)) / _TICKS, 1)
    step = next(size for one in (1, 2, 5, 10) if (size := one * 10 ** int(math.log10(least_step))) >= least_step)
    return range((math.ceil(min(values) / step) - 1) * step, (math.floor(max(values) / step) + 1) * step + 1, step)
