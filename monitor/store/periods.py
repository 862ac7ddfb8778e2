"""Exclude or rescale a period of a gauge, or undo that. Its samples are counted again if kept."""

import secrets
from collections.abc import Generator, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

from monitor import engine as core
from monitor.codec import Tagged, clone
from monitor.engine import Engine, Gauge, Recount, Recounts, Revision
from monitor.errors import InputError, known_gauge
from monitor.results import BLOCK_S, Correction, Edit, StrainBatch, block_start
from monitor.store import blocks, journal, revising
from monitor.store.audit import Author
from monitor.store.writer import Store
from monitor.utc import FOREVER, to_text


class EditPeriod(Tagged, frozen=True, tag=True):
    """A `factor` of 0 excludes. To undo, None stands for any other."""

    gauge: str
    first: float
    last: float
    factor: float | None
    undo: bool = False

    @property
    def action(self) -> str:
        return "undo " * self.undo + ("exclude" if self.factor == 0 else "rescale")


@dataclass
class _Plan:
    """For one gauge: its new edits, the blocks that they may change, and the recounts."""

    edits: list[Edit]
    window: tuple[int, int]
    edited: Recount | None
    plain: Recount | None

    @property
    def recounts(self) -> list[Recount]:
        return [each for each in (self.edited, self.plain) if each]


def edit_period(
    store: Store, request: EditPeriod, author: Author
) -> Generator[float, None, list[Correction]]:
    """It yields the share that is done, and the service may count on at each such point."""
    store.checkpoint()
    period, plans = _period(store, request), {}
    for gauge in core.edited_with(store.engine, request.gauge):
        if (edits := _edits(gauge, request, period)) != gauge.past.edits:
            plans[gauge.settings.id] = _plan(store, gauge, edits, period)
    if not plans:
        return []
    yield from read_journal(store, [each for plan in plans.values() for each in plan.recounts])

    def change(engine: Engine) -> list[Correction]:
        return [
            Correction(request.action, name, _carry_out(store, engine, name, plan, request, period))
            for name, plan in plans.items()
        ]

    return store.amend(change, author)


def _period(store: Store, request: EditPeriod) -> Edit:
    """Cut to the time that the gauge has measured, so that it says nothing of later samples."""
    name = known_gauge(request.gauge, store.engine.gauges)
    gauge = store.engine.preview().gauges[name]
    covered, asked = gauge.sequencer.covered, (request.first, request.last)
    taken = core.matching(gauge.past.edits, name, *asked, request.factor)
    if request.undo and not taken:
        done = "excluded" if request.factor == 0 else "rescaled" + " so" * bool(request.factor)
        raise InputError(f"no part of that period of {name!r} is {done}; see `hullmon audit`")
    if not covered.starts:
        raise InputError(f"gauge {name!r} has no samples yet")
    if not (request.undo or covered.overlap(*asked)):
        raise InputError(
            f"gauge {name!r} has no samples in that period; its record goes from "
            f"{_between(covered.starts[0], covered.ends[-1])}, in UTC"
        )
    if taken and request.factor and not request.undo:
        raise InputError(
            f"{_between(taken[0].first, taken[0].last)} has been rescaled by that factor already, "
            "and nothing has been changed; use --undo first to do it anew"
        )
    first, last = max(asked[0], block_start(covered.starts[0])), min(asked[1], covered.ends[-1])
    (imports,) = store.database.execute("SELECT coalesce(max(number), 0) FROM import").fetchone()
    span = asked if request.undo else (first, last)
    return Edit(secrets.token_hex(4), name, *span, request.factor or 0.0, imports)


def _edits(gauge: Gauge, request: EditPeriod, period: Edit) -> list[Edit]:
    edits = gauge.past.edits
    taken = core.matching(edits, period.sensor, period.first, period.last, request.factor)
    if request.undo:
        return core.without(edits, taken, period)
    is_within = any(each.first <= period.first and period.last <= each.last for each in taken)
    return edits if is_within else [*edits, period]


def _plan(store: Store, gauge: Gauge, edits: list[Edit], period: Edit) -> _Plan:
    """Blocks from before the outlines get theirs now, while the journal still has their samples."""
    window = core.window(edits, period.first, period.last)
    active = [each for each in edits if not each.undone]
    is_edited = any(each.first < window[1] and window[0] < each.last for each in active)
    kept = store.database.execute("SELECT min(first), max(last) FROM journal_span").fetchone()
    first, last = (kept[0] - BLOCK_S, kept[1]) if kept[0] is not None else (0, 0)
    stored = blocks.gauge_blocks(store.database, first, last, gauge.settings.id)
    lacking = [block.start for block in stored if not core.is_outlined(block)]
    lacking += (s.block.start for s in gauge.segments.values() if s.block and not s.total.own)
    return _Plan(
        edits,
        window,
        Recount(gauge, active, *window) if is_edited else None,
        Recount(gauge, [], min(lacking), max(lacking) + BLOCK_S) if lacking else None,
    )


