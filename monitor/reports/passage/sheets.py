"""A passage plan, as people read it."""

import math

from monitor.reports.charts import chart, line
from monitor.reports.passage.sea_map import map_chart
from monitor.reports.sheet import UNKNOWN, Chart, Sheet, Table, figure, listing, minute, position
from monitor.results import Alternative, OtherForecast, PassageFigures, PassagePlan, SeaMap
from monitor.routing import NO_EXTRA_FUEL

_LIMITS = {
    "arrival": "the latest arrival",
    "stress": "the permissible stress",
    "hs": "the highest Hs",
    "fuel": "the limit on fuel",
    "power": "the ship's power",
}


def _percent(share: float | None, form: str = "z.0f") -> str:
    return UNKNOWN if share is None else f"{100 * share:{form}} %"


def _broken(breaks: list[str]) -> str:
    return " and ".join(_LIMITS[name] for name in breaks)


def _headline(plan: PassagePlan) -> str:
    saved, extra = round(100 * (plan.saving or 0.0)), round(plan.best.fuel_percent - 100)
    later_h = round(plan.best.hours - plan.baseline.hours, 1)
    damage = (
        f"{abs(saved)} % {'less' if saved > 0 else 'more'} damage than"
        if saved
        else "the same damage as"
    )
    fuel = f"{abs(extra)} % {'more' if extra > 0 else 'less'} fuel" if extra else "the same fuel"
    arrives = (
        f"{abs(later_h):g} h {'later' if later_h > 0 else 'earlier'}"
        if later_h
        else "at the same time"
    )
    text = f"The best plan does {damage} the given route. It burns {fuel}, and arrives {arrives}."
    for each in plan.alternatives:
        if each.name == NO_EXTRA_FUEL and each.damage < 0.995 * plan.baseline.damage:
            share = _percent(1 - each.damage / plan.baseline.damage)
            text += f" With no extra fuel, {share} can be saved."
    return text


def _column(passage: PassageFigures, is_all_forecast: bool) -> dict[str, str]:
    where = "" if is_all_forecast else ", within the forecast"
    ratio = passage.permissible_ratio
    # Rounding must not hide that a limit is broken.
    shown = ratio and (math.ceil(100 * ratio) / 100 if "stress" in passage.breaks else ratio)
    return {
        "Damage": figure(passage.damage, ".2e"),
        f"Largest wave stress{where} [MPa]": figure(passage.largest_mpa, ".0f"),
        "Of the permissible, with still water": _percent(shown),
        f"Highest Hs{where} [m]": figure(passage.highest_hs_m, ".1f"),
        "Of the time, forecast": UNKNOWN if is_all_forecast else _percent(passage.forecast_share),
        "Distance [nm]": f"{passage.distance_nm:,.0f}",
        "Time [h]": f"{passage.hours:.1f}",
        "Mean speed [kn]": f"{passage.distance_nm / passage.hours:.1f}",
        "Arrival (UTC)": minute(passage.arrival)[5:],
        "Fuel, of the given route's": f"{passage.fuel_percent:.0f} %",
    }


def _alternative(each: Alternative, plan: PassagePlan) -> dict[str, str]:
    buys = UNKNOWN
    if each.saving_per_hour is not None:
        buys = f"an hour saves {_percent(each.saving_per_hour, '.1f')}"
    if each.saving_per_fuel_percent is not None:
        buys = f"1 % of fuel saves {_percent(each.saving_per_fuel_percent, '.1f')}"
    return {
        "": each.name,
        "Damage": figure(each.damage, ".2e"),
        "Against the best": _percent(
            each.damage / plan.best.damage - 1 if plan.best.damage else None, "+z.0f"
        ),
        "Time [h]": f"{each.hours:.1f}",
        "Distance [nm]": f"{each.distance_nm:,.0f}",
        "Fuel": f"{each.fuel_percent:.0f} %",
        "Of the best plan's damage": buys,
    }


def _other_forecast(each: OtherForecast) -> dict[str, str]:
    return {
        "": each.name,
        "Given route": figure(each.baseline_damage, ".2e"),
        "Best plan": figure(each.best_damage, ".2e"),
        "Saving": _percent(each.saving),
        "Of the saving, survives": _percent(each.survives),
        "The plan then goes beyond": _broken(each.breaks) or UNKNOWN,
    }


def _charts(plan: PassagePlan) -> list[Chart]:
    passages = {"Best plan": plan.best.waypoints, "Given route": plan.baseline.waypoints}
    subjects = {
        "damage": ("Damage so far", "Miner sum", "linear"),
        "speed_kn": ("Speed", "kn", "hv"),
        "hs_m": ("Significant wave height, as forecast", "m", "linear"),
    }

    def over_time(key: str, title: str, unit: str, shape: str) -> Chart:
        traces = [
            line(
                name,
                [p.time[:-1] for p in points],
                [getattr(p, key) for p in points],
                line={"shape": shape},
            )
            for name, points in passages.items()
        ]
        return chart(title, traces, "", unit)

    return [over_time(key, *words) for key, words in subjects.items()]


def _waypoints(plan: PassagePlan) -> Table:
    rows = [
        {
            "Time (UTC)": minute(point.time),
            "Position": position(point.lat, point.lon),
            "Waypoint": " ".join(filter(None, [point.name, "(fixed)" * point.fixed])),
            "Then [kn]": UNKNOWN if point is plan.best.waypoints[-1] else f"{point.speed_kn:.1f}",
            "Hs [m]": figure(point.hs_m, ".1f"),
            "Waves from the bow [°]": figure(point.wave_heading_deg, ".0f"),
        }
        for point in plan.best.waypoints
    ]
    return listing(rows, words=3)


def plan_sheets(plan: PassagePlan, seas: SeaMap) -> list[Sheet]:
    title = (
        "Passage plan"
        + f", for {plan.gauge}" * bool(plan.gauge)
        + f", from {minute(plan.departure)} UTC"
    )
    is_all_forecast = plan.baseline.forecast_share == plan.best.forecast_share == 1
    given, best = (_column(each, is_all_forecast) for each in (plan.baseline, plan.best))
    known = [[key, given[key], best[key]] for key in given if {given[key], best[key]} != {UNKNOWN}]
    table = Table(("", "Given route", "Best plan"), known)
    warnings = [plan.advice, *plan.warnings]
    if plan.baseline.breaks:
        warnings.append(
            f"At its steady speed, the given route goes beyond {_broken(plan.baseline.breaks)}."
        )
    sheets = [Sheet(title, [table], [map_chart(plan, seas)], warnings, _headline(plan))]
    if plan.alternatives:
        rows = [_alternative(each, plan) for each in plan.alternatives]
        note = (
            "Each changes one limit, and keeps the others. One that cannot be sailed is left out."
        )
        sheets.append(Sheet("Alternatives", [listing(rows)], notes=[note]))
    note = "Both passages keep their tracks and their times."
    return [
        *sheets,
        Sheet(
            "If the forecast is wrong",
            [listing(list(map(_other_forecast, plan.other_forecasts)))],
            notes=[note],
        ),
        Sheet(
            "The best plan, leg by leg",
            [_waypoints(plan)],
            _charts(plan),
            ["The legs are great circles."],
        ),
        Sheet("What the plan rests on", notes=plan.notes),
    ]
