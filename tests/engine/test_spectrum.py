"""The spectrum and the two-node mode, on resonators and seas that the engine knows nothing of."""

import numpy as np
import pytest
from scipy import signal

from tests.parts import UNSCREENED, shared
from tests.signals import band, batches, blocks_of, close, deck, finished


def ringing(seconds, rate_hz, mode_hz, damping=0.02, std=4.0):
    """A damped oscillator, driven by noise and by knocks."""
    rng = np.random.default_rng(3)
    force = rng.standard_normal(seconds * rate_hz)
    force[:: 200 * rate_hz] += 8 * rate_hz**0.5
    omega = 2 * np.pi * mode_hz / rate_hz
    decay = np.exp(-damping * omega)
    motion = signal.lfilter([1], [1, -2 * decay * np.cos(omega), decay**2], force)
    return motion * std / motion.std()


def jonswap(seconds, rate_hz, peak_hz, seed=0):
    frequency = np.fft.rfftfreq(seconds * rate_hz, 1 / rate_hz).clip(1e-3) / peak_hz
    bump = np.exp(-((frequency - 1) ** 2) / (2 * np.where(frequency < 1, 0.07, 0.09) ** 2))
    size = np.sqrt(frequency**-5 * np.exp(-1.25 / frequency**4) * 3.3**bump)
    noise = np.random.default_rng(seed).standard_normal((2, len(size)))
    values = np.fft.irfft(size * (noise[0] + 1j * noise[1]))
    return values * 25 / values.std()


def with_cutoff(hz):
    return f"{UNSCREENED}[fatigue]\nwave_cutoff_hz = {hz}\n"


@pytest.mark.parametrize("rate_hz", [4, 10, 25])
def test_the_spectrum_is_scipys(rate_hz):
    stress = 80 + jonswap(3600, rate_hz, 0.1) + ringing(3600, rate_hz, 1.2)
    mean = finished(batches(stress, 777, rate_hz)).gauges["deck"].record.spectra.mean
    frequency, density = signal.welch(stress, rate_hz, nperseg=200 * rate_hz)
    for low, high in ((0.03, 0.3), (0.9, 1.5)):
        expected = density[(frequency >= low) & (frequency < high)].sum() * frequency[1]
        assert mean.variance(low, high) == close(expected, 0.15)


@pytest.mark.parametrize("rate_hz", [10, 50])
@pytest.mark.parametrize("damping", [0.01, 0.03])
@pytest.mark.parametrize("mode_hz", [0.35, 0.42, 0.55, 0.9, 1.7])
def test_the_mode_is_found_and_the_cutoff_judged(mode_hz, damping, rate_hz):
    stress = jonswap(5400, rate_hz, 0.1) + ringing(5400, rate_hz, mode_hz, damping)
    engine = finished(batches(stress, 10**5, rate_hz))
    found = [mode for b in blocks_of(engine) if (mode := b["gauges"]["deck"]["mode_hz"])]
    assert len(found) >= 2  # of three: on the waves' flank, one block may not show it
    assert found == close([mode_hz] * len(found), 0.03)
    totals = deck(batches(stress, 10**5, rate_hz))
    assert totals.mode_hz == close(mode_hz, 0.02)
    assert list(totals.warnings) == ["cutoff"] * (mode_hz < 0.48)
    if totals.warnings:
        advised = float(totals.warnings["cutoff"].split()[-1])
        assert not deck(batches(stress, 10**5, rate_hz), with_cutoff(advised)).warnings


@pytest.mark.parametrize("peak_hz", [0.06, 0.12, 0.2, 0.3])
def test_waves_alone_have_no_mode(peak_hz):
    stress = jonswap(6 * 3600, 10, peak_hz) + jonswap(6 * 3600, 10, 0.07, seed=1)
    assert deck(batches(stress, 10**5)).mode_hz is None


def test_a_cutoff_among_the_waves():
    stress = jonswap(3600, 10, 0.12) + ringing(3600, 10, 0.7)
    assert "so low" in deck(batches(stress, 10**5), with_cutoff(0.13)).warnings["cutoff"]


@pytest.mark.parametrize(("rate_hz", "too_low"), [(0.5, True), (1, True), (2, True), (5, False)])
def test_a_rate_that_is_too_low(rate_hz, too_low):
    stress = (band(3600, 10) + ringing(3600, 10, 0.7))[:: round(10 / rate_hz)]
    totals = deck(batches(stress, 10**5, rate_hz))
    assert list(totals.warnings) == ["rate"] * too_low
    assert totals.mode_hz == (None if rate_hz < 2 else close(0.7, 0.02))


def test_a_measured_model_at_full_scale():
    """Its mode is a broad hump, whose centre at half height is taken from scipy's spectrum."""
    moment = np.loadtxt(shared("data/model-irregular-waves.csv"), delimiter=",", skiprows=1)[:, 2]
    frequency, density = signal.welch(moment, 40 / 8.062, nperseg=256)
    density[frequency < 1] = 0
    expected = frequency[density > density.max() / 2].mean()
    totals = deck(batches(moment / 2, 10**5, 40 / 8.062))
    assert totals.mode_hz == close(expected, 0.03)
    assert "cutoff" not in totals.warnings
