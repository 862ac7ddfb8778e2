"""Fetch the shore's copy of the record, page by page, into a file from which it can go on later."""

import asyncio
import sqlite3
import time
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager
from dataclasses import replace
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from monitor.config import LinkConfig
from monitor.engine import CopiedBlock
from monitor.errors import InputError
from monitor.link import (
    PARTS,
    Packet,
    Sender,
    Wanted,
    decode_answer,
    decode_packet,
    encode_packet,
    up_topic,
)
from monitor.onboard.uplink import link_connection
from monitor.results import Rename, renamed
from monitor.service import LEAST_WINDOW
from monitor.store import transaction
from monitor.utc import FOREVER

FILE_NAME = "from-shore.db"
_FIRST_ROWS, _MOST_ROWS, _BYTES_PER_ROW = 32, 1024, 100
# It gives up after so many pauses of `retry_s` without an answer, or sooner if there was none yet.
_PAUSES, _LEAST_PATIENCE_S, _FIRST_PATIENCE_S = 6, 45.0, 90.0


class Pages:
    """What has come so far. `copy` names the state of the shore's records that it is of."""

    def __init__(self, path: Path, copy: str) -> None:
        self._database = sqlite3.connect(path, isolation_level=None)
        self._database.executescript("""
            CREATE TABLE IF NOT EXISTS copy (name TEXT);
            CREATE TABLE IF NOT EXISTS page (record TEXT, part TEXT, after INTEGER, payload BLOB);
            CREATE TABLE IF NOT EXISTS block (
                gauge TEXT, start INTEGER, rank INTEGER, is_original INTEGER, content BLOB,
                PRIMARY KEY (gauge, start, rank, is_original)
            ) WITHOUT ROWID
        """)
        with transaction(self._database):
            if self._database.execute("SELECT name FROM copy").fetchall() != [(copy,)]:
                for table in ("copy", "page", "block"):
                    self._database.execute(f"DELETE FROM {table}")
                self._database.execute("INSERT INTO copy VALUES (?)", (copy,))

    def close(self) -> None:
        self._database.close()

    def after(self, record: str, part: str) -> int | None:
        """Where the next page begins, or None if the part is whole."""
        query = "SELECT after FROM page WHERE record = ? AND part = ? ORDER BY rowid DESC LIMIT 1"
        after: int | None = (
            self._database.execute(query, (record, part)).fetchone() or [-FOREVER]
        )[0]
        return after

    def add(self, wanted: Wanted, rank: int, packet: Packet, renames: list[Rename]) -> None:
        """Of two records' blocks with one start, that with the lower `rank` holds."""
        blocks = [
            (
                renamed(block.gauge, renames),
                block.start,
                rank,
                is_original,
                PARTS["originals"].write(block),
            )
            for is_original, each in enumerate((packet.blocks, packet.originals))
            for block in each
        ]
        rest = encode_packet(replace(packet, blocks=[], originals=[]))
        with transaction(self._database):
            row = wanted.record, wanted.part, packet.page and packet.page.after, rest
            self._database.execute("INSERT INTO page VALUES (?, ?, ?, ?)", row)
            self._database.executemany("REPLACE INTO block VALUES (?, ?, ?, ?, ?)", blocks)

    def packets(self, part: str) -> Iterator[Packet]:
        rows = self._database.execute("SELECT payload FROM page WHERE part = ?", (part,))
        return (decode_packet(payload) for (payload,) in rows)

    def blocks(self, gauge: str) -> Iterator[CopiedBlock]:
        rows = self._database.execute(
            "SELECT start, rank, content FROM block WHERE gauge = ? "
            "ORDER BY start, rank, is_original",
            (gauge,),
        )
        for _, of_start in groupby(rows, itemgetter(0)):
            rank, first = next(groupby(of_start, itemgetter(1)))
            block, *original = (PARTS["originals"].read(content) for *_, content in first)
            yield CopiedBlock(block, next(iter(original), None), extra=rank > 0)


class Fetcher:
    """Each page is asked for until it comes. Pages grow while they do, and shrink when not."""

    def __init__(self, shore: LinkConfig, vessel: str, say: Callable[[str], None]) -> None:
        self._vessel, self._say, self._sender = vessel, say, Sender(shore.retry_s, 1)
        self.connection, self._rows = link_connection(shore, vessel), _FIRST_ROWS
        self._later_patience_s = max(_PAUSES * shore.retry_s, _LEAST_PATIENCE_S)
        self._patience_s = min(self._later_patience_s, _FIRST_PATIENCE_S)

    async def page(self, wanted: Wanted) -> Packet:
        started, serials, told = time.monotonic(), set(), False
        while time.monotonic() - started < self._patience_s:
            if self.connection.problem is not None:
                await asyncio.sleep(0.1)
                continue
            serials.add(serial := self._sender.empty_packet(time.time(), 0).serial)
            asking = Packet(serial, wants=replace(wanted, most=self._rows))
            self.connection.publish(up_topic(self._vessel), encode_packet(asking))
            if packet := await self._answer(serials):
                self._rows = min(self._rows * (1 + (len(serials) == 1)), _MOST_ROWS)
                self._patience_s = self._later_patience_s
                return packet
            self._rows = max(self._rows // 2, 1)
            if not told:
                self._say("The link to the shore is down or slow; trying again.")
                told = True
        cause = self.connection.problem or "the shore service does not answer"
        raise InputError(
            f"the shore cannot be reached: {cause}. Nothing has been changed. What has come so far "
            "is kept, and the same command goes on from there"
        )

    async def _answer(self, serials: set[int]) -> Packet | None:
        """A late answer to an earlier try will do."""
        deadline = time.monotonic() + self._sender.patience_s(self._rows * _BYTES_PER_ROW)
        while time.monotonic() < deadline and self.connection.problem is None:
            for delivery in await self.connection.receive(LEAST_WINDOW, 0.25):
                if (answer := decode_answer(delivery.payload)) is None:
                    if (packet := decode_packet(delivery.payload)).serial in serials:
                        return packet
                elif answer.serial in serials:
                    raise InputError(
                        f"the shore refuses: {answer.refusal}"
                        if answer.refusal
                        else "the shore's hull-monitor is too old to give a record back; upgrade it"
                    )
        return None


@asynccontextmanager
async def fetching(
    shore: LinkConfig, vessel: str, say: Callable[[str], None]
) -> AsyncIterator[Fetcher]:
    fetcher = Fetcher(shore, vessel, say)
    connected = asyncio.create_task(fetcher.connection.run())
    try:
        yield fetcher
    finally:
        connected.cancel()
        await asyncio.wait([connected])
