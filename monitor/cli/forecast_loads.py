"""`hullmon extremes`, `hullmon forecast response` and `profile`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from typer import Option

from monitor.cli import forecast_options as shared, options
from monitor.cli.forecast_options import file_option, within
from monitor.errors import InputError
from monitor.utc import parse_years

_CLIMATES = "north-atlantic[-rev2]|ZONE|FILE"


@options.with_groups
def extremes(
    *,
    histogram: Annotated[
        Path | None,
        file_option("--histogram", "One year's load and cycles, in place of the store."),
    ] = None,
    still_water: Annotated[
        float | None, Option(metavar="LOAD", help="To take off the histogram's loads.")
    ] = None,
    years: shared.Years = None,
    section_modulus: shared.SectionModulus = None,
    moment: Annotated[
        bool, Option("--moment", help="Use each gauge's section_modulus_m3.")
    ] = False,
    response: shared.ResponseFile = None,
    climates: Annotated[
        list[str] | None,
        Option("--climate", metavar=_CLIMATES, help="May repeat. Default: the design's."),
    ] = None,
    routes: Annotated[
        list[Path] | None, file_option("--route", "The climate along these waypoints. May repeat.")
    ] = None,
    speed: Annotated[
        float | None, within(0, 80, "In a climate. Default: the design's.", "KN")
    ] = None,
    skewness_per_m: Annotated[
        float | None, within(-0.2, 0.2, "The stress's skewness for each metre of Hs.")
    ] = None,
    gauges: options.Gauges = None,
    common: shared.Common,
) -> None:
    """The largest load to expect in so many years."""
    from monitor.cli.forecast_input import ForecastInput
    from monitor.config import KNM_PER_MPA_M3
    from monitor.files import read_histogram
    from monitor.forecast import forecast_largest
    from monitor.reports import (
        ClimateQuestion,
        climate_sheet,
        extremes_sheet,
        histogram_sheet,
        levels_in_climates,
        ship_extremes,
    )
    from monitor.results import RETURN_YEARS

    detail, times = shared.Detail(response, section_modulus), parse_years(years) or RETURN_YEARS
    given = ForecastInput(common, bool(histogram or response), detail, gauge_ids=gauges)
    asks_climate = bool(response or climates or routes) or (speed, skewness_per_m) != (None, None)
    if section_modulus is not None:
        options.positive("--section-modulus", section_modulus)
    if histogram and asks_climate:
        raise InputError("a --histogram has its own loads: give no response, climate or route")
    if histogram:
        loads, cycles = read_histogram(histogram, given.reading)
        factor = KNM_PER_MPA_M3 * section_modulus if section_modulus else 1.0
        offset = (still_water or 0.0) * factor
        sides = {
            name: forecast_largest(load * factor, cycles, years=times, still_water=offset)
            for name, load in loads.items()
        }
        title = f"Largest load, from {histogram}" + (", in kNm" if section_modulus else "")
        given.show(sides.get("load", sides), [histogram_sheet(title, sides)])
        return
    if still_water is not None:
        raise InputError("--still-water is for a --histogram; measured peaks have it removed")
    asked = given.climates(climates or (), routes or ())
    question = ClimateQuestion(given.response_file, asked, speed, skewness_per_m)
    if given.config is None and (moment or gauges):
        raise InputError("with --response, --moment and --gauge need --config")
    if not given.has_store and ((table := given.basis().wave_response) or asks_climate):
        gauge = given.gauge
        transfer = given.config.transfer_function(gauge) if given.config and gauge else None
        modulus = section_modulus or (gauge.section_modulus_m3 if moment and gauge else None)
        question = replace(
            question,
            response=question.response or transfer or table,
            factor=KNM_PER_MPA_M3 * modulus if modulus else 1.0,
            hogging_is_tension=gauge is None or gauge.hogging == "tension",
        )
        found, unit = (
            levels_in_climates(question, times, given.assumptions),
            "kNm" if modulus else "MPa",
        )
        found.notes.extend(note for note in given.notes if given.config)
        sheet = climate_sheet(f"Extremes at {given.name}", found, unit)
        given.show({"gauge": given.name, "unit": unit, "climates": found}, [sheet])
        return
    reports = {}
    with given.ship() as ship:
        for weld in ship.welds(gauges or ()):
            config = ship.configs.get(weld.name)
            own = config.section_modulus_m3 if moment and config else None
            reports[weld.name] = ship_extremes(weld, times, section_modulus or own, question)
    sheets = [extremes_sheet(f"Extremes at {name}", each) for name, each in reports.items()]
    given.show({"gauges": reports}, sheets)


@options.with_groups
def response(
    *,
    hs: Annotated[
        float | None, within(0.1, 30, "Advise on this sea, not the present one.", "M")
    ] = None,
    tp: Annotated[float | None, within(1, 50, metavar="S")] = None,
    wave_heading: Annotated[float, within(0, 180, "With --hs; 0 is head seas.", "DEG")] = 0.0,
    speed: Annotated[float, within(0, 80, "With --hs.", "KN")] = 15.0,
    gauge: shared.Gauge = None,
    detail: shared.Detail,
    common: shared.Common,
) -> None:
    """The wave model as fitted to the ship, and the damage by heading and speed."""
    from monitor.cli.forecast_input import ForecastInput
    from monitor.forecast import Sea
    from monitor.reports import (
        advice_sheet,
        design_report,
        present_sea,
        response_report,
        response_sheet,
    )
    from monitor.sea import peak_period_s

    given = ForecastInput(common, bool(detail.response), detail, gauge)
    sea = None if hs is None else Sea(hs, float(peak_period_s(hs, tp)), wave_heading, speed)
    if given.has_store and not detail.response:
        if detail.scf or detail.sn_curve:
            raise InputError("--scf and --sn-curve go with --response; a store has its own")
        with given.ship() as ship:
            weld = ship.weld(gauge)
            name, report = weld.name, response_report(weld, sea or present_sea(weld))
    else:
        name, report = (
            given.name,
            design_report(given.basis(), given.response_file, sea, given.notes),
        )
    model = response_sheet(f"Wave model of {name}", report)
    given.show({"gauge": name, **vars(report)}, [model, advice_sheet("Heading and speed", report)])


@options.with_groups
def profile(
    *,
    log: shared.Log = None,
    table: Annotated[
        Path | None, file_option("--table", "A profile: speed_kn, wave_heading_deg, hs and share.")
    ] = None,
    climate: Annotated[
        str | None, Option(metavar=_CLIMATES, help="Default: the zones sailed.")
    ] = None,
    years: Annotated[float | None, within(0.01, 1000, "Default: the design life.")] = None,
    at_sea: Annotated[
        float | None, within(0.001, 1, "Share of the life. Default: as sailed.")
    ] = None,
    risk: Annotated[float, within(1e-6, 0.9, "Of meeting the design sea.")] = 0.015,
    yield_mpa: Annotated[float | None, within(1, 5000, "Nominal yield stress.")] = None,
    still_water_mpa: Annotated[float | None, within(-5000, 5000, "Default: as measured.")] = None,
    gauge: shared.Gauge = None,
    detail: shared.Detail,
    common: shared.CommonWithDates,
) -> None:
    """The operational profile, and the lifetime loads that follow from it."""
    from monitor.cli.forecast_input import ForecastInput
    from monitor.fatigue import SNCurve
    from monitor.files import read_profile
    from monitor.reports import ProfileQuestion, profile_report, profile_sheet, ship_profile

    given = ForecastInput(common, bool(log or table), detail, gauge)

    def question(curve: SNCurve) -> ProfileQuestion:
        chosen, stresses = given.climate(climate), (yield_mpa, still_water_mpa)
        return ProfileQuestion(curve, given.response_file, chosen, years, at_sea, risk, *stresses)

    if log and table:
        raise InputError("give --log or --table, not both")
    if path := log or table:
        basis = given.basis()
        sea, loadings = read_profile(path, given.reading) if table else given.read_log(path)
        asked = replace(
            question(basis.curve),
            response=given.response_file or basis.wave_response,
            yield_mpa=yield_mpa or (given.gauge.yield_mpa if given.gauge else None),
            all_at_sea=bool(table),
        )
        name, report = str(path), profile_report(sea, loadings, None, asked, given.assumptions)
        report.notes.extend(given.notes)
    else:
        with given.ship() as ship:
            weld = ship.weld(gauge)
            name, report = weld.name, ship_profile(weld, question(given.basis(weld).curve))
    sheet = profile_sheet(f"Operational profile: {name}", report)
    given.show({"subject": name, **vars(report)}, [sheet])
