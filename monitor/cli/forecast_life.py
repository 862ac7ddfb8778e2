"""`hullmon forecast life`, `route` and `why`."""

from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from monitor.cli import forecast_options as shared, options
from monitor.cli.forecast_options import file_option, within
from monitor.errors import InputError
from monitor.utc import parse_time, parse_years, to_text


@options.with_groups
def life(
    *,
    voyages: Annotated[
        Path | None, file_option("--voyages", "A table of damage and group, in place of the store.")
    ] = None,
    observed_years: Annotated[
        float | None, Option(help="The time that those voyages took.")
    ] = None,
    years: shared.Years = None,
    target: Annotated[float | None, within(-5, 10, "The lowest index allowed.")] = None,
    gauges: options.Gauges = None,
    common: shared.Common,
) -> None:
    """The safety index by year, from measured voyages."""
    from monitor.cli.forecast_input import ForecastInput
    from monitor.files import read_voyages
    from monitor.forecast import forecast_life, unseen_scatter
    from monitor.reports import life_sheet, ship_life, voyages_sheet, with_inspections

    given, times = ForecastInput(common, bool(voyages), gauge_ids=gauges), parse_years(years)
    if (voyages is None) != (observed_years is None):
        raise InputError("--voyages and --observed-years go together")
    if voyages and observed_years is not None:
        assumptions = given.assumptions
        forecast = forecast_life(
            read_voyages(voyages, given.reading),
            observed_years=options.positive("--observed-years", observed_years),
            years=times or (1, 2, 3, 5, 10, 15, 20, 25),
            prior_damage=given.prior_damage,
            target_index=assumptions.target_index if target is None else target,
            log_variance=assumptions.design.log_variance,
            unseen_scatter=unseen_scatter(observed_years),
        )
        if observed_years < 0.6:
            forecast.notes.append(
                "These voyages may all be of one season, which is taken for the year."
            )
        given.show(forecast, [life_sheet(f"Life, from {voyages}", forecast)])
        return
    with given.ship() as ship:
        if target is not None:
            ship.assumptions = replace(ship.assumptions, target_index=target)
        lives = {weld.name: ship_life(weld, times) for weld in ship.welds(gauges or ())}
        shown, sheets = ship.worst if ship.worst in lives else next(iter(lives)), []
        for name, each in lives.items():
            sheet = life_sheet(f"Life of {name}", each, every_year=len(lives) == 1)
            sheets += with_inspections(ship.weld(name), sheet)
    sheets.append(voyages_sheet(f"Voyages, at {shown}", lives[shown].voyages, ship.settings.design))
    given.show({"gauges": lives}, sheets)


@options.with_groups
def route(
    *,
    files: Annotated[
        list[Path],
        Argument(metavar="FILE...", help="Waypoints: a table of lat and lon, GPX or RTZ."),
    ],
    speed: Annotated[float, Option(max=80, metavar="KN")],
    departures: Annotated[
        list[str], Option("--departure", metavar="DATE", help="May repeat, to compare dates.")
    ],
    hs_forecast: Annotated[
        Path | None, file_option("--hs-forecast", "A table of hs, by time or by hours.")
    ] = None,
    forecast_error: Annotated[float, within(0, 1, "That forecast's relative error.")] = 0.15,
    waves_from: Annotated[float | None, within(0, 360, "Default: always ahead.", "DEG")] = None,
    correlation_hours: Annotated[float, within(0.5, 1000, "How long a sea state lasts.")] = 3.5,
    storm_length: Annotated[
        float | None, Option(min=10, metavar="NM", help="Find that time from the storms' size.")
    ] = None,
    storm_speed: Annotated[float, within(-80, 80, "And from their speed eastward.", "KN")] = 20.0,
    port_days: Annotated[float, within(0, 365, "Between passages.")] = 2.0,
    years: shared.Years = None,
    runs: Annotated[int, within(100, 10**6, "Of the Monte Carlo.")] = 10_000,
    seed: Annotated[int, Option(min=0)] = 1,
    gauge: shared.Gauge = None,
    detail: shared.Detail,
    common: shared.CommonWithDates,
) -> None:
    """The damage on a planned passage, and the life if it is repeated. It compares several."""
    from monitor.cli.forecast_input import ForecastInput
    from monitor.fatigue import Response
    from monitor.files import read_hs_forecast, read_route
    from monitor.forecast import Passage, forecast_route
    from monitor.reports import best_response, crack_warnings, route_sheet

    given = ForecastInput(common, bool(detail.response), detail, gauge)
    response: Response | None
    cracks = []
    if given.has_store:
        with given.ship() as ship:
            weld = ship.weld(gauge)
            basis, name, prior = given.basis(weld), weld.name, weld.totals.damage_so_far
            response, notes = (basis.wave_response, []) if detail.response else best_response(weld)
            cracks = weld.cracks_aboard(basis.curve)
    else:
        basis, name, prior = given.basis(), given.name, given.prior_damage
        response, notes = basis.wave_response, given.notes
    if response is None:
        raise InputError("a route needs the hull's response: give --response, or a wave_response")

    results, listed = {}, []
    for file, text in product(files, departures):
        departure = parse_time("--departure", text) or 0.0
        passage = Passage(
            read_route(file, given.reading),
            options.positive("--speed", speed),
            departure,
            waves_from,
            correlation_hours,
            storm_length,
            storm_speed,
            read_hs_forecast(hs_forecast, departure, given.reading) if hs_forecast else None,
            forecast_error,
            given.assumptions.atlas,
        )
        forecast = results[f"{file} {text}"] = forecast_route(
            passage,
            basis.curve,
            response,
            years=parse_years(years) or (1, 5, 10, 25),
            port_days=port_days,
            prior_damage=prior,
            log_variance=given.assumptions.design.log_variance,
            runs=runs,
            seed=seed,
        )
        listed.append({"route": str(file), "departure": to_text(departure), **vars(forecast)})
    notes += crack_warnings(cracks, {key: each.analytic.mean for key, each in results.items()})
    result = {"gauge": name, "prior_damage": prior, "routes": listed, "notes": notes}
    given.show(result, [route_sheet(f"Route forecast for {name}", results, notes)])


@options.with_groups
def why(
    *,
    gauges: options.Gauges = None,
    log: shared.Log = None,
    detail: shared.Detail,
    common: shared.CommonWithDates,
) -> None:
    """Why damage is ahead of or behind design, as factors."""
    from monitor.cli.forecast_input import ForecastInput
    from monitor.forecast import explain_damage
    from monitor.reports import explanation, why_sheet

    given = ForecastInput(common, bool(log), detail, gauge_ids=gauges)
    if log:
        (sea, _), basis = given.read_log(log), given.basis()
        found = explain_damage(sea, None, basis.curve, basis.wave_response, given.assumptions.basis)
        found.notes.extend(given.notes)
        given.show(found, [why_sheet(f"Damage against design, from {log}", found)])
        return
    if detail.response or detail.scf or detail.sn_curve:
        raise InputError("--response, --scf and --sn-curve go with --log; a store has its own")
    with given.ship() as ship:
        results = {weld.name: explanation(weld) for weld in ship.welds(gauges or ())}
    sheets = [why_sheet(f"Damage against design at {name}", each) for name, each in results.items()]
    given.show({"gauges": results}, sheets)
