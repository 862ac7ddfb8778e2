"""Put a synthetic year into a new store in seconds.

Counting a year of samples would take minutes. So the engine counts one half hour for each class of
sea, and each of the year's half hours gets the figures of its class. The roughest, and the latest,
have their own.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from monitor.config import Settings, ShipConfig
from monitor.engine import Engine, Gauge
from monitor.results import BLOCK_S, Correction, GaugeBlock, SeaBlock, StrainBatch, VoyageEvent
from monitor.store import Author, Store, add_past
from simulator.passage import Conditions
from simulator.stress import Synthesiser
from simulator.voyage import Plan, voyage_event

_RATE_HZ = 4
_HEADING_STEP_DEG, _LOG_HS_STEP = 30.0, 0.16
_ROUGHEST, _LATEST = 20, 48
_RADAR_NOISE = 0.025


@dataclass(frozen=True)
class Counted:
    """A half hour, and each gauge after counting that alone."""

    sea: Conditions
    gauges: dict[str, Gauge]
    blocks: list[GaugeBlock]


@dataclass(frozen=True)
class Past:
    blocks: list[GaugeBlock]
    seas: list[SeaBlock]
    voyages: list[VoyageEvent]


class SeaClasses:
    """Sister ships share these."""

    def __init__(self, config: ShipConfig, plan: Plan) -> None:
        # The samples are known to be sound, and screening them would only take time.
        settings = Settings.from_config(config.without_screening())
        gauges = tuple(replace(each, rate_hz=None) for each in settings.gauges)
        self._settings, self._plan = replace(settings, gauges=gauges, motions=()), plan
        self._counted: dict[object, Counted] = {}

    def like(self, sea: Conditions) -> Counted:
        heading = round(sea.wave_heading_deg / _HEADING_STEP_DEG)
        key = sea.cargo, sea.at_sea, heading, round(math.log(sea.hs_m) / _LOG_HS_STEP)
        if key not in self._counted:
            self._counted[key] = self._count(sea)
        return self._counted[key]

    def of(self, year: Sequence[Conditions]) -> list[Counted]:
        ahead = [each.hs_m * (2 + math.cos(math.radians(each.wave_heading_deg))) for each in year]
        earlier = len(year) - _LATEST
        own = {*np.argsort(ahead[:earlier])[-_ROUGHEST:].tolist(), *range(earlier, len(year))}
        return [self._count(sea) if n in own else self.like(sea) for n, sea in enumerate(year)]

    def _count(self, sea: Conditions) -> Counted:
        rng = np.random.default_rng([self._plan.seed, 6, round(1e6 * sea.hs_m)])
        synthesiser = Synthesiser(rng, _RATE_HZ, self._plan.mode_hz, sea.cargo)
        engine = Engine.start(self._settings)
        engine.feed(StrainBatch(float(sea.start), float(_RATE_HZ), synthesiser.block(sea)[0]))
        engine.finish()
        # An outline links a block to the samples beside it, and a copy has none.
        blocks = [replace(block, outlines=None) for block in engine.closed.gauges]
        return Counted(sea, engine.gauges, blocks)


def write_past(store: Store, year: Sequence[Conditions], classes: SeaClasses, plan: Plan) -> Past:
    counted = classes.of(year)
    rng = np.random.default_rng([plan.seed, 7])
    misread = (1 + _RADAR_NOISE * rng.standard_normal(len(year))).tolist()
    rows = list(zip(year, counted, misread, strict=True))
    changes = [year[0], *(now for before, now in pairwise(year) if now.at_sea != before.at_sea)]
    past = Past(
        [_moved(block, now.start) for now, like, _ in rows for block in like.blocks],
        [_sea_block(now, like.sea, error) for now, like, error in rows],
        [voyage_event(plan, each) for each in changes],
    )

    def add(engine: Engine) -> list[Correction]:
        times, span = Counter(map(id, counted)), (year[0].start, year[-1].start + BLOCK_S)
        for like in {id(each): each for each in counted}.values():
            for block in like.blocks:
                _add_to_sums(engine.gauges[block.gauge], like, block, times[id(like)])
        engine.blocks.add(*span)
        for gauge in engine.gauges.values():
            gauge.sequencer.covered.add(*span)
        add_past(store.database, past.blocks, past.seas, past.voyages)
        return [Correction("simulate", None, f"{len(year):,} synthetic half hours were put in")]

    store.amend(add, Author(user="hullsim"))
    return past


def _moved(block: GaugeBlock, start: int) -> GaugeBlock:
    """`replace` would take several times as long."""
    copy = object.__new__(GaugeBlock)
    peak_time = block.peak_time and block.peak_time - block.start + start
    vars(copy).update(vars(block), start=start, peak_time=peak_time)
    return copy


def _sea_block(now: Conditions, like: Conditions, error: float = 1.0) -> SeaBlock:
    return SeaBlock(
        now.start,
        float(BLOCK_S),
        hs_m=round(like.hs_m * error, 2),
        tp_s=round(like.tp_s, 2),
        wave_heading_deg=round(like.wave_heading_deg, 1),
        speed_kn=round(like.speed_kn, 1),
        heading_deg=round(now.heading_deg, 1),
        lat=round(now.lat, 4),
        lon=round(now.lon, 4),
    )


def _add_to_sums(gauge: Gauge, like: Counted, block: GaugeBlock, times: int) -> None:
    record, own = gauge.record, like.gauges[block.gauge]
    sums = "samples", "invalid_samples", "valid_s", "rainflow", "wave", "narrow_band", "slams"
    record.add(replace(block, **{name: times * getattr(block, name) for name in sums}), _RATE_HZ)
    record.closed.clear()
    for total, part in zip((record.cycles, record.wave_cycles), own.histograms(), strict=True):
        total.bins += times * part.bins
    record.peaks += times * own.record.peaks
    record.faults += times * own.record.faults
    gauge.book_wave_model(replace(_sea_block(like.sea, like.sea), duration_s=times * BLOCK_S), {})
