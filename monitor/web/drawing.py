"""A chart as SVG, for the report: a file that is kept for years should need no script.

It draws the part of plotly's schema that the report's charts use: lines, marks, bars and level
lines, on axes of numbers, logarithms, times or names. Their labels come already escaped.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from html import escape, unescape
from typing import Any, Self

import numpy as np

from monitor.arrays import Floats
from monitor.reports import Chart
from monitor.web.ticks import Ticks, log_ticks, number_ticks, time_ticks

_Trace = dict[str, Any]
_HALF, _WIDE, _MAP = (350, 150), (720, 200), (720, 220)
_LETTER, _LINE = 5.9, 13
_DASHES = {"dash": "6 3", "dot": "1.5 2.5", "dashdot": "6 2 1.5 2", "longdash": "11 4"}


def _label(x: float, y: float, text: str, more: str = "") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" {more}>{escape(unescape(text))}</text>'


@dataclass
class _Axis:
    """`read` turns a trace's values into numbers along it."""

    read: Callable[[Any], Floats]
    find_ticks: Callable[[float, float, int], Ticks]
    low: float = 0.0
    high: float = 1.0
    ends: tuple[float, float] = (0.0, 1.0)

    @classmethod
    def of(cls, given: dict[str, Any], columns: Sequence[Any], margin: float) -> Self:
        axis = cls(_numbers, number_ticks)
        if given.get("type") == "category":
            names = list(columns[0])
            ticks = [(float(n), name) for n, name in enumerate(names)]
            return cls(
                lambda values: np.arange(len(values), dtype=np.float64),
                lambda *_: ticks[:: math.ceil(len(ticks) / 8)],
                -0.6,
                len(names) - 0.4,
            )
        if given.get("type") == "log":
            axis = cls(_logarithms, log_ticks)
        elif any(len(each) and isinstance(each[0], str) for each in columns):
            axis = cls(_times, time_ticks)
        if "tickvals" in given:
            fixed = list(zip(given["tickvals"], given["ticktext"], strict=True))
            axis.find_ticks = lambda low, high, _: [t for t in fixed if low <= t[0] <= high]
        zero = [[0.0]] * (given.get("rangemode") == "tozero")
        values = np.concatenate([[], *map(axis.read, columns), *zero])
        values = values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1)
        low, high = float(values.min()), float(values.max())
        room = margin * (high - low)
        if high - low <= 1e-9 * abs(high):
            room = 1800.0 if axis.read is _times else abs(high) / 10 or 1.0
        axis.low, axis.high = given.get("range", (low - room, high + room))
        return axis

    def places(self, numbers: Any) -> Floats:
        shares = (np.asarray(numbers, np.float64) - self.low) / (self.high - self.low)
        return np.asarray(self.ends[0] + shares.clip(-50, 50) * (self.ends[1] - self.ends[0]))

    def at(self, values: Any) -> Floats:
        return self.places(self.read(values))

    def ticks(self, most: int) -> Ticks:
        return self.find_ticks(self.low, self.high, most)

    def widen(self, span: float) -> None:
        middle = (self.low + self.high) / 2
        self.low, self.high = middle - span / 2, middle + span / 2


def _numbers(values: Any) -> Floats:
    return np.array(values, np.float64)


def _logarithms(values: Any) -> Floats:
    numbers = _numbers(values)
    return np.log10(np.where(numbers > 0, numbers, np.nan))


def _times(values: Any) -> Floats:
    return np.array([each.rstrip("Z") for each in values], "datetime64[s]").astype(np.float64)


def _path(x: Floats, y: Floats) -> str:
    """An unknown value breaks the line, and a point on its own is a dot."""
    known, parts, last = np.isfinite(x + y), [], ""
    for is_known, across, down in zip(known.tolist(), x.tolist(), y.tolist(), strict=True):
        point = f"{across:.1f} {down:.1f}" if is_known else ""
        if point and point != last:
            parts.append(f" {point}" if last else f"M{point}l0 0L{point}")
        last = point
    return "".join(parts)


def _pen(trace: _Trace, number: int) -> str:
    colour = trace.get("meta", {}).get("colour", f"series-{number % 6 + 1}")
    line = trace.get("line", {})
    width, dashes = line.get("width", 1.4), _DASHES.get(line.get("dash", ""), "none")
    return f'style="color:var(--{colour})" stroke-width="{width}" stroke-dasharray="{dashes}"'


def _heights(trace: _Trace) -> list[Any]:
    """All the values that the vertical axis must take in."""
    if trace["type"] == "bar":
        return [[trace.get("base", 0)], _numbers(trace["y"]) + trace.get("base", 0)]
    if errors := trace.get("error_y"):
        return [_numbers(trace["y"]) - errors["arrayminus"], _numbers(trace["y"]) + errors["array"]]
    return [trace["y"]]


