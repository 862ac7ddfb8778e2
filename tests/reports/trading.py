"""A synthetic ship that shares no formula with the monitor's models, nor with the simulator.

Its gauges differ by heading, wave period and loading. It gives either samples or whole blocks.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.signal import lfilter

from monitor.reports.gaps.findings import CheckedBlocks
from monitor.results import (
    PER_DAY,
    SEA,
    History,
    NavFix,
    ReportedSettings,
    StrainBatch,
    VoyageEvent,
    WaveReport,
)
from tests.signals import T0, settings_for

GAUGES = ("port", "starboard", "aft", "torsion", "side")
NOISE_MPA = 0.2
CURVES = {
    "port": 'sn_curve = "DNV-C203-2016/D/air"\nscf = 1.3',
    "aft": "sn_curve = { log_a = 15.6, m = 4.5 }\nscf = 2.5",
}


def config(names):
    usual = "sn_curve = { log_a = 12.76, m = 3 }"
    return "".join(
        f'[[gauge]]\nid = "{name}"\nunit = "MPa"\nscreening = false\n{CURVES.get(name, usual)}\n'
        for name in names
    )


@dataclass
class Trader:
    """Change `gain`, `radar_m` or `out` to make a fault. A gain leaves the noise as it is."""

    days: float
    names: tuple = GAUGES
    seed: int = 0
    radar: bool = True
    nav: bool = True
    announces: bool = True
    # Spans of days in port. Without them, passages and stays are of random length.
    stays: tuple | None = None
    storm_day: float | None = None
    gain: dict = field(default_factory=dict)
    out: dict = field(default_factory=dict)

    def __post_init__(self):
        rng = self.rng = np.random.default_rng(self.seed)
        count = round(self.days * PER_DAY)
        self.day, self.start = np.arange(count) / PER_DAY, T0 + 1800.0 * np.arange(count)
        if self.stays is None:
            ends = np.cumsum(rng.uniform([3, 0.5], [14, 3], (count // 100 + 1, 2)))
            self.stays = tuple(ends.reshape(-1, 2))
        edges = np.searchsorted(np.ravel(self.stays), self.day, "right")
        self.in_port, voyage = edges % 2 == 1, edges // 2
        hs_m = 2.6 * np.exp(0.45 * self._wander(16))
        if self.storm_day is not None:
            hs_m += (9 - hs_m) * np.exp(-(((self.day - self.storm_day) / 0.22) ** 2))
        self.hs_m = np.where(self.in_port, 0.15, hs_m)
        self.tp_s = (5.5 + 2.4 * np.sqrt(self.hs_m)) * np.exp(0.12 * self._wander(20))
        course = rng.uniform(0, 360, voyage.max() + 1)[voyage]
        self.heading = np.abs((course + 45 * self._wander(24)) % 360 - 180)
        self.speed_kn = np.where(self.in_port, 0.0, np.maximum(17 - 0.14 * self.hs_m**2, 5))
        self.radar_m = 1.1 * self.hs_m * np.exp(0.07 * self._wander(8) + 0.04 * self._wander(0))
        self.radar_deg = np.abs((self.heading + 8 * self._wander(2) + 180) % 360 - 180)

        angle, laden = np.radians(self.heading), voyage % 2
        cos, sin = np.cos(angle), np.sin(angle)
        tuned = 1 / (1 + (8.5 / self.tp_s) ** 4)
        vertical = 5 * self.hs_m * tuned * (0.45 + 0.5 * cos**2 + 0.1 * cos) * (1 + 0.15 * laden)
        sideways = 1.1 * self.hs_m * (0.2 + sin) * np.exp(0.1 * self._wander(6))
        twist = 2.2 * self.hs_m * (0.25 + np.abs(sin * cos) * 2) * np.exp(0.15 * self._wander(6))
        plating = 3 * self.hs_m**0.75 * (0.4 + sin) * (1 + 0.5 * laden)
        nil = np.zeros(count)
        # Each gauge's σ from four independent loads.
        self.shares = {
            "port": [vertical, sideways, nil, nil],
            "starboard": [vertical, -sideways, 0.1 * twist, nil],
            "aft": [0.55 * vertical * (self.tp_s / 10) ** -0.3 * (1 - 0.08 * laden), *[nil] * 3],
            "torsion": [0.1 * vertical, nil, twist, nil],
            "side": [nil, 0.3 * sideways, nil, plating * np.exp(0.15 * self._wander(6))],
        }
        self.fz_hz = (1.15 + 0.022 * self.speed_kn * cos) / self.tp_s
        self.gain = {name: np.ones(count) for name in self.names}
        self.out = {name: np.zeros(count, bool) for name in self.names}

    def _wander(self, blocks):
        """Of unit variance, and smooth over so many blocks."""
        kept = np.exp(-1 / blocks) if blocks else 0.0
        noise = self.rng.standard_normal(len(self.day) + 300)
        smooth = lfilter([1], [1, -2 * kept, kept**2], noise)[300:]
        return smooth * np.sqrt((1 - kept**2) ** 3 / (1 + kept**2))

    def during(self, first, last=np.inf):
        return (self.day >= first) & (self.day < last)

    def fade(self, name, first, last, gain):
        self.gain[name] *= np.interp(self.day, [first - 1e-6, last], [1, gain])
        return self

    def events(self):
        changes = np.flatnonzero(np.diff(self.in_port)) + 1 if self.announces else []
        kinds = ("departure", "arrival")
        return [VoyageEvent(self.start[i], kinds[int(self.in_port[i])]) for i in changes]

    def messages(self, rate_hz=1, off=None):
        """Nothing but events is sent in the blocks that are `off`."""
        rng, events = np.random.default_rng([self.seed, 1]), {e.time: e for e in self.events()}
        frequency = np.fft.rfftfreq(1800 * rate_hz, 1 / rate_hz)
        for i, start in enumerate(self.start.tolist()):
            shape = np.exp(-(((frequency / self.fz_hz[i] - 1) / 0.3) ** 2))
            lines = shape * (rng.standard_normal((4, len(shape), 2)) @ [1, 1j])
            loads = np.fft.irfft(lines) * 900 * rate_hz / np.linalg.norm(shape)
            loads[0] -= 0.008 * self.hs_m[i] * (loads[0] ** 2 - 1)  # it sags more than it hogs
            noise = NOISE_MPA * rng.standard_normal((len(GAUGES), loads.shape[1]))
            if start in events:
                yield events[start]
            if off is not None and off[i]:
                continue
            if self.nav:
                yield NavFix(start, speed_kn=float(self.speed_kn[i]))
            if self.radar:
                sea = float(self.radar_m[i]), float(self.tp_s[i])
                yield WaveReport(start, *sea, None, (float(self.radar_deg[i]),), (1.0,))
            channels = {
                name: self.gain[name][i] * ([each[i] for each in self.shares[name]] @ loads)
                + noise[GAUGES.index(name)]
                for name in self.names
                if not self.out[name][i]
            }
            if channels:
                yield StrainBatch(start, rate_hz, channels)

    def findings(self, days=None, audit=()):
        """From blocks made without samples, as they stood after so many days."""
        rng, count = np.random.default_rng([self.seed, 2]), len(self.day)
        luck, unknown = np.exp(0.05 * rng.standard_normal((4, count))), np.full(count, np.nan)
        sea = {"duration_s": np.full(count, 1800.0)}
        if self.radar:
            sea |= {"hs_m": self.radar_m, "tp_s": self.tp_s, "wave_heading_deg": self.radar_deg}
        columns = {SEA: sea | ({"speed_kn": self.speed_kn} if self.nav else {})}
        for name in self.names:
            size = np.linalg.norm(self.shares[name] * luck, axis=0) * self.gain[name]
            size = np.hypot(size * np.exp(0.015 * rng.standard_normal(count)), NOISE_MPA)
            columns[name] = {"valid_s": 1800.0 * ~self.out[name], "wave_std_mpa": size}
        numbers = [int(T0 // 86400) + day for day in range(count // PER_DAY)]

        def read(name, wanted):
            return numbers, [columns[name].get(key, unknown).reshape(-1, PER_DAY) for key in wanted]

        settings = ReportedSettings.of(settings_for(config(self.names)), None)
        end = T0 + 86400 * (days or self.days)
        history = History([], numbers, read)
        return CheckedBlocks.check(history, settings, self.events(), audit, end).findings
