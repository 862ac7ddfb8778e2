"""`hullmon forecast life`, `route` and `why`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

import typer

from monitor.cli import forecast_options as shared, options
from monitor.cli.forecast_options import file_option
from monitor.errors import InputError
from monitor.utc import parse_time, parse_years, to_text


def life(
    context: typer.Context,
    voyages: Annotated[
        Path | None, file_option("--voyages", "A table of damage and group, in place of the store.")
    ] = None,
    observed_years: Annotated[
        float | None, typer.Option(help="The time that those voyages took.")
    ] = None,
    years: shared.Years = None,
    target: Annotated[
        float | None, typer.Option(min=-5, max=10, help="The lowest index allowed.")
    ] = None,
    gauges: options.Gauges = None,
    decimal: options.DecimalMark = None,
    config: options.OptionalConfig = None,
    plot: shared.Plot = None,
    as_json: options.Json = False,
) -> None:
    """The safety index by year, from measured voyages."""
    from monitor.files import read_voyages
    from monitor.forecast import forecast_life
    from monitor.reports import life_sheet, ship_life, voyages_sheet

    given, times = shared.subject(context, voyages), parse_years(years)
    if (voyages is None) != (observed_years is None):
        raise InputError("--voyages and --observed-years go together")
    if voyages and observed_years is not None:
        assumptions = given.assumptions
        forecast = forecast_life(
            read_voyages(voyages, given.reading),
            observed_years=options.positive("--observed-years", observed_years),
            years=times or (1, 2, 3, 5, 10, 15, 20, 25),
            prior_damage=given.gauge.prior_damage if given.gauge else 0.0,
            target_index=assumptions.target_index if target is None else target,
            log_variance=assumptions.design.log_variance,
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
        shown = ship.worst if ship.worst in lives else next(iter(lives))
    sheets = [
        life_sheet(f"Life of {name}", each, every_year=len(lives) == 1)
        for name, each in lives.items()
    ]
    given.show(
        {"gauges": lives}, [*sheets, voyages_sheet(f"Voyages, at {shown}", lives[shown].voyages)]
    )


def route(
    context: typer.Context,
    files: Annotated[
        list[Path],
        typer.Argument(metavar="FILE...", help="Waypoints: a table of lat and lon, or GPX."),
    ],
    speed: Annotated[float, typer.Option(max=80, metavar="KN")],
    departures: Annotated[
        list[str], typer.Option("--departure", metavar="DATE", help="May repeat, to compare dates.")
    ],
    hs_forecast: Annotated[
        Path | None, file_option("--hs-forecast", "A table of hs, by time or by hours.")
    ] = None,
    forecast_error: Annotated[
        float, typer.Option(min=0, max=1, help="That forecast's relative error.")
    ] = 0.15,
    waves_from: Annotated[
        float | None, typer.Option(min=0, max=360, metavar="DEG", help="Default: always ahead.")
    ] = None,
    correlation_hours: Annotated[
        float, typer.Option(min=0.5, max=1000, help="How long a sea state lasts.")
    ] = 3.5,
    storm_length: Annotated[
        float | None,
        typer.Option(min=10, metavar="NM", help="Find that time from the storms' size."),
    ] = None,
    storm_speed: Annotated[
        float, typer.Option(min=-80, max=80, metavar="KN", help="And from their speed eastward.")
    ] = 20.0,
    port_days: Annotated[float, typer.Option(min=0, max=365, help="Between passages.")] = 2.0,
    years: shared.Years = None,
    runs: Annotated[int, typer.Option(min=100, max=10**6, help="Of the Monte Carlo.")] = 10_000,
    seed: Annotated[int, typer.Option(min=0)] = 1,
    gauge: shared.Gauge = None,
    response_file: shared.ResponseFile = None,
    section_modulus: shared.SectionModulus = None,
    scf: shared.Scf = None,
    sn_curve: shared.Curve = None,
    decimal: options.DecimalMark = None,
    date_order: options.Dates = None,
    config: options.OptionalConfig = None,
    plot: shared.Plot = None,
    as_json: options.Json = False,
) -> None:
    """The damage on a planned passage, and the life if it is repeated. It compares several."""
    from monitor.fatigue import Response
    from monitor.files import read_hs_forecast, read_route
    from monitor.forecast import Passage, forecast_route
    from monitor.reports import best_response, route_sheet

    given = shared.subject(context, response_file)
    response: Response | None
    if given.has_store:
        with given.ship() as ship:
            weld = ship.weld(gauge)
            basis, name, prior = given.basis(weld), weld.name, weld.totals.damage_so_far
            response, notes = (basis.wave_response, []) if response_file else best_response(weld)
    else:
        basis, notes = given.basis(), given.notes
        response = basis.wave_response
        name, prior = (
            (given.gauge.id, given.gauge.prior_damage) if given.gauge else ("the detail", 0.0)
        )
    if response is None:
        raise InputError("a route needs the hull's response: give --response, or a wave_response")

    results, listed = {}, []
    for file in files:
        for text in departures:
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
    result = {"gauge": name, "prior_damage": prior, "routes": listed, "notes": notes}
    given.show(result, [route_sheet(f"Route forecast for {name}", results, notes)])


def why(
    context: typer.Context,
    gauges: options.Gauges = None,
    log: shared.Log = None,
    response_file: shared.ResponseFile = None,
    section_modulus: shared.SectionModulus = None,
    scf: shared.Scf = None,
    sn_curve: shared.Curve = None,
    decimal: options.DecimalMark = None,
    date_order: options.Dates = None,
    config: options.OptionalConfig = None,
    plot: shared.Plot = None,
    as_json: options.Json = False,
) -> None:
    """Why damage is ahead of or behind design, as factors."""
    from monitor.files import read_log
    from monitor.forecast import explain_damage
    from monitor.reports import explanation, why_sheet

    given = shared.subject(context, log)
    if log:
        sea, _ = read_log(log, given.log_mapping, given.reading)
        basis = given.basis()
        found = explain_damage(sea, None, basis.curve, basis.wave_response, given.assumptions.basis)
        found.notes.extend(given.notes)
        given.show(found, [why_sheet(f"Damage against design, from {log}", found)])
        return
    if response_file or scf or sn_curve:
        raise InputError("--response, --scf and --sn-curve go with --log; a store has its own")
    with given.ship() as ship:
        results = {weld.name: explanation(weld) for weld in ship.welds(gauges or ())}
    sheets = [why_sheet(f"Damage against design at {name}", each) for name, each in results.items()]
    given.show({"gauges": results}, sheets)
