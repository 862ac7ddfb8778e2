"""The advice on heading and speed."""

from collections.abc import Sequence

import numpy as np

from monitor.arrays import Floats
from monitor.config import Basis, Design
from monitor.errors import InputError
from monitor.fatigue import Response
from monitor.forecast import UNDER_WAY_KN, Advice, Sea, advise
from monitor.reports.response import HEADINGS_DEG, ResponseNotes, ResponseReport
from monitor.reports.sheet import Chart, Sheet, Table
from monitor.reports.ship import Weld
from monitor.sea import peak_period_s
from monitor.text import design_life

_UNTRIED = (
    "Figures in brackets are untried: the ship has no record of that heading and speed in such a "
    "sea. They may be far out, and leave out most of what speed does to slamming."
)


def present_sea(weld: Weld) -> Sea | str:
    """Or why no advice can be given."""
    now = weld.ship.totals.present
    if not now.hs_m:
        return "there is no recent report from the wave radar"
    if now.speed_kn is None or now.wave_heading_deg is None:
        return "there is no recent speed, heading or wave direction"
    if now.speed_kn < UNDER_WAY_KN:
        return "the ship is not under way"
    hs_m = now.hs_m / weld.ship.settings.radar_gain
    tp_s = float(peak_period_s(hs_m, now.tp_s, now.tz_s))
    return Sea(hs_m, tp_s, now.wave_heading_deg, now.speed_kn)


def design_report(
    basis: Basis, response: Response | None, sea: Sea | None, assumed: Sequence[str]
) -> ResponseReport:
    """For a ship with no record. The advice rests on `response`, or else on the design table."""
    if (table := basis.wave_response) is None:
        raise InputError("there is no store to learn from: give --response, or a wave_response")
    notes = ResponseNotes(assumed)
    advice = advise(basis.curve, response or table, sea) if sea else None
    if advice is None:
        notes.withhold_advice("give a sea with --hs")
    return ResponseReport(HEADINGS_DEG.tolist(), list(map(table.at, HEADINGS_DEG)), notes, advice)


def _polar(advice: Advice, percent: Floats) -> Chart:
    """The waves' direction from the bow runs round, mirrored for port; speed runs outwards."""
    half, step = np.array(advice.headings_deg), advice.speeds_kn[1] - advice.speeds_kn[0]
    headings = np.concatenate([half, 360 - half[-2:0:-1]])
    values = np.hstack([percent, percent[:, -2:0:-1]]).ravel()
    speeds = np.repeat(advice.speeds_kn, len(headings))
    angles = np.tile(headings, len(advice.speeds_kn))
    tried = np.hstack([advice.tried, np.array(advice.tried)[:, -2:0:-1]]).ravel()
    marks = np.where(tried, "", ", untried")
    cells = {
        "type": "barpolar",
        "theta": angles,
        "width": half[1],
        "base": speeds - step / 2,
        "r": np.full(len(values), step),
        "marker": {
            "color": values,
            "coloraxis": "coloraxis",
            "line": {"width": 0},
            "opacity": np.where(tried, 1.0, 0.45),
        },
        "hovertext": list(
            map("{:.0f}°, {:.0f} kn: {:.0f} %{}".format, angles, speeds, values, marks)
        ),
        "hoverinfo": "text",
    }
    present = {
        "type": "scatterpolar",
        "mode": "markers+text",
        "theta": [advice.sea.wave_heading_deg],
        "r": [advice.sea.speed_kn],
        "text": ["Now"],
        "textposition": "middle right",
        "hoverinfo": "skip",
    }
    around = {
        "rotation": 90,
        "direction": "clockwise",
        "tickvals": list(range(0, 360, 45)),
        "ticktext": ["Head seas", "45°", "Beam", "135°", "Following", "135°", "Beam", "45°"],
    }
    outwards = {
        "ticksuffix": " kn",
        "showticksuffix": "last",
        "dtick": 2 * step,
        "angle": 180,
        "tickangle": 180,
        "side": "clockwise",
    }
    layout = {
        "showlegend": False,
        "polar": {"angularaxis": around, "radialaxis": outwards, "barmode": "overlay"},
        "coloraxis": {"cmin": 0, "colorbar": {"ticksuffix": " %", "thickness": 12}},
    }
    title = "Damage rate by heading and speed [% of now]; faint where untried"
    return Chart(title, {"data": [cells, present], "layout": layout})


def advice_sheet(title: str, report: ResponseReport, design: Design | None = None) -> Sheet:
    advice, warnings = report.advice, report.notes.on_advice
    if advice is None:
        return Sheet(title, notes=warnings, headline=report.notes.no_advice)
    sea = advice.sea
    percent = 100 * np.array(advice.damage_per_hour) / max(advice.present.damage_per_hour, 1e-300)
    header = ("kn", *(f"{heading:.0f}°" for heading in advice.headings_deg[::2]))

    def table(name: str, values: Floats) -> Table:
        rows = [
            [f"{speed:.0f}", *(f"{v:.0f}" if t else f"({v:.0f})" for v, t in cells)]
            for speed, row, tried in zip(advice.speeds_kn, values, advice.tried, strict=True)
            if (cells := zip(row[::2], tried[::2], strict=True))
        ]
        return Table(header, rows, name)

    tables = [
        table("Damage rate [% of now]; 0° is head seas", percent),
        table("Largest dynamic stress expected in an hour [MPa]", np.array(advice.largest_mpa)),
    ]
    cost = f"a damage of {advice.present.damage_per_hour:.2e} an hour"
    if design:
        used = design_life(design.life_s(advice.present.damage_per_hour))
        cost = f"each hour uses {used} of design life"
    now = (
        f"In Hs {sea.hs_m:.1f} m and Tp {sea.tp_s:.1f} s, with waves {sea.wave_heading_deg:.0f}° "
        f"from the bow at {sea.speed_kn:.1f} kn: "
        f"{cost}."
    )
    limits = "This is about fatigue alone. It knows nothing of rolling, cargo or navigation."
    notes = [
        *warnings,
        *(f"{sentence}." for sentence in advice.sentences[1:]),
        now,
        _UNTRIED,
        limits,
    ]
    headline = f"{advice.sentences[0]}{'' if report.blocks else ' (untried)'}."
    return Sheet(title, tables, [_polar(advice, percent)], notes, headline)
