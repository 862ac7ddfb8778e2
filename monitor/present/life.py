"""Life, voyages, routes, and why damage differs from design."""

from collections.abc import Mapping, Sequence

from monitor.assessment.life import ShipLife, VoyageDamage
from monitor.forecast.attribution import Explanation
from monitor.forecast.life import LifeForecast
from monitor.forecast.route import RouteForecast
from monitor.present.charts import bars, chart, line
from monitor.present.sheet import Sheet, Table, duration, facts, figure, life_years, minute, span
from monitor.utc import HOUR_S, YEAR_S

_MOST_VOYAGES = 30
_MOST_YEARS = 10
_FACTORS = {
    "time_at_sea": "Time at sea",
    "wave_climate": "Wave climate",
    "headings_and_speeds": "Headings and speeds",
    "hull_response": "Hull's response",
    "vibration": "Vibration",
}


def life_sheet(title: str, life: LifeForecast, *, every_year: bool = True) -> Sheet:
    target = f"the target of {life.target_index:g}"
    if isinstance(life, ShipLife) and sum(voyage.counted for voyage in life.voyages) < 2:
        headline = "It is too early to name a date: this only extends the record so far."
    elif life.years_to_target is None:
        headline = f"The safety index stays above {target} for over 1,000 years."
    elif life.years_to_target <= life.observed_years:
        headline = f"The safety index is already under {target}."
    else:
        date = f", on {life.target_date}" if isinstance(life, ShipLife) else ""
        headline = (
            f"The safety index reaches {target} after {life.years_to_target:.1f} years{date}."
        )
    start = f" from {life.start}" if isinstance(life, ShipLife) else ""
    rows = [
        [
            key,
            figure(y.damage, ".2e"),
            span(y.damage_interval),
            figure(y.safety_index, ".2f"),
            figure(y.failure_probability, ".2g"),
        ]
        for i, (key, y) in enumerate(life.years.items())
        if every_year or len(life.years) <= _MOST_YEARS or i < 3 or float(key) % 5 == 0
    ]
    tables = [
        Table(("Year", "Damage", "90 % interval", "Safety index", "Failure probability"), rows)
    ]
    if life.groups:
        groups = [
            [name, str(g.voyages), figure(g.mean_damage, ".2e"), figure(g.std_damage, ".2e")]
            for name, g in life.groups.items()
        ]
        tables.append(Table(("Group", "Voyages", "Mean damage", "Deviation"), groups))
    times = [float(key) for key in life.years]
    traces = [
        line(
            "Forecast",
            times,
            [year.safety_index for year in life.years.values()],
            mode="lines+markers",
        ),
        line("Target", times, [life.target_index] * len(times), line={"dash": "dash"}),
    ]
    basis = (
        f"From {duration(life.observed_years * YEAR_S)}{start}, with CoV² = {life.cov_squared:.3g}."
    )
    charts = [chart("Safety index by year", traces, f"Years{start}", "Safety index")]
    return Sheet(title, tables, charts, [*life.notes, basis], headline)


def voyages_sheet(title: str, voyages: Sequence[VoyageDamage]) -> Sheet:
    if not voyages:
        return Sheet(title, notes=["No voyage has been announced, or detected from the speed."])
    shown = voyages[-_MOST_VOYAGES:]
    rows = [
        [
            f"{v.id}{'' if v.complete else ' (open)'}",
            minute(v.start),
            v.group or "",
            figure(v.largest_hs_m, ".1f"),
            figure(v.coverage, ".0%"),
            figure(v.damage if v.coverage else None, ".2e"),
            figure(v.estimated_damage or None, ".2e"),
        ]
        for v in shown
    ]
    header = (
        "Voyage",
        "Departure",
        "Group",
        "Largest Hs [m]",
        "Coverage",
        "Damage",
        "In gaps (estimate)",
    )
    notes = [f"The latest {len(shown)} of {len(voyages):,}."] if len(shown) < len(voyages) else []
    damages = bars("Damage", [str(v.id) for v in shown], [v.damage for v in shown])
    charts = [chart("Damage by voyage", [damages], "", "Miner sum")] if len(shown) > 1 else []
    return Sheet(title, [Table(header, rows, words=3)], charts, notes)


def why_sheet(title: str, why: Explanation) -> Sheet:
    factors = {
        _FACTORS[key]: value for key, value in vars(why.factors).items() if value is not None
    }
    main = (max if why.ratio > 1 else min)(factors, key=lambda name: factors[name])
    table = facts(
        {name: f"× {value:.3g}" for name, value in (factors | {"Together": why.ratio}).items()}
    )
    trace = bars(
        "Factor", list(factors), [value - 1 for value in factors.values()], base=1, hoverinfo="skip"
    )
    notes = [
        f"From {duration(why.years * YEAR_S)} in which speed and sea state are known.",
        f"The design's own damage is {why.design_over_budget:.3g} times the budget.",
    ]
    headline = f"Damage is {why.ratio:.3g} times the design's. The main factor: {main.lower()}."
    charts = [chart("Factors on the design damage", [trace], "", "1 is as designed")]
    return Sheet(title, [table], charts, [*why.notes, *notes], headline)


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
