"""Sheets as HTML: a fragment for the display, or one file that needs nothing else."""

import re
from collections.abc import Sequence
from functools import cache
from importlib.metadata import version
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import jinja2
from markupsafe import Markup

from monitor.codec import to_json
from monitor.reports import Logs, Sheet, Survey, when
from monitor.web.drawing import to_svg

STATIC = Path(str(files("monitor.web") / "static"))
_LONGEST_WORD = 40


def plotly_script() -> Path:
    """The plotly package carries it. Importing the package would only cost time."""
    spec = find_spec("plotly")
    assert spec and spec.origin
    return Path(spec.origin).parent / "package_data" / "plotly.min.js"


@cache
def _templates() -> jinja2.Environment:
    loader = jinja2.PackageLoader("monitor.web")
    environment = jinja2.Environment(loader=loader, autoescape=True, trim_blocks=True)
    environment.filters["json"] = lambda value: to_json(value).decode()
    environment.filters["svg"] = lambda chart: Markup(to_svg(chart))
    environment.filters["unbroken"] = _unbroken
    environment.filters["marked"] = _marked
    return environment


def _marked(figure: str) -> Markup:
    """A figure stays on one line, but a list of alarms may break before each mark."""
    return Markup('<span class="break"> </span>').join(re.split(" (?=[▲◆])", figure))


def _unbroken(text: str) -> Markup:
    """A line does not break within a date or a name, unless that is too long for any page."""

    def word(part: str) -> str:
        if len(part) > _LONGEST_WORD:
            return Markup('<span class="long">{}</span>').format(part)
        return Markup('<span class="word">{}</span>').format(part) if "-" in part[1:] else part

    return Markup(" ").join(map(word, text.split(" ")))


def render_template(template: str, **values: object) -> str:
    return _templates().get_template(template).render(**values)


def fragment(sheets: Sequence[Sheet]) -> str:
    return render_template("sheets.html", sheets=sheets)


def document(title: str, sheets: Sequence[Sheet]) -> str:
    """With plotly's script, for charts that the report has no use for, such as a plan's map."""
    paths = {
        "style": STATIC / "style.css",
        "charts": STATIC / "charts.js",
        "plotly": plotly_script(),
    }
    assets = {name: path.read_text(encoding="utf-8") for name, path in paths.items()}
    return render_template("document.html", title=title, sheets=sheets, **assets)


def survey_page(survey: Survey, logs: Logs, now: float) -> str:
    period = survey.period
    voyage = f"Voyage {period.voyage.id}, " if period.voyage else ""
    subtitle = (
        f"{voyage}{when(period.first)} to {when(period.last)} UTC. "
        f"Written {when(now)} UTC by hull-monitor {version('hull-monitor')}."
    )
    title = f"Hull report: {survey.ship.totals.vessel}"
    style = (STATIC / "style.css").read_text(encoding="utf-8")
    pages = {"first": survey.first_page(logs), "sheets": list(survey.sheets(logs))}
    return render_template("document.html", title=title, subtitle=subtitle, style=style, **pages)
