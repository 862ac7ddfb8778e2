"""Send each gauge's stress and the alerts to the voyage data recorder and the bridge."""

import asyncio
import errno
import logging
import math
import socket
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import count

from monitor.alarms import gauges_now
from monitor.config import VdrConfig
from monitor.instruments import as_field, checked_sentences, sentence, with_header
from monitor.onboard import sockets
from monitor.onboard.alarm_service import AlarmService
from monitor.onboard.bridge_alerts import AlfAlerts, AlrAlerts
from monitor.onboard.receiver import Receiver
from monitor.service import Condition

log = logging.getLogger(__name__)

_ROUND_S, _HEARTBEAT_S, _REPEAT_S, _RETRY_S = 0.25, 5, 30.0, 2.0
_SILENCE_S = 30.0
_MOST_COMMANDS, _LONGEST_POINT = 50, 40
_USER = "bridge alert system"


class Vdr:
    def __init__(
        self, config: VdrConfig, alarms: AlarmService, condition: Callable[[], Condition]
    ) -> None:
        self._config, self._alarms, self._condition = config, alarms, condition
        self._alerts: AlfAlerts | AlrAlerts | None = None
        if config.alerts == "ALF":
            self._alerts = AlfAlerts(config.manufacturer, config.acknowledge)
        elif config.alerts == "ALR":
            self._alerts = AlrAlerts(config.acknowledge)
        self._tcp = Receiver(config.url) if config.url.scheme == "tcp" else None
        listener = config.listen and Receiver(config.listen, config.interface)
        self._receivers = [each for each in (self._tcp, listener) if each]
        self._udp: socket.socket | None = None
        self._failure: str | None = None
        self._due = dict.fromkeys(("opening", "stress", "heartbeat", "repeat"), -math.inf)
        self._lines, self._heartbeats = count(), count()

    @property
    def problem(self) -> str | None:
        problems = (self._failure, *(each.problem(math.inf) for each in self._receivers))
        return next((f"the VDR: {each}" for each in problems if each), None)

    async def run(self) -> None:
        async with asyncio.TaskGroup() as group:
            for receiver in self._receivers:
                group.create_task(receiver.run(expects_lines=False))
            try:
                await self._keep_sending()
            finally:
                if self._udp:
                    self._udp.close()

    async def _keep_sending(self) -> None:
        link = None
        while True:
            revision = self._alarms.revision
            if link is not (link := await self._link()):  # a new peer knows nothing yet
                self._due |= dict.fromkeys(("heartbeat", "repeat"), -math.inf)
            try:
                self._send(link, [*await self._answers(), *self._sentences()])
            except Exception:  # not even a bug here may stop the counting
                if self._failure is None:
                    log.exception("the sentences for the VDR could not be made")
                self._failure = "its sentences cannot be made; see the log"
            await self._alarms.changed(revision, _ROUND_S)

    def _is_due(self, what: str, every_s: float) -> bool:
        if is_due := (now := time.monotonic()) >= self._due[what]:
            self._due[what] = max(self._due[what] + every_s, now + every_s / 2)
        return is_due

    async def _link(self) -> socket.socket | None:
        if self._tcp:
            return self._tcp.socket
        if self._udp is None and self._is_due("opening", _RETRY_S):
            try:
                self._udp = await sockets.connected(self._config.url, self._config.interface)
            except (OSError, UnicodeError) as error:
                self._fail(error)
        return self._udp

    def _fail(self, error: OSError | UnicodeError) -> None:
        failure = f"cannot send to {self._config.url}: {sockets.cause_of(error)}"
        if failure != self._failure:
            log.warning("%s; trying again", failure)
        self._failure = failure

    def _sentences(self) -> Iterator[str]:
        if self._is_due("stress", self._config.interval_s):
            yield from self._stresses()
        if is_beat := self._is_due("heartbeat", _HEARTBEAT_S):
            status = "V" if self._condition().problems else "A"
            yield sentence("HSHBT", _HEARTBEAT_S, status, next(self._heartbeats) % 10)
        if alerts := self._alerts:
            changes = list(alerts.changes(self._alarms.board.ranked(), time.time()))
            yield from changes
            if self._is_due("repeat", _REPEAT_S):
                yield from alerts.repeats()
            if changes or is_beat:
                yield from alerts.listing()

    def _stresses(self) -> Iterator[str]:
        """The figure that the display shows. Ids that would be written alike get a number."""
        gauges = gauges_now(self._alarms.observed())
        points = [as_field(name, _LONGEST_POINT) for name in gauges]
        for number, (point, gauge) in enumerate(zip(points, gauges.values(), strict=True), 1):
            reading = ("", "V") if gauge.peak_mpa is None else (f"{gauge.peak_mpa:.1f}", "A")
            if gauge.health == "faulty" or len(reading[0]) > _LONGEST_POINT // 2:
                reading = "", "V"
            yield sentence("HSHSS", point + f"#{number}" * (points.count(point) > 1), *reading)

    async def _answers(self) -> list[str]:
        """Carry out the bridge's commands."""
        answers: list[str] = []
        lines = (line.payload for receiver in self._receivers for line in receiver.take())
        heard = [each for line in lines for each in checked_sentences(line, ("ACN", "ACK"))]
        for kind, fields in heard[:_MOST_COMMANDS] if self._alerts else ():
            assert self._alerts
            command = self._alerts.command(kind, fields, time.time())
            answers += command.answer
            if command.acknowledge:
                await self._alarms.acknowledge(command.acknowledge, _USER, None)
            if command.silence:
                await self._alarms.silence(command.silence, _SILENCE_S, _USER, None)
        return answers

    def _send(self, link: socket.socket | None, lines: Iterable[str]) -> None:
        """Nothing is kept for a peer that is away: old stresses would pass for new ones."""
        config = self._config
        try:
            for line in lines if link else ():
                assert link
                line = (
                    with_header(line, config.source, next(self._lines))
                    if config.has_header
                    else line
                )
                if _sent(link, line.encode()) < len(line):
                    raise BlockingIOError(errno.EAGAIN, "")
                self._failure = None
        except OSError as error:
            self._fail(error)
            if self._udp:
                self._udp.close()
                self._udp = None
            elif link:
                with suppress(OSError):  # its receiver then connects again
                    link.shutdown(socket.SHUT_RDWR)


def _sent(link: socket.socket, content: bytes) -> int:
    """Over UDP, a refusal is that of an earlier datagram, which nobody was listening for."""
    for _ in range(2 * (link.type == socket.SOCK_DGRAM)):
        with suppress(ConnectionRefusedError):
            return link.send(content)
    return link.send(content)
