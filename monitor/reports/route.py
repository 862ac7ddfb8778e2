"""The damage on planned passages, side by side."""

from collections.abc import Mapping, Sequence

from monitor.forecast import RouteForecast
from monitor.reports.charts import chart, line
from monitor.reports.sheet import Sheet, Table, duration, figure, life_years, span
from monitor.utc import HOUR_S


def route_sheet(title: str, routes: Mapping[str, RouteForecast], notes: Sequence[str]) -> Sheet:
    def column(route: RouteForecast) -> dict[str, str]:
        return {
            "Distance [nm]": f"{route.distance_nm:,.0f}",
            "Time": duration(route.hours * HOUR_S),
            "Mean damage, analytic": figure(route.analytic.mean),
            "Mean damage, simulated": figure(route.simulated.mean),
            "Deviation, analytic": figure(route.analytic.std),
            "Deviation, simulated": figure(route.simulated.std),
            "Median damage": figure(route.percentiles["50"]),
            "90 % interval": span((route.percentiles["5"], route.percentiles["95"])),
            "Repeated: passages a year": f"{route.passages_per_year:.1f}",
            "  damage a year": figure(route.per_year.mean),
            **{
                f"  safety index, year {k}": figure(y.safety_index, ".2f")
                for k, y in route.years.items()
            },
            **{
                f"  life, {p} % [years]": life_years(route.life_years[p]) for p in ("5", "50", "95")
            },
        }

    columns = [column(route) for route in routes.values()]
    table = Table(("", *routes), [[key, *(each[key] for each in columns)] for key in columns[0]])
    charts = [
        chart(
            name,
            [
                line(
                    key,
                    list(getattr(r, field).values()),
                    list(map(int, getattr(r, field))),
                    mode="lines+markers",
                )
                for key, r in routes.items()
            ],
            label,
            "Probability of less [%]",
        )
        for name, field, label in (
            ("Damage on one passage", "percentiles", "Miner sum"),
            ("Life on a repeated schedule", "life_years", "Years"),
        )
    ]
    best = min(routes, key=lambda name: routes[name].analytic.mean)
    worst = max(route.analytic.mean for route in routes.values())
    saving = 1 - routes[best].analytic.mean / worst
    headline = f"Least damage: {best}, {saving:.0%} under the worst." if len(routes) > 1 else ""
    remarks = dict.fromkeys(note for route in routes.values() for note in route.notes)
    return Sheet(title, [table], charts, [*notes, *remarks], headline)
