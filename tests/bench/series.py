"""What each set of series costs a real Prometheus. The shore's benchmark runs it."""

from contextlib import closing
from dataclasses import replace

from monitor.config import ShoreConfig
from monitor.shore import Shore, connect, store_packets
from monitor.utc import BLOCK_S
from tests.bench.measuring import Row, peak_memory_mb
from tests.fleet import adapted
from tests.parts import Prometheus, until
from tests.shore.packets import packet_of
from tests.shore.sailing import block, gauges
from tests.shore.scrapes import prometheus_with
from tests.signals import T0

SCRAPES, SHIPS_ON_DISK = 3, 4
# As often as a scrape allows, where the shipped config has a minute.
EVERY_S = {"full": 12, "lean": 2}


def prometheus_row(folder, receiver, series, ships):
    changes = {
        "127.0.0.1:9465": f"127.0.0.1:{receiver.port}",
        "scrape_interval: 1m": f"scrape_interval: {EVERY_S[series]}s",
        "scrape_timeout: 30s": f"scrape_timeout: {EVERY_S[series]}s",
        "    scheme: https\n    tls_config:\n      ca_file: ca.crt\n": "",
        "rule_files:\n  - hull-rules.yml": "",
    }
    with Prometheus(folder, adapted("shore/prometheus.yml", changes)) as prometheus:
        until(lambda: prometheus.query(f"sum_over_time(up[1h]) >= {SCRAPES}"), "the scrapes", 120)
        memory_mb = peak_memory_mb(prometheus)
        (scraped,) = prometheus.query("max_over_time(scrape_samples_scraped[1h])")
        (seen,) = prometheus.query("count(last_over_time(hull_fleet_contact_age_seconds[1h]))")
    assert int(seen["value"][1]) == ships
    size_mb = len(receiver.get("/metrics")[1]) / 1e6
    return Row(
        f"The {series} series of {ships:,} ships: their number, a scrape, and Prometheus's memory "
        f"after {SCRAPES} scrapes",
        f"{int(scraped['value'][1]):,}; {size_mb:.0f} MB; {memory_mb:,.0f} MB",
    )


def disk_rows(folder, count, ships):
    """One of Prometheus's two-hour blocks: a scrape each minute, and a packet each half hour."""
    configs = {
        series: ShoreConfig(store={"path": folder}, metrics={"series": series})
        for series in EVERY_S
    }
    scrapes = {series: {} for series in configs}
    with closing(connect(configs["full"].store, create=True)) as database:
        database.migrate()
        for blocks in range(48, 52):
            whole = packet_of([m for n in range(blocks) for m in block(n, count)], gauges(count))
            now = round(T0 + blocks * BLOCK_S)
            for name in (f"ship-{n}" for n in range(SHIPS_ON_DISK)):
                packet = replace(whole, serial=blocks, totals=replace(whole.totals, vessel=name))
                store_packets(database, [(name, packet)], now)
            for series, config in configs.items():
                (fleet := Shore(config).fleet).refresh(database, now, SHIPS_ON_DISK)
                for time in range(now, now + BLOCK_S, 60):
                    scrapes[series][time] = fleet.exposition(time, {}).decode()
    for series, texts in scrapes.items():
        (written,) = (prometheus_with(folder / series, texts).folder / "data").iterdir()
        size = sum(each.stat().st_size for each in written.rglob("*") if each.is_file())
        yield Row(
            f"Prometheus's disk for a day of the {series} series of {ships:,} ships, scaled up "
            f"from two hours of {SHIPS_ON_DISK}",
            f"{size * 12 * ships / SHIPS_ON_DISK / 1e9:.2f} GB",
        )
