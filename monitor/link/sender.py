"""The ship's side of the protocol: what to send next, and what an answer confirms. No I/O."""

import secrets
from collections.abc import Sequence, Set
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from monitor.link.packet import Answer, Origin, Packet
from monitor.link.send_budget import SendBudget
from monitor.link.summary_budget import SummaryBudget
from monitor.results import ForecastSummary, LinkState, Rename

_FIRST_WAIT_S = 5.0
# A packet waits this long for its answer, and longer at the speed of a very poor link.
_ANSWER_S, _BYTES_PER_S, _LEAST_ANSWER_S = 20.0, 200.0, 3.0
_MOST_AWAITED = 16
_MOST_GAUGE_BLOCKS = 768


def new_store() -> str:
    """A name for a store's history. Whoever knows it can move the record to another vessel id."""
    return secrets.token_hex(8)


def _entries(outlooks: dict[str, ForecastSummary]) -> dict[str, int]:
    return {name: each.entries for name, each in outlooks.items() if each.entries}


class Confirmation(NamedTuple):
    """To be stored: the new state, the items to tick off, and whether to queue everything."""

    link: LinkState
    numbers: list[int]
    start_again: bool


@dataclass
class Sender:
    retry_s: float
    gauges: int
    link: LinkState = field(default_factory=LinkState)
    budget: SendBudget = field(default_factory=SendBudget)
    most_blocks: int = 4
    # Each packet's items, or None if it is empty. A late answer still spares sending them again.
    awaited: dict[int, list[int] | None] = field(default_factory=dict)
    _serial: int = 0
    _wait_s: float = _FIRST_WAIT_S
    _has_backlog: bool = False
    _told_alarms: int = -1
    _renames_ashore: int = 0
    _told_outlooks: dict[str, ForecastSummary] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.summaries = (
            SummaryBudget("residuals", self.gauges),
            SummaryBudget("cycles", self.gauges),
        )

    def observe(self, clock: float, time: float | None, revision: int) -> None:
        passed_s = self.budget.observe(clock, time, revision)
        for each in self.summaries:
            each.earn(passed_s)

    @property
    def wait_s(self) -> float:
        """Between empty packets, while the shore does not answer."""
        return min(self._wait_s, self.retry_s)

    def patience_s(self, size: int) -> float:
        return min(_ANSWER_S + size / _BYTES_PER_S, max(self.retry_s, _LEAST_ANSWER_S))

    def empty_packet(self, clock: float, backlog: int, renames: Sequence[Rename] = ()) -> Packet:
        """Serials go by the clock where it allows, so that they rise across a restore."""
        link = self.link
        self._serial = max(self._serial, link.confirmed, *link.marks, int(clock * 1000)) + 1
        untold = list(renames) if len(renames) != self._renames_ashore else []
        origin = Origin(link.store, max(link.marks), False, link.merged, untold)
        return Packet(self._serial, link.confirmed, backlog, origin=origin)

    def marked(self, packet: Packet) -> tuple[Packet, LinkState]:
        """The state must be stored before the packet goes."""
        origin = packet.origin and replace(packet.origin, is_marked=True)
        marks = [*self.link.marks[:1], *self.link.marks[1:][-_MOST_AWAITED:], packet.serial]
        return replace(packet, origin=origin), replace(self.link, marks=marks)

    def next_parts(
        self,
        waiting: Set[str],
        waited: Set[str],
        time: float | None,
        alarms_revision: int,
        outlooks: dict[str, ForecastSummary],
    ) -> tuple[bool, bool] | None:
        """Whether a packet is due, and if so whether it has the totals and the forecasts.

        `waiting` are the kinds of item in the outbox, and `waited` those at the look before.
        """
        budget = self.budget
        due = bool(waiting & {"audit", "particulars", "past"}) or budget.is_overdue
        # The inspection plan follows a start, or an entry, a little later than the totals do.
        told = self._told_outlooks
        due |= bool(outlooks) and (not told or _entries(outlooks) != _entries(told))
        # A block's gauges may close a moment apart, so it goes only at the second look.
        if due or waiting & waited & {"block", "voyage"} or (self._has_backlog and waiting):
            totals = due or budget.is_new_block(time)
            return totals, due or (totals and budget.wants_outlooks(time))
        if alarms_revision != self._told_alarms and budget.spend("alarms"):
            return False, False
        news = waiting or budget.has_news or outlooks != self._told_outlooks
        return (True, True) if budget.is_idle and news and budget.spend("totals") else None

    def tell(self, packet: Packet, alarms_revision: int) -> None:
        self._told_alarms = alarms_revision
        self._told_outlooks = self._told_outlooks if packet.outlooks is None else packet.outlooks

    def expect(self, packet: Packet, numbers: list[int] | None) -> None:
        self.awaited = dict([*self.awaited.items(), (packet.serial, numbers)][-_MOST_AWAITED:])

    def delivered(self, packet: Packet, revision: int, *, can_store: bool) -> None:
        if packet.totals:
            self.budget.sent(revision, packet.totals.time, outlooks=packet.outlooks is not None)
        self._has_backlog = packet.backlog > 0 and can_store
        self.most_blocks = min(2 * self.most_blocks, max(_MOST_GAUGE_BLOCKS // self.gauges, 1))

    def failed(self) -> None:
        self._wait_s, self.most_blocks = 2 * self.wait_s, max(self.most_blocks // 2, 1)
        for each in self.summaries:
            each.forget()

    def reset_wait(self) -> None:
        self._wait_s = _FIRST_WAIT_S

    def hear(self, answer: Answer) -> Confirmation | None:
        """None if it answers nothing that is awaited."""
        link = self.link
        # Two shores on one broker would otherwise take turns to ask for everything.
        if answer.serial not in self.awaited or answer.epoch in link.former_epochs:
            return None
        numbers = self.awaited.pop(answer.serial) or []
        # On a slow link, this answers the other empty packets as well.
        self.awaited = {serial: each for serial, each in self.awaited.items() if each is not None}
        if answer.mark > link.marks[0] and answer.mark not in link.marks:
            # The shore has a packet that this store never sent, so the two histories have parted.
            self.awaited, parent = {}, (link.store, link.marks[0])
            return Confirmation(
                LinkState(link.particulars, store=new_store(), parent=parent), [], False
            )
        marks = (
            [mark for mark in link.marks if mark >= answer.mark] if answer.mark else link.marks[-1:]
        )
        link = replace(link, marks=marks, merged={}, conflict=answer.conflict)
        self._renames_ashore = answer.renames
        if not answer.epoch:  # it has no record for this store yet
            return Confirmation(link, [], False)
        if answer.mark > answer.serial:  # a later packet came first, so this one was passed over
            numbers = []
        if answer.highest > self._serial:  # the shore has kept a later packet's parts instead
            self._serial, numbers = answer.highest, []
        if start_again := link.epoch not in (None, answer.epoch):
            link = replace(link, former_epochs=[*link.former_epochs[-9:], str(link.epoch)])
        if link.parent and not answer.conflict:  # the record that it was behind is gone
            link, start_again = replace(link, parent=None), True
        if numbers or answer.epoch != link.epoch:
            link = replace(link, epoch=answer.epoch, confirmed=max(link.confirmed, answer.serial))
        return Confirmation(link, numbers, start_again)
