"""The database's format, as the steps that build it. A released step is never edited."""

import re
import sqlite3
import struct
import zlib
from collections.abc import Callable
from typing import Any

import msgspec

APPLICATION_ID = int.from_bytes(b"HULL")

Migration = Callable[[sqlite3.Connection], None]


def statements(script: str) -> Migration:
    def migrate(database: sqlite3.Connection) -> None:
        for statement in script.split(";"):
            database.execute(statement)

    return migrate


def checksum(state: bytes, journal_file: int, journal_offset: int) -> int:
    return zlib.crc32(state, zlib.crc32(b"%d %d" % (journal_file, journal_offset)))


def in_checkpoint(edit: Callable[[dict[str, Any]], None]) -> Migration:
    """A step that edits the stored engine as plain data. It leaves a corrupt one as it is."""

    def migrate(database: sqlite3.Connection) -> None:
        for _, *position, state, stored_sum in database.execute(
            "SELECT * FROM checkpoint"
        ).fetchall():
            if checksum(state, *position) == stored_sum:
                edit(engine := msgspec.msgpack.decode(zlib.decompress(state)))
                state = zlib.compress(msgspec.msgpack.encode(engine), 1)
                row = state, checksum(state, *position)
                database.execute("UPDATE checkpoint SET state = ?, checksum = ?", row)

    return migrate


def _drop_gap_sums(engine: dict[str, Any]) -> None:
    """The estimate for gaps is made from the blocks, which hold all that these sums came from."""
    for gauge in (*engine["gauges"].values(), engine["surface"]):
        del gauge["record"]["gaps"]


def _lengthen_screens(engine: dict[str, Any]) -> None:
    """Two more faults are counted, and a channel has more state."""

    def lengthened(content: bytes, length: int) -> list[Any]:
        return [[length], content.ljust(8 * length, b"\0")]

    for gauge in (*engine["gauges"].values(), engine["surface"]):
        gauge["record"]["faults"] = lengthened(gauge["record"]["faults"][1], 7)
        for segment in gauge["segments"].values():
            for channel in segment["screen"]["channels"]:
                state = channel["state"][1]
                _, step, _, _, _, repeats, _ = struct.unpack("<7d", state)
                # A reading that already stands still is timed on, as it was, until it is frozen.
                state += struct.pack("<2d", 0, step if repeats >= 7 else 0)
                channel["state"] = lengthened(state, 37)


def _add_sensor_figures(database: sqlite3.Connection) -> None:
    database.execute("ALTER TABLE gauge_block ADD COLUMN mode_hz REAL")
    database.execute("ALTER TABLE gauge_block ADD COLUMN clipped_samples INTEGER")
    database.execute("ALTER TABLE gauge_block ADD COLUMN extremes_are_lower_bounds INTEGER")
    in_checkpoint(_lengthen_screens)(database)


def _add_corrections(database: sqlite3.Connection) -> None:
    """Each gauge learns from the audit log when it was zeroed, and when it had a new sensor."""
    statements("""
        CREATE TABLE outline (
            id INTEGER PRIMARY KEY, start INTEGER NOT NULL, gauge TEXT NOT NULL,
            outlines BLOB NOT NULL, imported INTEGER NOT NULL, UNIQUE (start, gauge)
        );
        CREATE TABLE measured_block (
            gauge TEXT NOT NULL, start INTEGER NOT NULL, content BLOB NOT NULL,
            PRIMARY KEY (gauge, start)
        );
        CREATE TABLE import (
            number INTEGER PRIMARY KEY AUTOINCREMENT, key TEXT NOT NULL UNIQUE, files TEXT NOT NULL
        );
        CREATE TABLE imported (
            number INTEGER NOT NULL, gauge TEXT NOT NULL, content BLOB NOT NULL,
            PRIMARY KEY (number, gauge)
        )
    """)(database)
    entries = database.execute(
        "SELECT record_time, action, gauge, detail FROM audit "
        "WHERE action IN ('zero', 'replace') AND record_time IS NOT NULL ORDER BY id"
    ).fetchall()

    def edit(engine: dict[str, Any]) -> None:
        for name, gauge in engine["gauges"].items():
            weights = {each["gauge"]: each["weight"] for each in gauge["settings"]["sources"]}
            former, zeroings, zero_mpa = list[object](), [], 0.0
            for time, action, sensor, detail in entries:
                if action == "replace" and sensor == name:
                    former.append(
                        {"until": time, "sources": [], "replaced": True, "chain": len(former)}
                    )
                    zeroings.append({"time": time, "before_mpa": zero_mpa, "read_mpa": 0.0})
                    zero_mpa = 0.0
                elif sensor in weights and (found := re.search(r"(\S+) -> (\S+) MPa$", detail)):
                    was, now = (weights[sensor] * float(each) for each in found.groups())
                    read_mpa = was - zero_mpa
                    zeroings.append({"time": time, "before_mpa": zero_mpa, "read_mpa": read_mpa})
                    zero_mpa += now - was
            # A block without an outline is in the chain of its sensor, as is the latest segment.
            segments = sorted(gauge["segments"].values(), key=lambda each: -each["time"])
            for chain, segment in enumerate(segments, len(former)):
                segment["chain"] = chain
            gauge["past"] = {"former": former, "chains": len(former) + len(segments)}
            gauge["record"]["zeroings"] = zeroings

    in_checkpoint(edit)(database)


