"""Options that the forecast commands share."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated

from typer import Option

from monitor.cli.options import Dates, DecimalMark, Encoding, Json, OptionalConfig, known_encoding
from monitor.read_options import ReadOptions


def file_option(name: str, help: str) -> object:
    return Option(name, metavar="FILE", help=help)


def within(low: float, high: float, help: str | None = None, metavar: str | None = None) -> object:
    """An option that takes a number in this range."""
    return Option(min=low, max=high, metavar=metavar, help=help)


Years = Annotated[str | None, Option(metavar="N,N…", help="The years to report on.")]
Gauge = Annotated[str | None, Option(metavar="ID", help="Default: the weld with the lowest index.")]
Log = Annotated[Path | None, file_option("--log", "A ship's log, in place of the store.")]
ResponseFile = Annotated[
    Path | None, file_option("--response", "A C(β) table or a transfer function (CSV, HydroStar).")
]
SectionModulus = Annotated[
    float | None, Option(metavar="M3", help="Between bending moment and stress.")
]


@dataclass(frozen=True)
class Detail:
    """The structural detail, where it is not to be as the gauge's settings have it."""

    response: ResponseFile = None
    section_modulus: SectionModulus = None
    scf: Annotated[
        float | None, Option(min=0.001, max=1000, help="Stress concentration factor.")
    ] = None
    sn_curve: Annotated[str | None, Option(metavar="LOG_A,M|NAME", help="The S-N curve.")] = None


# As keywords, `--help` lists these after a subclass's options.
@dataclass(frozen=True, kw_only=True)
class Output:
    config: OptionalConfig = None
    plot: Annotated[Path | None, file_option("--plot", "Also write charts to this .html file.")] = (
        None
    )
    as_json: Json = False


@dataclass(frozen=True)
class Common(Output):
    decimal: DecimalMark = None
    encoding: Encoding = None

    def reading(self) -> ReadOptions:
        return ReadOptions(decimal=self.decimal, encoding=known_encoding(self.encoding))


@dataclass(frozen=True)
class CommonWithDates(Common):
    date_order: Dates = None

    def reading(self) -> ReadOptions:
        return replace(super().reading(), date_order=self.date_order)