def _marks(trace: _Trace, x: _Axis, y: _Axis) -> Iterator[str]:
    across, mode = x.at(trace["x"]), trace.get("mode", "")
    if trace["type"] == "bar" or "error_y" in trace:
        starts, ends = np.broadcast_arrays(*map(y.at, _heights(trace)))
        width = 0.7 * np.ptp(x.places([0, 1])) if trace["type"] == "bar" else 1.0
        rows = (r for r in zip(across, starts, ends, strict=True) if np.isfinite(r).all())
        strokes = "".join(f"M{at:.1f} {start:.1f}V{end:.1f}" for at, start, end in rows)
        yield f'<path class="bar" stroke-width="{width:.1f}" d="{strokes}"/>'
    down = y.at(trace["y"])
    if "lines" in mode:
        yield f'<path class="{"land" if "fill" in trace else "line"}" d="{_path(across, down)}"/>'
    if "markers" in mode:
        radius = 0.4 * trace.get("marker", {}).get("size", 6)
        for place in (each for each in zip(across, down, strict=True) if np.isfinite(each).all()):
            yield f'<circle cx="{place[0]:.1f}" cy="{place[1]:.1f}" r="{radius:.1f}"/>'


def _legend(traces: Sequence[_Trace], width: int) -> tuple[list[str], float]:
    """And its height."""
    parts, x, y = [], 0.0, 9.0
    for number, trace in enumerate(traces):
        if trace.get("showlegend", True):
            length = 30 + _LETTER * len(unescape(trace["name"]))
            x, y = (0.0, y + _LINE) if x and x + length > width else (x, y)
            sample = f'<circle cx="{x + 9}" cy="{y - 3}" r="3"/>'
            if "lines" in trace.get("mode", ""):
                sample = f'<path class="line" d="M{x} {y - 3}h18"/>'
            parts += [f"<g {_pen(trace, number)}>{sample}</g>", _label(x + 21, y, trace["name"])]
            x += length
    return parts, y + 7


def _grid(x: _Axis, y: _Axis, most: int) -> Iterator[str]:
    (left, right), (bottom, top) = x.ends, y.ends
    ticks = x.ticks(most)
    room = int((right - left) / max(len(ticks), 1) / _LETTER * 1.1)
    for value, text in ticks:
        at = float(x.places(value))
        yield f'<path class="grid" d="M{at:.1f} {top}V{bottom}"/>'
        for number, part in enumerate(unescape(text).split("<br>")[:2], 1):
            short = part if len(part) <= room else f"…{part[1 - room :]}"
            yield _label(at, bottom + 11 * number, escape(short), 'text-anchor="middle"')
    for value, text in y.ticks(5):
        at = float(y.places(value))
        yield f'<path class="grid" d="M{left:.1f} {at:.1f}H{right}"/>'
        yield _label(left - 4, at + 3.5, text, 'text-anchor="end"')


def _levels(shapes: Sequence[dict[str, Any]], x: _Axis, y: _Axis) -> Iterator[str]:
    for shape in shapes:
        if shape["xref"] == "paper":
            path = f"M{x.ends[0]:.1f} {y.at([shape['y0']])[0]:.1f}H{x.ends[1]}"
        else:
            path = f"M{x.at([shape['x0']])[0]:.1f} {y.ends[0]}V{y.ends[1]}"
        yield f'<path class="level" d="{path}"/>'


def to_svg(chart: Chart) -> str:
    traces, layout = chart.figure["data"], chart.figure["layout"]
    shapes, stretch = layout.get("shapes", ()), layout["yaxis"].get("scaleratio")
    width, height = _HALF if not chart.wide else _MAP if stretch else _WIDE
    levels = [[shape["y0"]] for shape in shapes if shape["xref"] == "paper"]
    x = _Axis.of(layout["xaxis"], [trace["x"] for trace in traces], 0.02)
    y = _Axis.of(layout["yaxis"], [*(e for t in traces for e in _heights(t)), *levels], 0.05)
    parts, top = _legend(traces, width) if layout.get("showlegend") else ([], 6.0)
    across, upward = (layout[name].get("title", {}).get("text") for name in ("xaxis", "yaxis"))
    left = 8 + 14 * bool(upward) + _LETTER * max([3, *(len(text) for _, text in y.ticks(5))])
    bottom = height - (28 if across or layout["xaxis"].get("type") == "category" else 16)
    x.ends, y.ends = (left, width - 24), (bottom, top)
    if stretch:  # a map keeps its shapes, and shows more to fill its room
        shape = (x.ends[1] - left) / (bottom - top) * stretch
        x.widen(max(x.high - x.low, (y.high - y.low) * shape))
        y.widen((x.high - x.low) / shape)
    parts += _grid(x, y, 5 if width == _HALF[0] else 9)
    parts.append(_label((left + width) / 2, height - 3, across or "", 'text-anchor="middle"'))
    turned = 'transform="rotate(-90)" text-anchor="middle"'
    parts.append(_label(-(top + bottom) / 2, 9, upward or "", turned))
    # An inner picture cuts off what lies beyond the axes.
    box = f"{left:.1f}", top, f"{x.ends[1] - left:.1f}", bottom - top
    parts.append(
        '<svg x="{0}" y="{1}" width="{2}" height="{3}" viewBox="{0} {1} {2} {3}">'.format(*box)
    )
    parts += (f"<g {_pen(t, n)}>{''.join(_marks(t, x, y))}</g>" for n, t in enumerate(traces))
    parts += _levels(shapes, x, y)
    return f'<svg class="drawn" viewBox="0 0 {width} {height}">{"".join(parts)}</svg></svg>'