# Step n takes a store from version n − 1 to version n.
MIGRATIONS: list[Migration] = [
    statements("""
        CREATE TABLE checkpoint (
            id INTEGER PRIMARY KEY CHECK (id = 1),
            journal_file INTEGER NOT NULL, journal_offset INTEGER NOT NULL,
            state BLOB NOT NULL, checksum INTEGER NOT NULL
        );
        CREATE TABLE gauge_block (
            start INTEGER NOT NULL, gauge TEXT NOT NULL,
            samples INTEGER NOT NULL, invalid_samples INTEGER NOT NULL, valid_s REAL NOT NULL,
            rainflow REAL NOT NULL, wave REAL, narrow_band REAL,
            mean_mpa REAL, min_mpa REAL, max_mpa REAL, std_mpa REAL, skewness REAL, kurtosis REAL,
            dynamic_min_mpa REAL, dynamic_max_mpa REAL, peak_time REAL,
            wave_std_mpa REAL, fz_hz REAL, slams INTEGER, variance_changed INTEGER NOT NULL,
            spectrum BLOB NOT NULL, wave_spectrum BLOB NOT NULL,
            PRIMARY KEY (start, gauge)
        ) WITHOUT ROWID;
        CREATE TABLE sea_block (
            start INTEGER PRIMARY KEY, duration_s REAL NOT NULL,
            hs_m REAL, tp_s REAL, tz_s REAL, encounter_hz REAL, wave_heading_deg REAL,
            speed_kn REAL, heading_deg REAL, lat REAL, lon REAL,
            turned INTEGER NOT NULL, speed_changed INTEGER NOT NULL
        );
        CREATE TABLE series (
            name TEXT NOT NULL, day INTEGER NOT NULL, page BLOB NOT NULL, PRIMARY KEY (name, day)
        );
        CREATE TABLE voyage_event (
            time REAL NOT NULL, event TEXT NOT NULL, id TEXT, "group" TEXT, loading TEXT,
            PRIMARY KEY (time, event)
        );
        CREATE TABLE largest_event (
            gauge TEXT NOT NULL, start INTEGER NOT NULL, time REAL NOT NULL, peak_mpa REAL NOT NULL,
            PRIMARY KEY (gauge, start)
        );
        CREATE TABLE kept_raw (
            id INTEGER PRIMARY KEY, first REAL NOT NULL, last REAL NOT NULL, message BLOB NOT NULL
        );
        CREATE TABLE journal_span (
            file INTEGER PRIMARY KEY, first REAL NOT NULL, last REAL NOT NULL
        );
        CREATE TABLE alarm_board (id INTEGER PRIMARY KEY CHECK (id = 1), board BLOB NOT NULL);
        CREATE TABLE alarm_log (
            id INTEGER PRIMARY KEY, time REAL NOT NULL, record_time REAL, event TEXT NOT NULL,
            alarm BLOB NOT NULL, user TEXT, note TEXT
        );
        CREATE TABLE shore_link (id INTEGER PRIMARY KEY CHECK (id = 1), state BLOB NOT NULL);
        CREATE TABLE outbox (
            number INTEGER PRIMARY KEY AUTOINCREMENT,
            kind TEXT NOT NULL, key REAL NOT NULL, gauge TEXT NOT NULL, UNIQUE (kind, key, gauge)
        );
        CREATE TABLE audit (
            id INTEGER PRIMARY KEY, time REAL NOT NULL, record_time REAL, user TEXT NOT NULL,
            action TEXT NOT NULL, gauge TEXT, detail TEXT NOT NULL, note TEXT
        );
        CREATE TABLE request (
            id INTEGER PRIMARY KEY AUTOINCREMENT, expires REAL NOT NULL, body BLOB NOT NULL,
            answer TEXT, failed INTEGER
        )
    """),
    in_checkpoint(_drop_gap_sums),
    _add_sensor_figures,
    _add_corrections,
    statements("ALTER TABLE gauge_block ADD COLUMN peaks BLOB"),
    statements("ALTER TABLE sea_block ADD COLUMN motions TEXT"),
    statements("""
        CREATE TABLE plan (
            id INTEGER PRIMARY KEY, time REAL NOT NULL, user TEXT NOT NULL, gauge TEXT NOT NULL,
            departure REAL NOT NULL, arrival REAL NOT NULL, plan BLOB NOT NULL, map BLOB
        )
    """),
]
