"""A seeded synthetic voyage, as the messages that the ship's instruments would send."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import repeat

import numpy as np

from monitor.arrays import Floats
from monitor.results import BLOCK_S, Measurement, NavFix, StrainBatch, VoyageEvent, WaveReport
from monitor.utc import from_text
from simulator import hull, motion
from simulator.passage import Conditions, passage
from simulator.slamming import HULLS, SeaState
from simulator.stress import StressTruth, Synthesiser, still_water_mpa

_NAV_S, _RADAR_S, _MANOEUVRE_S = 60, 600, 300
_RADAR_NOISE = 0.04


@dataclass(frozen=True)
class Plan:
    seed: int = 1
    start: float = from_text("2026-01-10T00:00:00Z")
    crossings: int = 1
    days: float | None = None
    rate_hz: int = 25
    radar_gain: float = 1.0
    storm_after_days: float | None = None
    mode_hz: float = 0.7
    # One of the slamming hulls, which then gives the vertical bending.
    hull: str | None = None
    # With accelerometers, roll, pitch and a loading computer.
    motion: bool = False


@dataclass
class Voyage:
    """Without `conditions`, those of the plan. `before` is the block that they follow on from."""

    plan: Plan
    conditions: list[Conditions] = field(default_factory=list)
    before: Conditions | None = None
    # Fills as `messages` is read.
    truth: list[StressTruth] = field(default_factory=list)

    def __post_init__(self) -> None:
        plan, rng = self.plan, np.random.default_rng([self.plan.seed, 0])
        sailed = plan.start, plan.crossings, plan.days, plan.storm_after_days
        self.conditions = self.conditions or passage(rng, *sailed)

    @property
    def seas(self) -> list[SeaState]:
        return [SeaState(c.hs_m, c.tp_s, c.wave_heading_deg, c.speed_kn) for c in self.conditions]

    def _slamming(self, rate_hz: int) -> Iterator[tuple[Floats, StressTruth] | None]:
        if self.plan.hull is None:
            yield from repeat(None)
            return
        ship, rng = HULLS[self.plan.hull], np.random.default_rng([self.plan.seed, 3])
        for sea, (stress, slams) in zip(
            self.seas, ship.blocks(self.seas, rate_hz, rng), strict=True
        ):
            shape = (float(np.mean((stress / stress.std()) ** n)) for n in (3, 4))
            yield stress, StressTruth(*ship.linear_stress(sea), next(shape), next(shape), slams)

    def messages(self) -> Iterator[Measurement]:
        """In time order, with each block's strain as one batch."""
        # A logger that is too slow for the hull takes every few samples of what the hull does.
        plan, every = self.plan, math.ceil(2.5 * max(self.plan.mode_hz, 0.8) / self.plan.rate_hz)
        cargo = self.before.cargo if self.before else 0.0
        synthesiser = Synthesiser(
            np.random.default_rng([plan.seed, 1]), every * plan.rate_hz, plan.mode_hz, cargo
        )
        rng = np.random.default_rng([self.plan.seed, 2])
        slamming = self._slamming(every * plan.rate_hz)
        motions = None
        if plan.motion:
            shaking = np.random.default_rng([plan.seed, 4])
            motions = motion.Motions(shaking, every * plan.rate_hz, plan.mode_hz)
        self.truth.clear()
        blocks = self.conditions
        padded = [self.before or blocks[0], *blocks, blocks[-1]]
        for before, now, after in zip(padded, blocks, padded[2:], strict=False):
            if now.at_sea != before.at_sea:
                yield voyage_event(plan, now)
            readings, truth = synthesiser.block(now, next(slamming))
            self.truth.append(truth)
            if motions:
                readings |= motions.block(now, synthesiser.dynamic_mpa)
            yield StrainBatch(
                now.start, float(plan.rate_hz), {k: v[::every] for k, v in readings.items()}
            )
            for second in range(0, BLOCK_S, _NAV_S):
                yield _fix(before, now, after, second, rng)
                if second % _RADAR_S == 0:
                    yield self._radar(now, second, rng)
                if plan.motion and second == BLOCK_S // 2:
                    yield motion.loading(
                        now.start + second, float(still_water_mpa(np.array(now.cargo)))
                    )

    def _radar(self, now: Conditions, second: int, rng: np.random.Generator) -> WaveReport:
        height, period, direction = rng.standard_normal(3).tolist()
        return WaveReport(
            now.start + second,
            hs_m=round(now.hs_m * self.plan.radar_gain * (1 + _RADAR_NOISE * height), 2),
            tp_s=round(now.tp_s * (1 + _RADAR_NOISE * period), 2),
            directions_deg=(round((now.waves_from_deg + 5 * direction) % 360, 1),),
            energy=(1.0,),
            reference="north",
        )


