"""The `hullmon` command. Each command imports what it needs, so that `--help` is quick."""

from monitor.cli import analyze, copies, record, ship
from monitor.cli.program import new_program, run_program

app = new_program("Fatigue damage, safety index and extreme loads from a hull's strain gauges.")
for command in (
    *(ship.init, ship.run, ship.status, analyze.analyze),
    *(record.zero, record.replace, record.recompute, record.audit),
    *(copies.export, copies.backup, copies.restore, copies.repair),
):
    app.command()(command)


def main() -> None:
    run_program(app, "hullmon")
