"""`hullmon analyze`: the engine on recorded files."""

from typing import Annotated

import typer

from monitor.cli import options
from monitor.cli.program import print_json, progress


def analyze(
    context: typer.Context,
    files: options.Files,
    config: options.OptionalConfig = None,
    columns: options.Columns = None,
    unit: options.UnitName = None,
    rate_hz: options.Rate = None,
    start: options.Start = None,
    time_column: options.TimeColumn = None,
    time_format: options.TimeMeaning = None,
    date_order: options.Dates = None,
    decimal: options.DecimalMark = None,
    no_screening: Annotated[
        bool, typer.Option("--no-screening", help="Count every finite sample.")
    ] = False,
    as_json: options.Json = False,
) -> None:
    """Work out damage, safety index and extremes from recordings."""
    from monitor.cli.summary import print_totals
    from monitor.engine.assembly import assemble
    from monitor.engine.totals import totals_of
    from monitor.formats.analysis import analyze_recordings
    from monitor.formats.recordings import open_recordings
    from monitor.formats.results import detailed_view, gauge_block_view, sea_view
    from monitor.text import printable
    from monitor.utc import to_text

    ship = options.load_config(config) if config else None
    recordings = open_recordings(files, options.read_options(context.params), ship)
    with progress("Analysing") as advance:
        engine, notes = analyze_recordings(recordings, ship, advance, screening=not no_screening)
    totals = totals_of(engine)
    if as_json:
        result = detailed_view(totals, engine)
        blocks = assemble(engine.closed.gauges, engine.closed.sea, engine.gauges)
        for name, gauge in result["gauges"].items():
            gauge["blocks"] = [gauge_block_view(b, name) for b in blocks if name in b.gauges]
        seas = [{"start": to_text(b.start), **sea_view(b.sea)} for b in blocks if b.sea]
        print_json(result | {"sea_blocks": seas, "notes": notes})
    else:
        print_totals(totals)
        print("", *map(printable, notes), sep="\n")
