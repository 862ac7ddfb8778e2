"""Join the gauges' parts and the sea state into whole blocks."""

from collections import defaultdict
from collections.abc import Iterable, Mapping

from monitor.engine.gauge import Gauge
from monitor.results import Block, GaugeBlock, SeaBlock


def assemble(
    parts: Iterable[GaugeBlock], seas: Iterable[SeaBlock], gauges: Mapping[str, Gauge]
) -> list[Block]:
    """In time order. Of two sea blocks with one start, the later holds."""
    measured: dict[int, dict[str, GaugeBlock]] = defaultdict(dict)
    for part in (each for each in parts if each.samples or each.invalid_samples):
        earlier = measured[part.start].get(part.gauge)
        measured[part.start][part.gauge] = earlier.merged(part) if earlier else part
    sea_at = {sea.start: sea for sea in seas}
    blocks = []
    for start in sorted(measured.keys() | sea_at.keys()):
        sea = sea_at.get(start)
        modelled = {
            name: damage
            for name, gauge in gauges.items()
            if sea and (damage := gauge.modelled_damage(sea)) is not None
        }
        whole = {
            name: measured[start].get(name) or GaugeBlock(name, start)
            for name in gauges
            if name in measured[start] or name in modelled
        }
        blocks.append(Block(start, sea, whole, modelled))
    return blocks
