"""Give a gauge another name, and join two histories that a change of name has parted."""

from dataclasses import replace

from monitor.codec import clone
from monitor.config import ShipConfig, Source
from monitor.engine.corrections import differences
from monitor.engine.engine import Engine
from monitor.engine.gauge import Gauge
from monitor.engine.past import FormerSources, Past
from monitor.engine.revising.placing import cover
from monitor.engine.revising.tally import Tally
from monitor.engine.revising.whole_blocks import shifted
from monitor.errors import InputError
from monitor.results import GaugeBlock, pack_outlines, renamed, unpack_outlines


def rename_gauge(engine: Engine, old: str, new: str) -> None:
    """It has no closed blocks that are yet to be collected. Its channel stays as it is."""
    names = {old: new, f"{old} temperature": f"{new} temperature"}

    def with_names(sources: tuple[Source, ...]) -> tuple[Source, ...]:
        return tuple(replace(each, gauge=names.get(each.gauge, each.gauge)) for each in sources)

    engine.gauges = {new if key == old else key: gauge for key, gauge in engine.gauges.items()}
    for name, gauge in engine.gauges.items():
        past = gauge.past
        gauge.settings = replace(
            gauge.settings, id=name, sources=with_names(gauge.settings.sources)
        )
        past.former = [replace(each, sources=with_names(each.sources)) for each in past.former]
        past.edits = [replace(e, sensor=names.get(e.sensor, e.sensor)) for e in past.edits]
        for segment in gauge.segments.values():
            segment.recent = [replace(block, gauge=name) for block in segment.recent]
    for sea in engine.sea.open.values():
        if old in sea.booked:
            sea.booked[new] = sea.booked.pop(old)


def with_present_names(config: ShipConfig, engine: Engine) -> ShipConfig:
    """A config that still has a gauge's former id goes on working, with the same channel."""
    for gauge in config.gauge:
        name = gauge.id if gauge.id in engine.gauges else renamed(gauge.id, engine.renames)
        if name in engine.gauges and all(name != other.id for other in config.gauge):
            config = config.with_gauge_renamed(gauge.id, name)
    return config


class Joining:
    """Of a retired gauge's history, and that of the gauge which took its place."""

    def __init__(self, retired: Gauge, successor: Gauge) -> None:
        self._retired, self._successor = retired, successor
        old, new = retired.settings, successor.settings
        both = f"{old.id!r} and {new.id!r} cannot be joined"
        covered = successor.sequencer.covered
        spans = zip(covered.starts, covered.ends, strict=True)
        if not retired.retired or sum(retired.sequencer.covered.overlap(*s) for s in spans) > 60:
            raise InputError(f"{both}: they are two gauges, as they have been in use together")
        if old.basis != new.basis:
            raise InputError(
                f"{both}: their settings differ ({differences(old.basis, new.basis)}). "
                f"Give {new.id!r} the old ones and run `hullmon recompute` first"
            )
        if successor.past.edits_in_force:
            raise InputError(f"{both} while a period of {new.id!r} is corrected: undo that first")
        jump = retired.record.last_jump
        self._is_same_sensor = not (
            successor.past.replacements or (jump and any(jump.shifts))
        ) and (sorted(old.calibration.values()) == sorted(new.calibration.values()))
        is_zeroed = bool(successor.record.zeroings)
        self._zero_mpa = retired.record.zero_mpa * (self._is_same_sensor and not is_zeroed)
        self._chains = retired.past.chains

    def block(self, block: GaugeBlock) -> GaugeBlock:
        """One of the successor's, as a block of the retired gauge."""
        outlines = (
            each._replace(chain=each.chain + self._chains * (each.chain >= 0))
            for each in unpack_outlines(block.outlines)
        )
        moved = shifted(block, self._zero_mpa)
        return replace(moved, gauge=self._retired.settings.id, outlines=pack_outlines(outlines))

    def gauge(self) -> tuple[Gauge, Past]:
        """The one gauge, under the retired one's name, and the past that its blocks follow."""
        old, new, past = self._retired, self._successor, self._retired.past
        tally, covered = Tally.of(old) + Tally.of(new), old.sequencer.covered
        former = FormerSources(
            old.reached, old.settings.sources, not self._is_same_sensor, old.chain
        )
        later = (replace(each, chain=each.chain + self._chains) for each in new.past.former)
        past.former, past.chains = [*past.former, former, *later], past.chains + new.past.chains
        for segment in new.segments.values():
            segment.chain += self._chains
        new.record.zero_mpa += self._zero_mpa
        if not self._is_same_sensor or new.record.zeroings:
            old.record.set_zero(0.0, old.reached)
        new.record.zeroings[:0] = old.record.zeroings
        new.settings = replace(new.settings, id=old.settings.id)
        new.past, new.since = past, old.since
        new.sequencer.duplicates += old.sequencer.duplicates
        new.sequencer.strays += old.sequencer.strays
        cover(new, list(zip(covered.starts, covered.ends, strict=True)))
        tally.put_in(new)
        before = clone(past)
        if self._is_same_sensor:
            past.joined[self._chains] = past.joined.get(old.chain, old.chain)
        return new, before
