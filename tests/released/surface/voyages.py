"""A short life with everything in it, so that every optional key and metric appears."""

import numpy as np

from tests.signals import T0, band

VESSEL, GAUGE = "aurora", "deck"
RATE_HZ, BLOCK_S = 2, 1800
VOYAGES, BLOCKS_AT_SEA, BLOCKS_IN_PORT = 4, 24, 2
BLOCKS = VOYAGES * (BLOCKS_AT_SEA + BLOCKS_IN_PORT)
END = T0 + BLOCKS * BLOCK_S - BLOCKS_IN_PORT * BLOCK_S
GAUGES = f"""
[[gauge]]
id = "{GAUGE}"
unit = "MPa"
scf = 2
sn_curve = "DNV-C203-2016/D/air"
thickness_mm = 30
prior_damage = 0.01
permissible_mpa = 200
yield_mpa = 355
section_modulus_m3 = 30
x_m = 140
wave_response = {{ heading_deg = [0, 180], mpa_per_m = [20, 15], includes_scf = 1 }}

[[motion]]
id = "bow"
kind = "bow_acceleration"
unit = "m/s2"
limit = 5

[[motion]]
id = "roll"
kind = "roll"
unit = "deg"
"""
_LOST_BLOCK = 30


def strain(time, samples):
    return "strain", {"time": time, "rate_hz": RATE_HZ, "channels": {GAUGE: list(samples)}}


def numbered(time, samples):
    """The logger's clock steps forward by 20 s, after `END`."""
    topic, payload = strain(time + 20 * (time > END), samples)
    return topic, payload | {"stream": "logger", "index": round((time - END) * RATE_HZ)}


def conditions(time, hs_m=4.0, speed_kn=18.0, lon=-30.0, direction=20.0):
    yield "nav", {"time": time, "lat": 48.0, "lon": lon, "speed_kn": speed_kn, "heading": 270}
    sea = {"hs": hs_m, "tp": 10.0, "tz": 7.5, "direction": direction, "reference": "bow"}
    yield "wave", {"time": time, **sea}


def messages():
    """Up to `END`, when the last voyage is still under way."""
    rng = np.random.default_rng(0)
    for number in range(BLOCKS - BLOCKS_IN_PORT):
        time = T0 + number * BLOCK_S
        voyage, leg = divmod(number, BLOCKS_AT_SEA + BLOCKS_IN_PORT)
        if leg == 0:
            names = {"id": f"v{voyage}", "group": "winter", "loading": "laden"}
            yield "voyage", {"time": time, "event": "departure", **names}
        elif leg == BLOCKS_AT_SEA:
            yield "voyage", {"time": time, "event": "arrival"}
        at_sea = leg < BLOCKS_AT_SEA
        hs_m = rng.uniform(2, 6) if at_sea else 0.3
        yield from conditions(time, hs_m, 18.0 * at_sea, -30 - leg / 5, rng.uniform(0, 180))
        waves = band(BLOCK_S, RATE_HZ, std=rng.uniform(4, 5) * hs_m, seed=number)
        vibration = band(BLOCK_S, RATE_HZ, 0.6, 0.8, hs_m / 4, number)
        if number != _LOST_BLOCK:
            yield strain(time, (20 + waves + vibration).round(2))
    yield from conditions(END)
    before, after = np.split(20 + band(600, RATE_HZ, std=18), 2)
    yield from (numbered(END, before), numbered(END + 300, after))


def overload(time):
    """Half a minute of swell past the permissible stress."""
    yield from conditions(time)
    yield "loading", {"time": time, "moment_knm": 6e5}
    swing = np.sin(np.arange(30 * RATE_HZ) / 3).tolist()
    yield "strain", {"time": time, "rate_hz": RATE_HZ, "channels": {"bow": swing, "roll": swing}}
    yield numbered(time, 20 + 190 * np.sin(2 * np.pi * np.arange(30 * RATE_HZ) / (10 * RATE_HZ)))


def calm(time):
    """Long enough for a comparison with the loading computer."""
    yield from conditions(time + 3000, 0.3)
    yield strain(time, 20 + band(3500, RATE_HZ, std=1))
