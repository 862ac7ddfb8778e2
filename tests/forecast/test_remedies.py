"""The advice in an alarm, tried on the simulator's hull, whose response the monitor never sees."""

import re
import tomllib
from dataclasses import replace

import numpy as np
import pytest

from monitor.config import ShipConfig, validate
from monitor.engine.assembly import assemble
from monitor.reports import Ship, remedies_for
from monitor.results import CurrentConditions, NavFix, WaveReport
from simulator import hull
from simulator.passage import Conditions
from simulator.stress import Synthesiser
from simulator.voyage import Plan, Voyage, config_text
from tests.signals import T0, finished

CONFIG = config_text(4)
COURSE, LIMIT_MPA = 270.0, 215.0


def storm(off_the_bow_deg, blocks=6):
    sea = COURSE, 12.0, 8.0, 12.0, COURSE + off_the_bow_deg
    return [Conditions(int(T0) + 1800 * n, 0, True, 48.0, -30.0, *sea, 1.0) for n in range(blocks)]


def advised(conditions, edit=lambda message: message):
    messages = Voyage(Plan(rate_hz=4), conditions, conditions[0]).messages()
    engine = finished(
        filter(None, map(edit, messages)), "[[gauge]]" + CONFIG.split("[[gauge]]", 1)[1]
    )
    blocks = assemble(engine.closed.gauges, engine.closed.sea, engine.gauges)
    ship = Ship.of_recording(engine, blocks, validate(tomllib.loads(CONFIG), ShipConfig))
    return remedies_for(ship, False, engine.latest.wave_side(engine.now))


def hours_peak_percent(sea):
    """The mean, over simulated hours, of the largest share of the limit at the midship gauges."""
    synthesiser = Synthesiser(np.random.default_rng(5), 4, 0.7, 1.0)
    blocks = [synthesiser.block(replace(sea, start=sea.start + 9000))[0] for _ in range(40)]
    peaks = [[np.abs(b[name]).max() for name in ("deck_port", "deck_starboard")] for b in blocks]
    hours = np.reshape(peaks, (20, 2, 2)).max(axis=1).mean(axis=0)
    return 100 * hours.max() * hull.MPA_PER_MICROSTRAIN / LIMIT_MPA


@pytest.mark.parametrize(("off_the_bow_deg", "side"), [(30, "port"), (-30, "starboard")])
def test_the_turn_is_away_from_the_waves_and_gives_what_it_promises(off_the_bow_deg, side):
    sea = storm(off_the_bow_deg)
    text = advised(sea).sentences["stress"]
    pattern = rf"Expect (\d+) % in the next hour; (\d+)° to {side} brings that to (\d+) % \(untried"
    expected, turn_deg, promised = map(int, re.match(pattern, text).groups())
    turned = replace(sea[-1], heading_deg=COURSE + turn_deg * (1 if side == "starboard" else -1))
    before, after = hours_peak_percent(sea[-1]), hours_peak_percent(turned)
    assert expected == pytest.approx(before, abs=8)
    assert 5 < expected - promised < before - after + 3


def test_no_side_is_named_in_a_sea_from_both():
    def spread(message):
        if isinstance(message, WaveReport):
            return WaveReport(message.time, 8.0, 12.0, None, (30.0, 330.0), (1.0, 1.0))
        return message

    text = advised(storm(30), spread).sentences["stress"]
    assert "° further aft" in text and "port" not in text and "starboard" not in text


def test_there_is_no_advice_without_the_radar_or_just_after_a_turn():
    assert advised(storm(30), lambda m: None if isinstance(m, WaveReport) else m).sentences == {}

    def turning(message):
        if isinstance(message, NavFix) and message.time > T0 + 6 * 1800 - 400:
            return NavFix(message.time, 48.0, -30.0, 12.0, COURSE - 40)
        return message

    assert advised(storm(30), turning).sentences == {}


def test_advice_lapses_as_soon_as_it_is_followed():
    found = advised(storm(30))
    assert found.holding(found.present).keys() == {"stress", "fatigue"}
    for changed in ({"heading_deg": COURSE - 15}, {"speed_kn": 10.0}, vars(CurrentConditions())):
        assert found.holding(replace(found.present, **changed)) == {}
