"""The database's format, as the steps that build it. A released step is never edited."""

import sqlite3
from collections.abc import Callable

APPLICATION_ID = int.from_bytes(b"HULL")

Migration = Callable[[sqlite3.Connection], None]


def statements(script: str) -> Migration:
    def migrate(database: sqlite3.Connection) -> None:
        for statement in script.split(";"):
            database.execute(statement)

    return migrate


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
]
