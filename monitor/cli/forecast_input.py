"""What a forecast is about: a ship's store, or plain files for a ship with no sensors."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from monitor.cli.forecast_options import Common, Detail
from monitor.cli.options import DEFAULT_CONFIG, load_config, load_ship, positive, warn_of_changes
from monitor.cli.program import print_json, say
from monitor.cli.terminal import check_page_name, print_sheets, write_page
from monitor.config import DEFAULT_DESIGN, Basis, GaugeConfig, Settings, ShipConfig
from monitor.errors import InputError, known_gauge
from monitor.fatigue import ASSUMED_CURVE, SNCurve, WaveResponse
from monitor.files import read_log, read_response, read_route, read_scatter
from monitor.forecast import SeaSeries
from monitor.reports import FROM_DIMENSIONS, Assumptions, Sheet, Ship, Weld
from monitor.sea import TransferFunction, WaveClimate
from monitor.store import read_store, store_exists


@dataclass
class ForecastInput:
    common: Common
    from_files: bool
    detail: Detail = field(default_factory=Detail)
    # --gauge, which some commands take once and some several times.
    gauge_id: str | None = None
    gauge_ids: list[str] | None = None

    def __post_init__(self) -> None:
        check_page_name(self.common.plot)
        self.notes: list[str] = []
        self.reading = self.common.reading()

    @cached_property
    def config(self) -> ShipConfig | None:
        """Plain files are never mixed with a config that was not asked for."""
        path = self.common.config or (None if self.from_files else DEFAULT_CONFIG)
        return (load_config if self.from_files else load_ship)(path) if path else None

    @cached_property
    def assumptions(self) -> Assumptions:
        design = Settings.from_config(self.config).design if self.config else DEFAULT_DESIGN
        return Assumptions.of(design, self.config)

    def read_log(self, path: Path) -> tuple[SeaSeries, list[str]]:
        sea, loadings, notes = read_log(
            path, self.config.log if self.config else None, self.reading
        )
        self.notes += notes
        return sea, loadings

    def climate(self, text: str | None) -> WaveClimate | None:
        if text is None:
            return None
        if revision := {"north-atlantic": 1, "north-atlantic-rev2": 2}.get(text):
            return WaveClimate.north_atlantic(revision)
        if text.isdecimal():
            return WaveClimate.of_zone(int(text), self.assumptions.atlas)
        return read_scatter(Path(text), self.reading)

    def climates(self, names: Sequence[str], routes: Sequence[Path]) -> dict[str, WaveClimate]:
        """Each under a name for people to read."""
        found = {
            f"Nautical zone {name}" if name.isdecimal() else f"The climate {name}": each
            for name in names
            if (each := self.climate(name))
        }
        for path in routes:
            route = read_route(path, self.reading)
            lat, lon, _ = route.along((np.arange(100) + 0.5) / 100 * route.length_nm)
            found[f"The climate along {path}"] = WaveClimate.at_places(
                lat, lon, self.assumptions.atlas
            )
        return found

    @property
    def has_store(self) -> bool:
        return self.config is not None and store_exists(self.config.store.path)

    @contextmanager
    def ship(self) -> Iterator[Ship]:
        assert self.config is not None
        with read_store(self.config.store.path) as view:
            warn_of_changes(view.engine, self.config)
            yield Ship.of_store(view, self.config)

    @cached_property
    def gauge(self) -> GaugeConfig | None:
        """Where there is no store to find the worst gauge in: the one named, or the first."""
        if self.config is None:
            return None
        gauges = {gauge.id: gauge for gauge in self.config.gauge}
        name = next(iter(self.gauge_ids or ()), None) or self.gauge_id
        return self.config.gauge[0] if name is None else gauges[known_gauge(name, gauges)]

    @property
    def name(self) -> str:
        return self.gauge.id if self.gauge else "the detail"

    @property
    def prior_damage(self) -> float:
        return self.gauge.prior_damage if self.gauge else 0.0

    def basis(self, weld: Weld | None = None) -> Basis:
        """The options, over the gauge's settings."""
        curve, scf = self.detail.sn_curve, self.detail.scf
        if weld:
            basis = weld.basis
        elif self.config:
            basis = {g.id: g.basis for g in Settings.from_config(self.config).gauges}[self.name]
            tabled = self.detail.response or (self.gauge and self.gauge.wave_response)
            self.notes += [FROM_DIMENSIONS] if basis.wave_response and not tabled else []
        else:
            basis, assumed = Basis(ASSUMED_CURVE), {"SCF 1": scf, "log a 12.76, m 3": curve}
            if missing := [words for words, given in assumed.items() if given is None]:
                self.notes.append(f"No config was given: assumed {', '.join(missing)}.")
        if isinstance(response := self.response_file, TransferFunction):
            response = WaveResponse.from_transfer(response)
        return Basis(
            basis.sn_curve if curve is None else _curve(curve),
            basis.scf if scf is None else positive("--scf", scf),
            basis.thickness_mm,
            response or basis.wave_response,
        )

    @cached_property
    def response_file(self) -> WaveResponse | TransferFunction | None:
        path, modulus = self.detail.response, self.detail.section_modulus
        if modulus is not None:
            positive("--section-modulus", modulus)
        return read_response(path, modulus, self.reading) if path else None

    def show(self, result: object, sheets: Sequence[Sheet]) -> None:
        if plot := self.common.plot:
            from monitor.web import document

            write_page(plot, document("hull-monitor forecast", sheets))
            say(f"Wrote {plot}.")
        if self.common.as_json:
            print_json(result)
        else:
            print_sheets(sheets)


def _curve(text: str) -> SNCurve:
    if "/" in text:
        return SNCurve.named(text)
    try:
        log_a, m = map(float, text.split(","))
    except ValueError:
        raise InputError(
            "--sn-curve is LOG_A,M such as 12.76,3, or a name such as DNV-C203-2016/D/air"
        ) from None
    if not (abs(log_a) <= 50 and 1 <= m <= 10):
        raise InputError("--sn-curve needs a log a within ±50 and a slope of 1 to 10")
    return SNCurve(log_a, m)
