"""The commands that need no store: `analyze` for recorded files, and `validate`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from monitor.cli import options
from monitor.cli.program import print_json, progress, say
from monitor.cli.terminal import check_page_name, print_sheets, print_table, write_page
from monitor.errors import InputError

if TYPE_CHECKING:
    from monitor.reports import Ship


@options.with_groups
def analyze(
    files: options.Files,
    *,
    config: options.OptionalConfig = None,
    reading: options.Reading,
    no_screening: options.NoScreening = False,
    report: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Also write the survey report, as HTML.")
    ] = None,
    as_json: options.Json = False,
) -> None:
    """Work out damage, safety index and extremes from recordings."""
    from monitor.engine import assemble
    from monitor.files import analyze_recordings, open_recordings
    from monitor.reports import Ship, detailed_view, totals_sheet, warning_notes
    from monitor.results import gauge_block_view, motions_view, sea_view
    from monitor.text import printable
    from monitor.utc import to_text

    check_page_name(report)
    ship = options.load_config(config) if config else None
    recordings = open_recordings(files, reading.checked(), ship)
    with progress("Analysing") as advance:
        engine, notes = analyze_recordings(recordings, ship, advance, screening=not no_screening)
    blocks = assemble(engine.closed.gauges, engine.closed.sea, engine.gauges)
    record = Ship.of_recording(engine, blocks, ship)
    if report:
        _write_report(report, record, notes)
    if as_json:
        result = detailed_view(record.totals, engine, record.fits)
        for name, gauge in result["gauges"].items():
            gauge["blocks"] = [gauge_block_view(b, name) for b in blocks if name in b.gauges]
        seas = [
            {"start": to_text(b.start), **sea_view(b.sea), "motions": motions_view(b.sea)}
            for b in blocks
            if b.sea
        ]
        print_json(result | {"sea_blocks": seas, "notes": notes + warning_notes(record.totals)})
    else:
        print_sheets([totals_sheet(record.totals)])
        print("", *map(printable, notes), sep="\n")


def _write_report(path: Path, ship: "Ship", notes: list[str]) -> None:
    import time

    from monitor.reports import Logs, Survey, find_period
    from monitor.web import survey_page

    if not ship.totals.gauges:
        raise InputError("a report needs strain, and these files have none")
    write_page(path, survey_page(Survey(ship, find_period(ship)), Logs(notes=notes), time.time()))
    say(f"Wrote {path}.")


def validate(
    markdown: Annotated[bool, typer.Option("--markdown", help="As in docs/validation.md.")] = False,
    as_json: options.Json = False,
) -> None:
    """Work out the papers' published figures again, with this installation."""
    from monitor.reports import Table
    from monitor.validation import HEADER, all_checks, as_markdown

    checks = all_checks()
    if as_json:
        print_json({"checks": [vars(check) | {"agrees": check.agrees} for check in checks]})
    elif markdown:
        print(as_markdown(checks), end="")
    else:
        print_table(Table(HEADER, [check.row() for check in checks], words=3))
    if failed := sum(not check.agrees for check in checks):
        raise InputError(f"{failed} of {len(checks)} figures do not agree")
