"""The metrics' text, aboard and ashore."""

import math
import subprocess
from contextlib import closing
from dataclasses import replace

import pytest
from prometheus_client import CollectorRegistry, Gauge, generate_latest

from monitor.config import FleetStoreConfig
from monitor.results import GAUGE_FIGURES, SEA_FIGURES, ForecastSummary, GapEstimate
from monitor.service import Definition, joined, record_metrics, render
from monitor.shore import connect, inbox, write_history
from tests.parts import Prometheus, program, until
from tests.shore.packets import packet_of
from tests.shore.sailing import block, gauges
from tests.signals import T0, close

HOSTILE = 'a"} 1\n# EOF\n\\n\\ å'
ESCAPED = r"a\"} 1\n# EOF\n\\n\\ å"


def two_blocks(**more):
    """Of three gauges, the last has no samples."""
    return packet_of([m for n in range(2) for m in block(n, 2)], gauges(3), **more)


@pytest.fixture(scope="module")
def totals():
    return two_blocks().totals


def scrape(totals, forecasts=None, **more):
    return joined([record_metrics(totals, forecasts or {}, [], **more)]).decode()


def values(text, name):
    lines = (line.removeprefix(name) for line in text.splitlines() if line.startswith(name + "{"))
    return {labels: float(value) for labels, value in (line.rsplit(" ", 1) for line in lines)}


def test_label_text_cannot_forge_a_line_and_ships_share_one_heading(totals):
    gauge = replace(totals.gauges["frame_0"], slams=3, faults={HOSTILE: 2})
    ships = [replace(totals, vessel=name, gauges={name: gauge}) for name in (HOSTILE, "b")]
    text = joined([record_metrics(each, {}, []) for each in ships]).decode()
    assert (
        "# HELP hull_slams_total Slams since the gauge was fitted.\n"
        "# TYPE hull_slams_total counter\n"
        f'hull_slams_total{{gauge="{ESCAPED}",vessel="{ESCAPED}"}} 3.0\n'
        'hull_slams_total{gauge="b",vessel="b"} 3.0\n'
        "# HELP "
    ) in text
    assert f'\nhull_sensor_faults_total{{fault="{ESCAPED}",gauge="b",vessel="b"}} 2.0\n' in text
    checked = subprocess.run(
        [program("promtool"), "check", "metrics"], input=text, text=True, capture_output=True
    )
    assert (checked.returncode, checked.stderr) == (0, "")


def test_the_lines_are_those_that_prometheus_client_writes():
    numbers = [0, -0.0, True, 7, 1e-7, 1767312000.5, 1e21, -2e9, math.inf, -math.inf, math.nan]
    given = {(f"{{{n}}}", HOSTILE): value for n, value in enumerate(numbers)}
    gauge = Gauge("a", "Help.", ["vessel", "years", "end"], registry=(own := CollectorRegistry()))
    for labels, value in given.items():
        gauge.labels("{0}%s\\", *labels).set(value)
    table = {"a": Definition("Help.", lambda values: values, ("years", "end"))}
    assert joined([render(table, ({"vessel": "{0}%s\\"}, given))]) == generate_latest(own)


def test_prometheus_reads_back_a_history_with_hostile_labels(tmp_path, stack):
    packet = two_blocks(vessel='a"\\')
    database = stack.enter_context(closing(connect(FleetStoreConfig(path=tmp_path), create=True)))
    database.migrate()
    inbox.store_packets(database, [('a"\\', packet)], T0)
    with (tmp_path / "late.txt").open("wb") as file:
        write_history(file, database, ['a"\\'], (0, 2 * T0), {"job": HOSTILE}, lambda _: None)
    prometheus = Prometheus(tmp_path, "")
    prometheus.arguments.append("--storage.tsdb.retention.time=100y")
    loading = ["tsdb", "create-blocks-from", "openmetrics", file.name, tmp_path / "data"]
    subprocess.run([program("promtool"), *loading], check=True, capture_output=True)
    stack.enter_context(prometheus)
    found = until(lambda: prometheus.query("hull_fatigue_safety_index", time=T0 + 3600))
    assert {(each["metric"]["job"], each["metric"]["vessel"]) for each in found} == {
        (HOSTILE, 'a"\\')
    }
    assert {each["metric"]["gauge"]: float(each["value"][1]) for each in found} == {
        name: close(packet.totals.gauges[name].safety_index) for name in ("frame_0", "frame_1")
    }


def test_unknown_is_absent_and_zero_is_present(totals):
    text = scrape(replace(totals, sea=replace(totals.sea, hs_m=None, speed_kn=0.0)))
    assert values(text, "hull_wave_significant_height_meters") == {}
    assert values(text, "hull_speed_knots") == {'{vessel="aurora"}': 0}
    assert list(values(text, "hull_fatigue_safety_index")) == [
        f'{{gauge="frame_{n}",vessel="aurora"}}' for n in (0, 1)
    ]


def test_a_figure_is_published_by_naming_a_metric_in_its_row(monkeypatch):
    for table, name in ((GAUGE_FIGURES, "max_mpa"), (SEA_FIGURES, "tp_s")):
        monkeypatch.setitem(table, name, replace(table[name], metric=f"hull_{name}"))
    packet = two_blocks()
    text, silent = (scrape(packet.totals, in_touch=each) for each in (True, False))
    assert "# HELP hull_max_mpa Highest stress now.\n# TYPE hull_max_mpa gauge\n" in text
    assert values(text, "hull_max_mpa") == {
        f'{{gauge="{each.gauge}",vessel="aurora"}}': each.max_mpa
        for each in packet.blocks
        if each.start == T0 + 1800 and each.samples
    }
    assert len(values(text, "hull_max_mpa")) == 2
    assert values(text, "hull_tp_s") == {'{vessel="aurora"}': packet.seas[-1].tp_s}
    assert values(silent, "hull_max_mpa") == values(silent, "hull_tp_s") == {}


def test_both_gap_metrics_show_the_totals_estimate(totals):
    gauge = replace(totals.gauges["frame_0"], gaps=GapEstimate(60.0, 0.0, 0.125))
    text = scrape(replace(totals, gauges={"deck": gauge}), {"deck": ForecastSummary()})
    for part in ("fatigue", "forecast"):
        found = values(text, f"hull_{part}_gap_damage_estimate_ratio")
        assert found == {'{gauge="deck",vessel="aurora"}': 0.125}
