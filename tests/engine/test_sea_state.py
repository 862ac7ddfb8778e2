import json

import numpy as np
import pytest

from monitor.engine.totals import totals_of
from monitor.instruments.payloads import decode
from monitor.results.messages import ElevationBatch, NavFix, WaveReport
from monitor.sea import KNOT_MPS
from tests.parts import UNSCREENED, A
from tests.signals import T0, band, band_fz, batches, blocks_of, close, deck, finished

MODELLED = UNSCREENED + (
    "scf = 2.0\n[gauge.wave_response]\nheading_deg = [0, 170]\nmpa_per_m = [25.66, 25.24]\n"
    "includes_scf = 2.0\n"
)
STRAIN = batches(band(1800, 2), 3600, 2)


def fixes(heading=lambda minute: 262.0, speed=lambda minute: 10 / KNOT_MPS):
    return [NavFix(T0 + 60 * i, 49.0, -30.0, speed(i), heading(i)) for i in range(30)]


@pytest.mark.parametrize(
    ("hs", "direction", "reference", "expected"),
    [(5, 0, "bow", 2.58388e8), (5, 262, "north", 2.58388e8), (3, 92, "north", 1.11131e7)],
)
def test_radar_parameters_give_the_reference_block(hs, direction, reference, expected):
    radar = WaveReport(T0 + 5, hs, None, None, (direction,), (1.0,), reference)
    for messages in ([*STRAIN, *fixes(), radar], [radar, *fixes(), *STRAIN, radar, *fixes()]):
        assert deck(messages, MODELLED).damage.wave_model * A == close(expected, 1e-5)


@pytest.mark.parametrize("tz_s", [5, 11])
def test_the_wave_model_uses_a_measured_tz(tz_s):
    """Mao 2008, eqs 20 and 21, in head seas at 10 m/s. Tp is 1.408 Tz (Pierson–Moskowitz)."""
    tp_s = 1.408 * tz_s
    fz_hz = 1 / tp_s + 2 * np.pi * 10 / (9.81 * tp_s**2)
    totals = deck([*STRAIN, *fixes(), WaveReport(T0 + 5, 5.0, None, tz_s)], MODELLED)
    assert totals.damage.wave_model * A == close(1800 * fz_hz * 0.46999 * (25.66 * 5) ** 3, 1e-3)


def test_a_directional_spectrum():
    density = np.zeros((36, 11))
    density[[2, 34], 5] = 1 / (2 * 10 * 0.01)  # 1 m², from 20° on either bow
    payload = {
        "time": T0,
        "frequencies_hz": np.linspace(0.05, 0.15, 11).tolist(),
        "directions_deg": list(range(0, 360, 10)),
        "density": density.tolist(),
        "reference": "bow",
    }
    engine = finished([*STRAIN, *fixes(), decode("wave", json.dumps(payload).encode())], MODELLED)
    block = blocks_of(engine)[0]
    assert (block["hs_m"], block["tp_s"], block["wave_heading_deg"]) == close((4, 10, 20))
    assert (block["speed_kn"], block["heading_deg"]) == close((10 / KNOT_MPS, 262))


def test_elevation_samples_give_height_and_encounter_frequency():
    elevation = band(20 * 1800, 4, std=1.25)
    messages = [
        ElevationBatch(T0 + 60 * i, 4, part) for i, part in enumerate(np.split(elevation, 600))
    ]
    expected = 20 * 1800 * band_fz() * 0.46999 * (25.66 * 4 * elevation.std()) ** 3
    assert deck(messages, MODELLED).damage.wave_model * A == close(expected, 0.02)


def test_no_wave_model_without_a_table_or_a_speed():
    radar = WaveReport(T0, 5)
    assert deck([*STRAIN, radar, *fixes()]).damage.wave_model is None
    assert deck([*STRAIN, radar], MODELLED).damage.wave_model is None


@pytest.mark.parametrize(
    ("navigation", "changes"),
    [
        (fixes(heading=lambda minute: (358 + 4 * (minute % 2)) % 360), []),
        (fixes(heading=lambda minute: 10 if minute < 15 else 60), ["turn"]),
        (fixes(speed=lambda minute: 18 if minute < 15 else 12), ["speed"]),
    ],
)
def test_manoeuvres_are_flagged(navigation, changes):
    assert blocks_of(finished([*STRAIN, *navigation]))[0]["gauges"]["deck"]["changes"] == changes


def test_an_old_sea_state_is_not_carried_on():
    engine = finished([WaveReport(T0, 5), *fixes(), *batches(band(4 * 1800, 2), 600, 2)], MODELLED)
    assert [block["hs_m"] for block in blocks_of(engine)] == [5, 5, None, None]
    assert totals_of(engine).sea is None
