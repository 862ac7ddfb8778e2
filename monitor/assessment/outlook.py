"""The forecasts' headline figures for every gauge: what the metrics and the alarms see."""

from contextlib import suppress
from dataclasses import replace

from monitor.assessment.extremes import ship_extremes
from monitor.assessment.life import ship_life
from monitor.assessment.profile import ProfileQuestion, ProfileReport, profile_report
from monitor.assessment.response import agreement_of, best_response
from monitor.assessment.ship import Ship, Weld
from monitor.errors import InputError
from monitor.forecast import explain_damage
from monitor.forecast.attribution import Explanation
from monitor.results.reported import ForecastSummary
from monitor.results.totals import RETURN_YEARS
from monitor.utc import YEAR_S, from_text

_YEARS_AHEAD = (1, 5, 10)
_LEAST_VOYAGES = 2


def explanation(weld: Weld) -> Explanation:
    basis, ship = weld.basis, weld.ship
    return explain_damage(
        ship.sea, weld.series, basis.curve, basis.wave_response, ship.assumptions.basis
    )


def ship_profile(weld: Weld, question: ProfileQuestion | None = None) -> ProfileReport:
    """What the question leaves open comes from the gauge."""
    ship, question = weld.ship, question or ProfileQuestion(weld.basis.curve, None)
    notes: list[str] = []
    if question.response is None:
        with suppress(InputError):
            response, notes = best_response(weld)
            question = replace(question, response=response)
    if question.yield_mpa is None and weld.name in ship.configs:
        question = replace(question, yield_mpa=ship.configs[weld.name].yield_mpa)
    report = profile_report(ship.sea, ship.loadings, weld.series, question, ship.assumptions)
    return replace(report, notes=[*notes, *report.notes])


def _outlook(weld: Weld) -> ForecastSummary:
    observed = (weld.totals.measured_s + weld.totals.gaps.missing_s) / YEAR_S
    life = ship_life(weld, [observed + years for years in _YEARS_AHEAD])
    extremes, agreement = ship_extremes(weld), agreement_of(weld)
    sides = {"hogging": extremes.hogging.weibull, "sagging": extremes.sagging.weibull}
    outlook = ForecastSummary(
        voyages=sum(group.voyages for group in life.groups.values()),
        gap_damage=life.gap_damage,
        radar_agreement=agreement.ratio if agreement else None,
        largest_mpa={
            key: {side: fit.years[key].largest.mean for side, fit in sides.items() if fit}
            for key in map(str, RETURN_YEARS)
        },
    )
    if outlook.voyages >= _LEAST_VOYAGES:
        indices = zip(_YEARS_AHEAD, life.years.values(), strict=False)
        outlook = replace(
            outlook,
            safety_index={str(years): year.safety_index for years, year in indices},
            target_time=from_text(life.target_date) if life.target_date else None,
        )
    with suppress(InputError):
        outlook = replace(outlook, factors=vars(explanation(weld).factors))
    return outlook


def outlooks(ship: Ship) -> dict[str, ForecastSummary]:
    """The profile's lifetime damage is slow to find, so only the worst gauge has it."""
    result = {}
    for name, totals in ship.totals.gauges.items():
        if totals.samples and totals.health != "retired":
            with suppress(InputError):
                result[name] = _outlook(weld := ship.weld(name))
                if name == ship.worst and (forecast := ship_profile(weld).forecast):
                    result[name] = replace(result[name], profile_damage=forecast.damage)
    return result
