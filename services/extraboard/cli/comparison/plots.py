"""A measure against demand: a line for each service, in the band of its confidence interval."""

import math
from collections.abc import Iterable, Iterator
from xml.etree.ElementTree import Element

from extraboard.cli.comparison.verdicts import SERVED, Measure, title_of
from extraboard.core.formats.report.drawing import drawing, label, shape
from extraboard.core.formats.report.markup import tag
from extraboard.ondemand.simulation.estimates import Estimate
from extraboard.ondemand.simulation.study import Study

_WIDTH, _HEIGHT = 520, 270
_LEFT, _RIGHT, _TOP, _FLOOR = 44, 516, 10, 230
_INSET = 22
_TICKS = 5
_LABEL_WIDTH = 36
_HEADROOM = 1.5
"""A band that reaches beyond this many times its mean may be cut off, so that it does not flatten the lines."""


def shown(value: Estimate) -> str:
    if math.isnan(value.mean):
        return "none"
    return f"{value.mean:,.1f}" + ("" if math.isnan(value.margin) else f" ± {value.margin:,.1f}")


class Plot:
    """Demand is on a logarithmic scale, and the measure rises from zero."""

    def __init__(self, study: Study, measure: Measure) -> None:
        self._measure, self._demands = measure, study.design.demands
        self._lines = {
            service: {demand: mean for demand, mean in means if not math.isnan(mean.mean)}
            for service in study.services
            for means in [((demand, study.mean(demand, service, measure.column)) for demand in self._demands)]
        }
        points = (mean for line in self._lines.values() for mean in line.values())
        highs = (min(_ends(mean)[1], _HEADROOM * mean.mean) for mean in points)
        most = 100 if measure is SERVED else max([1, *highs])
        power = 10.0 ** math.floor(math.log10(most / _TICKS))
        self._step = next(one * power for one in (1, 2, 5, 10) if one * power * _TICKS >= most)
        self._steps = math.ceil(most / self._step)

    def figure(self) -> Element:
        measure = self._measure
        bands = [self._band(service) for service in self._lines]
        lines = [part for service in self._lines for part in self._line(service)]
        picture = drawing(f"{measure.title} by demand", _WIDTH, _HEIGHT, *self._axes(), *bands, *lines, style="fluid")
        return tag("figure", tag("figcaption", measure.title, tag("span", f" {measure.unit}", class_="aside")), picture)

    def _axes(self) -> Iterator[Element]:
        for tick in (step * self._step for step in range(self._steps + 1)):
            yield shape("line", "grid", x1=_LEFT, x2=_RIGHT, y1=self._y(tick), y2=self._y(tick))
            yield label(f"{tick:,.6g}", _LEFT - 6, self._y(tick) + 4, "end")
        clear = 0.0
        for demand in self._demands:
            if self._x(demand) >= clear:
                clear = self._x(demand) + _LABEL_WIDTH
                yield label(f"{demand:,}", self._x(demand), _FLOOR + 16)
        yield label("Requests a day", (_LEFT + _RIGHT) / 2, _HEIGHT - 4)

    def _band(self, service: str) -> Element:
        lows, highs = ([(demand, _ends(mean)[end]) for demand, mean in self._lines[service].items()] for end in (0, 1))
        return tag("polygon", class_=service, points=self._points([*lows, *reversed(highs)]))

    def _line(self, service: str) -> Iterator[Element]:
        means = self._lines[service]
        yield tag("polyline", class_=service, points=self._points((at, mean.mean) for at, mean in means.items()))
        for demand, mean in means.items():
            x, (low, high) = self._x(demand), _ends(mean)
            hint = tag("title", f"{title_of(service)}, {demand:,} requests: {shown(mean)}")
            yield shape("line", f"{service} interval", x1=x, x2=x, y1=self._y(low), y2=self._y(high))
            yield shape("circle", service, hint, cx=x, cy=self._y(mean.mean), r=3.5)

    def _points(self, points: Iterable[tuple[int, float]]) -> str:
        return " ".join(f"{self._x(demand):.1f},{self._y(value):.1f}" for demand, value in points)

    def _x(self, demand: int) -> float:
        least, most = self._demands[0], self._demands[-1]
        share = math.log(demand / least) / math.log(most / least) if most > least else 0.5
        return _LEFT + _INSET + share * (_RIGHT - _LEFT - 2 * _INSET)

    def _y(self, value: float) -> float:
        return _FLOOR - (_FLOOR - _TOP) * min(max(value / (self._step * self._steps), 0), 1)


def _ends(value: Estimate) -> tuple[float, float]:
    margin = 0 if math.isnan(value.margin) else value.margin
    return value.mean - margin, value.mean + margin