def read_journal(store: Store, recounts: list[Recount]) -> Iterator[float]:
    """The last file is read with no pause after it, so that no sample is missed."""
    first = min((each.span[0] for each in recounts), default=FOREVER)
    last = max((each.span[1] for each in recounts), default=-FOREVER)
    oldest = number = min(journal.file_numbers(store.folder))
    while recounts:
        (unsaved,) = store.database.execute("SELECT journal_file FROM checkpoint").fetchone()
        spans = "SELECT 1 FROM journal_span WHERE file = ? AND last > ? AND first < ?"
        if number >= unsaved or store.database.execute(spans, (number, first, last)).fetchone():
            with suppress(FileNotFoundError):  # it has just been trimmed
                for message in journal.readable_messages(journal.file_path(store.folder, number)):
                    if isinstance(message, StrainBatch):
                        for each in recounts:
                            each.feed(message)
        if number >= store.journal_file:
            return
        number += 1
        yield (number - oldest) / (store.journal_file + 1 - oldest)


def _carry_out(
    store: Store, engine: Engine, name: str, plan: _Plan, request: EditPeriod, period: Edit
) -> str:
    gauge = engine.gauges[name]
    core.settle(engine, gauge, *plan.window)
    revising.save_closed(store.database, engine)
    damage, before = gauge.provisional_damage(), clone(gauge.past)
    gauge.past.edits = plan.edits
    recounts = Recounts(*(each.finish() if each else {} for each in (plan.edited, plan.plain)))
    revision = Revision(gauge, before, recounts)
    revising.revise(store.database, engine, name, revision.revise)
    revision.finish()
    core.restart_filters(gauge, period.first, period.last)
    if request.undo:
        taken = core.matching(
            before.edits, period.sensor, period.first, period.last, request.factor
        )
        first, last = min(each.first for each in taken), max(each.last for each in taken)
        period = replace(period, first=max(first, period.first), last=min(last, period.last))
    parts = [
        _between(period.first, period.last) + f", with {period.sensor}" * (name != period.sensor),
        *[f"stresses multiplied by {period.factor:.9g}"] * bool(period.factor and not request.undo),
        f"rainflow damage {damage:.6g} -> {gauge.provisional_damage():.6g}",
        *_remarks(gauge, revision, period),
        _accuracy(revision, period.first, period.last),
    ]
    return "; ".join(parts)


def count_again(store: Store, engine: Engine, gauge: Gauge, edits: list[Edit]) -> str:
    """The periods of these edits, which a merge has taken whole. Says how exact they now are."""
    active = gauge.past.edits_in_force
    windows = sorted({core.window(active, each.first, each.last) for each in edits})
    recounts = [Recount(gauge, active, *window) for window in windows]
    for _ in read_journal(store, recounts):
        pass
    counted = {start: twice for each in recounts for start, twice in each.finish().items()}
    revision = Revision(gauge, clone(gauge.past), Recounts(counted))
    revising.revise(store.database, engine, gauge.settings.id, revision.revise)
    revision.finish()
    return _accuracy(revision, windows[0][0], windows[-1][1])


def _accuracy(revision: Revision, first: float, last: float) -> str:
    if whole := [start for start in revision.whole if first - BLOCK_S < start < last]:
        return (
            "approximate, within about 2 %: the journal lacks the samples from "
            f"{_between(whole[0], whole[-1] + BLOCK_S)}, so whole blocks were taken"
        )
    if revision.has_rough:
        return "approximate, within about 2 %: whole blocks stand in for samples that are not kept"
    if revision.follows_rough:
        return "exact, but for the few cycles that join it to older blocks"
    return "exact"


def _remarks(gauge: Gauge, revision: Revision, period: Edit) -> Iterator[str]:
    if abs(revision.moved_mpa) > 1:
        moved = f"later stress moves by {revision.moved_mpa:+.0f} MPa"
        yield f"the period had jumps of the offset, so {moved}"
    if not period.factor:
        return
    within = (
        f for start, f in revision.whole.items() if period.first - BLOCK_S < start < period.last
    )
    if 0.0 in within and gauge.settings.id != period.sensor:
        yield "without samples, one sensor's share cannot be scaled, so those blocks are now a gap"
    zeroings = gauge.record.zeroings[-1:]
    if any(period.first < each.time <= period.last and each.read_mpa for each in zeroings):
        yield "the gauge was zeroed in this period, so zero it again"


def _between(first: float, last: float) -> str:
    return f"{to_text(round(first, 3))} to {to_text(round(last, 3))}"
