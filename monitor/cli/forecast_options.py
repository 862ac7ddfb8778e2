"""Options that the forecast commands share."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

if TYPE_CHECKING:
    from monitor.cli.forecast_input import ForecastInput


def file_option(name: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(name, metavar="FILE", help=help)
    return option


Plot = Annotated[Path | None, file_option("--plot", "Also write charts to this .html file.")]
Years = Annotated[str | None, typer.Option(metavar="N,N…", help="The years to report on.")]
Gauge = Annotated[str | None, typer.Option(metavar="ID", help="Default: the most damaged.")]
ResponseFile = Annotated[
    Path | None, file_option("--response", "A C(β) table or a transfer function (CSV, HydroStar).")
]
Log = Annotated[Path | None, file_option("--log", "A ship's log, in place of the store.")]
SectionModulus = Annotated[
    float | None, typer.Option(metavar="M3", help="Between bending moment and stress.")
]
Scf = Annotated[float | None, typer.Option(max=1000, help="Stress concentration factor.")]
Curve = Annotated[str | None, typer.Option(metavar="LOG_A,M|NAME", help="The S-N curve.")]


def subject(context: typer.Context, *files: object) -> "ForecastInput":
    from monitor.cli.forecast_input import ForecastInput

    return ForecastInput(context.params, from_files=any(files))
