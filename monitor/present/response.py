"""The wave model, and the advice on heading and speed."""

import numpy as np

from monitor.assessment.response import ResponseReport
from monitor.forecast.advice import Advice
from monitor.present.charts import chart, line, points
from monitor.present.sheet import Chart, Sheet, Table, facts, figure


def _polar(advice: Advice, percent: np.typing.NDArray[np.float64]) -> Chart:
    """The waves' direction from the bow runs round, mirrored for port; speed runs outwards."""
    half, step = np.array(advice.headings_deg), advice.speeds_kn[1] - advice.speeds_kn[0]
    headings = np.concatenate([half, 360 - half[-2:0:-1]])
    values = np.hstack([percent, percent[:, -2:0:-1]]).ravel()
    speeds = np.repeat(advice.speeds_kn, len(headings))
    angles = np.tile(headings, len(advice.speeds_kn))
    cells = {
        "type": "barpolar",
        "theta": angles,
        "width": half[1],
        "base": speeds - step / 2,
        "r": np.full(len(values), step),
        "marker": {"color": values, "coloraxis": "coloraxis", "line": {"width": 0}},
        "hovertext": [
            f"{a:.0f}°, {s:.0f} kn: {v:.0f} %"
            for a, s, v in zip(angles, speeds, values, strict=True)
        ],
        "hoverinfo": "text",
    }
    now = advice.sea
    present = {
        "type": "scatterpolar",
        "mode": "markers+text",
        "theta": [now.wave_heading_deg],
        "r": [now.speed_kn],
        "text": ["Now"],
        "textposition": "middle right",
        "hoverinfo": "skip",
    }
    labels = ["Head seas", "45°", "Beam", "135°", "Following", "135°", "Beam", "45°"]
    around = {
        "rotation": 90,
        "direction": "clockwise",
        "tickvals": list(range(0, 360, 45)),
        "ticktext": labels,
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
    return Chart(
        "Damage rate by heading and speed [% of now]",
        {"data": [cells, present], "layout": layout},
    )


def advice_sheet(title: str, report: ResponseReport) -> Sheet:
    advice = report.advice
    warnings = [note for note in report.notes if note.startswith(("No advice", "Radar and"))]
    if advice is None:
        return Sheet(title, notes=warnings[:-1], headline=warnings[-1])
    sea, columns = advice.sea, slice(None, None, 2)
    percent = 100 * np.array(advice.damage_per_hour) / max(advice.present.damage_per_hour, 1e-300)
    header = ("kn", *(f"{heading:.0f}°" for heading in advice.headings_deg[columns]))
    tables = [
        Table(
            header,
            [
                [f"{speed:.0f}", *(f"{v:.0f}" for v in row[columns])]
                for speed, row in zip(advice.speeds_kn, rows, strict=True)
            ],
            name,
        )
        for name, rows in (
            ("Damage rate [% of now]; 0° is head seas", percent),
            ("Largest dynamic stress expected in an hour [MPa]", np.array(advice.largest_mpa)),
        )
    ]
    now = (
        f"In Hs {sea.hs_m:.1f} m and Tp {sea.tp_s:.1f} s, with waves {sea.wave_heading_deg:.0f}° "
        f"from the bow at {sea.speed_kn:.1f} kn: "
        f"a damage of {advice.present.damage_per_hour:.2e} an hour."
    )
    limits = "This is about fatigue alone. It knows nothing of rolling, cargo or navigation."
    notes = [*warnings, *(f"{sentence}." for sentence in advice.sentences[1:]), now, limits]
    return Sheet(title, tables, [_polar(advice, percent)], notes, f"{advice.sentences[0]}.")


def response_sheet(title: str, report: ResponseReport) -> Sheet:
    columns = {
        "Table": report.table_mpa_per_m,
        "Fitted": report.fitted_mpa_per_m,
        "Blocks": report.blocks_by_heading,
    }
    known = {name: values for name, values in columns.items() if values}
    rows = [
        [
            f"{heading:.0f}",
            *(
                figure(values[i], "d" if name == "Blocks" else ".2f")
                for name, values in known.items()
            ),
        ]
        for i, heading in enumerate(report.heading_deg)
    ]
    curves = [
        line(name, report.heading_deg, values) for name, values in known.items() if name != "Blocks"
    ]
    tables = [Table(("Wave heading [°]", *known), rows, "C(β), nominal [MPa/m]")] if known else []
    charts = [chart("C(β)", curves, "Wave heading [°]; 0 is head seas", "MPa/m")] if known else []
    if recent := report.recent:
        tables.append(
            facts(
                {
                    "Blocks fitted": f"{report.blocks:,}",
                    "Stress over the table's": figure(report.over_table, ".2f"),
                    "fz over the formula's": figure(report.fz_factor, ".2f"),
                    "Scatter of σ about the model": figure(report.scatter, ".0%"),
                    "Latest σ over the model's": figure(
                        report.agreement.ratio if report.agreement else None, ".2f"
                    ),
                    "Damage in gaps (estimate)": figure(report.gap_damage or None),
                }
            )
        )
        traces = [
            points("Gauge", recent.start, recent.measured_std_mpa),
            line("From the radar", recent.start, recent.modelled_std_mpa),
        ]
        charts.append(chart("Radar against gauge", traces, "", "Wave-band σ [MPa]"))
    return Sheet(
        title, tables, charts, [note for note in report.notes if not note.startswith("No advice")]
    )
