"""Charts in plotly's schema. Series differ by dash or symbol, and never by colour alone."""

from html import escape
from textwrap import wrap
from typing import Any

from monitor.reports.sheet import Chart

Trace = dict[str, Any]
_DASHES = ("solid", "dash", "dot", "dashdot", "longdash", "longdashdot")


def plain(text: str) -> str:
    """plotly reads tags in a label, and a template in a hover text."""
    return escape(text, quote=False).replace("%{", "% {")


def line(name: str, x: Any, y: Any, **more: Any) -> Trace:
    return {"type": "scatter", "mode": "lines", "name": plain(name), "x": x, "y": y, **more}


def points(name: str, x: Any, y: Any, **more: Any) -> Trace:
    return line(name, x, y, mode="markers", **more)


def bars(name: str, labels: list[str], y: Any, **more: Any) -> Trace:
    few = len(labels) <= 6
    wrapped = (wrap(label, 10, break_long_words=False) if few else [label] for label in labels)
    x = ["<br>".join(map(plain, lines)) for lines in wrapped]
    return {"type": "bar", "name": plain(name), "x": x, "y": y, **more}


def chart(
    title: str, traces: list[Trace], x: str, y: str, *, log: str = "", **layout: Any
) -> Chart:
    """`log` names the logarithmic axes, such as "y"."""
    lines = (trace for trace in traces if trace.get("mode") == "lines")
    for i, trace in enumerate(lines):
        trace["line"] = {"dash": _DASHES[i % len(_DASHES)]} | trace.get("line", {})
    axes = {
        f"{axis}axis": {"title": {"text": plain(label)}, "exponentformat": "power"}
        | ({"type": "log"} if axis in log else {})
        for axis, label in (("x", x), ("y", y))
    }
    if traces and traces[0]["type"] == "bar":
        axes["xaxis"]["type"] = "category"
    return Chart(title, {"data": traces, "layout": axes | {"showlegend": len(traces) > 1} | layout})
