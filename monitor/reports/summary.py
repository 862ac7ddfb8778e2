"""The forecasts' headline figures for every gauge: what the metrics and the alarms see."""

from contextlib import suppress
from dataclasses import replace

from monitor.errors import InputError
from monitor.extremes import TAILS
from monitor.reports.cross_checks import weibull_largest
from monitor.reports.extremes import hogging_is_tension
from monitor.reports.inspections import WeldOutlook
from monitor.reports.life import life_summary
from monitor.reports.profile import ship_profile
from monitor.reports.response import agreement_of
from monitor.reports.ship import Ship, Weld
from monitor.reports.why import explanation
from monitor.results import RETURN_YEARS, ForecastSummary, checksum
from monitor.utc import DAY_S


def _summary(weld: Weld) -> ForecastSummary:
    # Whole days cost less to send.
    steps = [replace(step, time=step.time // DAY_S * DAY_S) for step in WeldOutlook(weld).steps]
    tails, agreement = TAILS if hogging_is_tension(weld) else TAILS[::-1], agreement_of(weld)
    fits = (weibull_largest(weld, tail, RETURN_YEARS) for tail in tails)
    sides = dict(zip(("hogging", "sagging"), fits, strict=True))
    summary = replace(
        life_summary(weld),
        radar_agreement=agreement.ratio if agreement else None,
        largest_mpa={
            key: {side: fit.years[key].largest.mean for side, fit in sides.items() if fit}
            for key in map(str, RETURN_YEARS)
        },
        steps=steps,
        entries=checksum(weld.entries),
    )
    with suppress(InputError):
        summary = replace(summary, factors=vars(explanation(weld).factors))
    return summary


def outlooks(ship: Ship) -> dict[str, ForecastSummary]:
    """The profile's lifetime damage is slow to find, so only the worst gauge has it."""
    result = {}
    for name, totals in ship.totals.gauges.items():
        if totals.samples and not totals.is_out_of_use:
            with suppress(InputError):
                result[name] = _summary(weld := ship.weld(name))
                if name == ship.worst and (forecast := ship_profile(weld).forecast):
                    result[name] = replace(result[name], profile_damage=forecast.damage)
    return result
