"""Add to a packet what would bring a lost store back, and compare a store with the shore's."""

from dataclasses import replace

from monitor.engine import cycles_summary, residual_summary
from monitor.link import Packet, Rival, SummaryBudget
from monitor.results import BLOCK_S, block_start
from monitor.store import Store, View, audit_entries

# The shore has times to a hundredth of a second.
_SLACK_S, _ROUNDING = 0.02, 1e-9


def with_summaries(
    packet: Packet, store: Store, budgets: tuple[SummaryBudget, SummaryBudget], *, urgent: bool
) -> Packet:
    view = store.view()
    gauges = {name: gauge for name, gauge in view.engine.gauges.items() if gauge.live}
    states = {name: (g.reached, g.record.rainflow) for name, g in gauges.items()}
    of_residuals, of_cycles = (
        list(each.choose(states, view.engine.now or 0.0, urgent=urgent)) for each in budgets
    )
    residuals = {}
    for name in of_residuals:
        start = block_start(gauges[name].reached - 1e-3)
        last = next((each.gauges.get(name) for each in view.blocks(start, start + 1)), None)
        residuals[name] = residual_summary(gauges[name], last)
    cycles = {name: cycles_summary(gauges[name]) for name in of_cycles}
    return replace(packet, residuals=residuals, cycles=cycles)


def has_all_of(view: View, rival: Rival) -> bool:
    """Whether the store had as many samples at that time, and its damage passed through that."""
    times = (entry.time for entry in audit_entries(view.database))
    if rival.corrected and not any(abs(time - rival.corrected) < _SLACK_S for time in times):
        return False
    if rival.newest:
        start, name, damage = rival.newest
        own = next((each.gauges.get(name) for each in view.blocks(start, start + 1)), None)
        if own is None or abs(own.rainflow - damage) > _ROUNDING * damage:
            return False
    gauges, start = view.engine.gauges, block_start(rival.time - _SLACK_S)
    samples = float(sum(gauge.record.samples for gauge in gauges.values()))
    least = most = sum(gauge.record.rainflow for gauge in gauges.values())
    for part in (part for block in view.blocks(start) for part in block.gauges.values()):
        covered, end = gauges[part.gauge].sequencer.covered, part.start + BLOCK_S
        later_s = covered.overlap(max(part.start, rival.time + _SLACK_S), end)
        samples -= part.samples * min(later_s / (part.valid_s or 1.0), 1.0)
        least, most = least - part.rainflow, most - part.rainflow * (part.start > start)
    within = least <= rival.damage * (1 + _ROUNDING) and rival.damage <= most * (1 + _ROUNDING)
    return not (rival.samples or rival.damage) or (within and samples >= rival.samples - 1)
