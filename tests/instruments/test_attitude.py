"""Roll and pitch from PSXN sentences, as a network delivers them."""

import math

import numpy as np
import pytest

from monitor.service import Delivery
from tests.equipment import Aboard, gauge, motion, nmea
from tests.signals import T0, close

PORTS = [f"udp://127.0.0.1:{port}" for port in (1, 2)]
CONFIG = "".join(f'[[input]]\nformat = "nmea"\nlisten = "{url}"\n' for url in PORTS)
CONFIG += gauge() + motion("roll", "roll", "deg")


def sail(ship, rate_hz, together=1, lost=0.0, ports=1, date="01,01,2026"):
    """Four minutes with a roll of 10° in 15 s. A second sensor reads 5° more."""
    rng = np.random.default_rng(0)

    def send(port, body, clock):
        ship.intake.waiting.append(Delivery(port, nmea(body), arrived=clock))
        ship.intake.take_in()

    for n in range(240 * rate_hz):
        clock = math.ceil((n + 1) / together) * together / rate_hz + n % together * 1e-5
        if n % rate_hz == 0:
            minute, second = divmod(n // rate_hz, 60)
            send(PORTS[0], f"GPZDA,00{minute:02d}{second:02d}.00,{date},00,00", clock)
            send(PORTS[0], "HETHS,90.0,A", clock)
        for place, port in enumerate(PORTS[:ports] if rng.random() >= lost else ()):
            roll = 10 * math.sin(2 * math.pi * n / rate_hz / 15) + 5 * place
            send(port, f"PSXN,23,{roll:.2f},0.10,218.26,0.58", clock)
    return ship.totals()


@pytest.mark.parametrize(
    ("rate_hz", "together", "lost"), [(1, 1, 0), (10, 2, 0), (25, 12, 0), (10, 1, 0.03)]
)
def test_lines_that_come_together_or_get_lost(tmp_path, rate_hz, together, lost):
    with Aboard(tmp_path, CONFIG) as ship:
        totals = sail(ship, rate_hz, together, lost)
    roll = totals.motions["roll"].recent
    assert totals.rejected_messages == {}
    assert (roll.valid_s, roll.rms, roll.peak) == close((240, 10 / math.sqrt(2), 10), 0.02 + lost)
    assert roll.period_s == close(15, 0.1)


def test_two_sensors_are_not_mixed(tmp_path):
    with Aboard(tmp_path, CONFIG) as ship:
        assert sail(ship, 5, ports=2).motions["roll"].recent.peak == close(10, 0.01)


def test_a_gps_with_another_date_than_the_strains_is_told_of(tmp_path):
    with Aboard(tmp_path, CONFIG) as ship:
        ship.send("hull/aurora/strain", {"time": T0, "rate_hz": 10, "channels": {"deck": [1]}})
        sail(ship, 1, date="01,01,2014")
        assert "the GPS's time is 12.0 years behind" in ship.intake.problems()[0]