def voyage_event(plan: Plan, now: Conditions) -> VoyageEvent:
    """For the first block at sea, or in port."""
    westbound = now.crossing % 2 == 0
    name = f"synthetic-{plan.seed}-{now.crossing + 1}{'W' if westbound else 'E'}"
    if not now.at_sea:
        return VoyageEvent(now.start, "arrival", name)
    return VoyageEvent(now.start, "departure", name, loading="laden" if westbound else "light")


def _turn_deg(start: float, end: float) -> float:
    return (end - start + 180) % 360 - 180


def _fix(
    before: Conditions, now: Conditions, after: Conditions, second: int, rng: np.random.Generator
) -> NavFix:
    lag, along = max(1 - second / _MANOEUVRE_S, 0.0), second / BLOCK_S
    surge, yaw = (rng.standard_normal(2) * now.at_sea).tolist()
    heading = now.heading_deg + lag * _turn_deg(now.heading_deg, before.heading_deg) + yaw
    return NavFix(
        now.start + second,
        lat=round(now.lat + along * (after.lat - now.lat), 5),
        lon=round(now.lon + along * (after.lon - now.lon), 5),
        speed_kn=round(now.speed_kn + lag * (before.speed_kn - now.speed_kn) + 0.1 * surge, 2),
        heading_deg=round(heading % 360, 1),
    )


def _limits(place: hull.GaugePlace) -> str:
    sea_mpa = 100 + 115 * place.vertical
    return (
        f"x_m = {place.x_m}\npermissible_mpa = {sea_mpa:.0f}\n"
        f"harbour_permissible_mpa = {0.7 * sea_mpa:.0f}\n"
    )


def config_text(
    rate_hz: int,
    vessel: str = "aurora",
    prior_damage: float | None = None,
    *,
    with_motion: bool = False,
    scf: float = hull.SCF,
    series: str | None = None,
    motion_limits: Mapping[str, float] | None = None,
) -> str:
    """hull.toml for the invented ship."""
    curve = "" if prior_damage is None else f"prior_damage = {prior_damage}\n"
    curve += f"scf = {scf}\nsn_curve = {{ log_a = {hull.LOG_A}, m = {hull.SLOPE} }}\n"
    curve += f"section_modulus_m3 = {motion.SECTION_MODULUS_M3}\n" * with_motion
    text = f'# An invented ship, for synthetic voyages.\n\n[vessel]\nid = "{vessel}"\n'
    text += f'series = "{series}"\n' if series else ""
    text += f"length_m = {hull.LENGTH_M}\n"
    for place in hull.PLACES:
        headings, table = hull.response_table(place)
        text += (
            f'\n[[gauge]]\nid = "{place.gauge}"\nunit = "microstrain"\nrate_hz = {rate_hz}\n{curve}'
            f"{_limits(place)}"
            f"[gauge.wave_response]\nheading_deg = {headings}\nmpa_per_m = {table}\n"
            "includes_scf = 1.0\n"
        )
    text += (
        '\n[[gauge]]\nid = "vertical_bending"\n'
        f"combine = {{ deck_port = 0.5, deck_starboard = 0.5 }}\n{curve}{_limits(hull.PLACES[1])}"
    )
    return text + motion.config_text(motion_limits) * with_motion
