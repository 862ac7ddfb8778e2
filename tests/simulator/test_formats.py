"""`hullsim replay --format`, into a running service."""

import numpy as np
import pytest
from pynmeagps import NMEAReader

from monitor.files import write_message_log
from monitor.results import NavFix
from simulator.nmea import sentences
from tests.equipment import CSIJSON, JSON, SPARKPLUG, gauge
from tests.parts import A, free_port, until
from tests.signals import T0, close, cubes, hull_stress

FIX = NavFix(T0 + 30, -49.99999999, -30.25, 12.5, 262.3)


@pytest.mark.parametrize(
    ("format", "table", "rate_hz", "nmea"),
    [
        ("sparkplug", SPARKPLUG, 10, 'listen = "udp://127.0.0.1:{}"'),
        ("sparkplug", SPARKPLUG.replace("#", "+/node/rack"), None, 'topic = "bridge/nmea"'),
        ("csijson", f"{CSIJSON}utc_offset_hours = 2\n", 10, 'connect = "tcp://127.0.0.1:{}"'),
        (
            "json",
            f'{JSON}time = "h.t"\ntime_unit = "ms"\nchannels = "d"\n',
            10,
            'listen = "udp://239.192.0.4:{}"\ninterface = "127.0.0.1"',
        ),
    ],
    ids=["arrays", "data sets", "csijson", "json"],
)
def test_each_format_gives_the_recordings_damage(
    broker, start_monitor, tmp_path, format, table, rate_hz, nmea
):
    table += f'[[input]]\nformat = "nmea"\n{nmea.format(free_port())}\n'
    monitor = start_monitor(broker, gauges=table + gauge("deck", rate_hz) + gauge("keel", rate_hz))
    stress = hull_stress(130)
    columns = np.transpose([T0 + np.arange(1300) / 10, stress, -2 * stress])
    np.savetxt(tmp_path / "a.csv", columns, "%.17g", ",", header="time,deck,keel", comments="")
    write_message_log(tmp_path / "a.jsonl", [FIX])
    monitor.replay(tmp_path / "a.csv", tmp_path / "a.jsonl", "--format", format, "--format", "nmea")
    assert monitor.damage(gauge="deck") == close(cubes(stress) / A)
    assert monitor.damage(gauge="keel") == close(8 * cubes(stress) / A)
    until(lambda: monitor.json("/api/status")["present"]["speed_kn"] == 12.5)
    status = monitor.json("/api/status")
    assert (status["time"], status["rejected_messages"]) == ("2026-01-01T00:02:10Z", {})
    assert [status["sea"][key] for key in ("lat", "lon", "heading_deg")] == close(
        [-50, -30.25, 262.3]
    )


def test_pynmeagps_reads_its_sentences():
    date, place, gyro, log = (NMEAReader.parse(e.encode(), validate=3) for e in sentences(FIX))
    assert (date.year, str(date.time), place.lat, place.lon) == (2026, "00:00:30", -50, -30.25)
    assert (gyro.headt, log.longwaterspd) == (262.3, 12.5)
