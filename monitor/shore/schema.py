"""The fleet database's format, as the steps that build it. A released step is never edited.

Each row has the serial of the packet that it came in, so that an older packet cannot undo a newer.
"""

from monitor.results import ABOARD_ONLY, GAUGE_FIGURES, SEA_FIGURES

# A figure that the steps below lack gets its column without one. Older receivers leave it empty.
FIGURES = {
    table: {name: each for name, each in figures.items() if each.digits != ABOARD_ONLY}
    for table, figures in (("gauge_block", GAUGE_FIGURES), ("sea_block", SEA_FIGURES))
}
# The parts of a packet that are kept whole: one for a ship, and one for each gauge.
STATE_PARTS = ("outlooks", "alarms", "particulars")
GAUGE_PARTS = ("pasts", "residuals", "cycles")
# Totals with their intervals are kept apart from those without. The later of the two holds.
TOTALS, WITH_INTERVALS = "totals", "intervals"
COLUMN_TYPES = {
    float: "DOUBLE PRECISION",
    int: "BIGINT",
    bool: "BOOLEAN",
    bytes: "{blob}",
    str: "TEXT",
}

MIGRATIONS = [
    """
    CREATE TABLE ship (
        vessel TEXT PRIMARY KEY, epoch TEXT NOT NULL, highest BIGINT NOT NULL,
        backlog BIGINT NOT NULL, heard DOUBLE PRECISION NOT NULL, revision BIGINT NOT NULL
    );
    CREATE TABLE state (
        vessel TEXT NOT NULL, part TEXT NOT NULL, serial BIGINT NOT NULL,
        received DOUBLE PRECISION NOT NULL, content {blob} NOT NULL, PRIMARY KEY (vessel, part)
    );
    CREATE TABLE line (
        vessel TEXT NOT NULL, log TEXT NOT NULL, key TEXT NOT NULL, serial BIGINT NOT NULL,
        time DOUBLE PRECISION NOT NULL, content {blob} NOT NULL, PRIMARY KEY (vessel, log, key)
    ) {clustered};
    CREATE TABLE sea_block (
        vessel TEXT NOT NULL, start BIGINT NOT NULL, serial BIGINT NOT NULL,
        duration_s {real}, hs_m {real}, tp_s {real}, tz_s {real}, encounter_hz {real},
        wave_heading_deg {real}, speed_kn {real}, heading_deg {real}, lat {real}, lon {real},
        turned BOOLEAN NOT NULL, speed_changed BOOLEAN NOT NULL, PRIMARY KEY (vessel, start)
    ) {clustered};
    CREATE TABLE gauge_block (
        vessel TEXT NOT NULL, start BIGINT NOT NULL, gauge TEXT NOT NULL, serial BIGINT NOT NULL,
        samples BIGINT NOT NULL, invalid_samples BIGINT NOT NULL, valid_s {real},
        rainflow {real}, wave {real}, narrow_band {real},
        mean_mpa {real}, min_mpa {real}, max_mpa {real},
        std_mpa {real}, skewness {real}, kurtosis {real},
        dynamic_min_mpa {real}, dynamic_max_mpa {real}, peak_time {real},
        wave_std_mpa {real}, fz_hz {real}, slams BIGINT, variance_changed BOOLEAN NOT NULL,
        PRIMARY KEY (vessel, start, gauge)
    ) {clustered}
    """,
    # Several stores may report under one vessel id, their `owner`. Each has a record of its own.
    """
    ALTER TABLE ship ADD owner TEXT;
    ALTER TABLE ship ADD store TEXT;
    ALTER TABLE ship ADD mark BIGINT NOT NULL DEFAULT 0;
    ALTER TABLE ship ADD confirmed BIGINT NOT NULL DEFAULT 0;
    ALTER TABLE ship ADD created {real} NOT NULL DEFAULT 0;
    ALTER TABLE ship ADD renames TEXT NOT NULL DEFAULT '[]';
    ALTER TABLE ship ADD samples {real};
    UPDATE ship SET owner = vessel;
    UPDATE ship SET confirmed = 1 WHERE vessel IN (SELECT vessel FROM state);
    CREATE INDEX ship_owner ON ship (owner);
    CREATE UNIQUE INDEX ship_store ON ship (store);
    CREATE TABLE gauge_part (
        vessel TEXT NOT NULL, part TEXT NOT NULL, start BIGINT NOT NULL, gauge TEXT NOT NULL,
        serial BIGINT NOT NULL, content {blob} NOT NULL, PRIMARY KEY (vessel, part, start, gauge)
    )
    """,
    # Totals may be kept as the packet that they came in, which an older receiver cannot read.
    # No table changes, so this step only raises the version.
    "SELECT 1",
]
