"""Synthetic seas, real-looking loads and sensor faults, for the screen's tests and its study."""

import numpy as np

from tests.signals import band


def sea(seconds, rate_hz, seed=0, std=25.0):
    """Waves, the hull's vibration and noise, in MPa."""
    noise = np.random.default_rng(seed).normal(0, 0.2, round(seconds * rate_hz))
    vibration = band(seconds, rate_hz, 0.6, 0.8, 0.12 * std, seed + 1)
    return band(seconds, rate_hz, 0.06, 0.16, std, seed) + vibration + noise


def in_whole_microstrain(stress):
    return np.round(stress / 0.206) * 0.206


def _sign(rng):
    return rng.choice([-1, 1])


# Each gives the readings that replace the `true` ones.
BURSTS = {
    "random": lambda rng, true, size: true + rng.normal(0, size, len(true)),
    "one-sided": lambda rng, true, size: (
        true + _sign(rng) * size * rng.uniform(0.5, 1.5, len(true))
    ),
    "alternating": lambda rng, true, size: (
        size * (-1) ** np.arange(len(true)) * rng.uniform(1, rng.choice([1, 1.5]), len(true))
    ),
    "plateau": lambda rng, true, size: np.full(len(true), true[0] + _sign(rng) * size),
    "noisy plateau": lambda rng, true, size: (
        true[0] + _sign(rng) * size + rng.normal(0, rng.choice([0.1, 1, 3]), len(true))
    ),
    "zeros": lambda rng, true, size: np.zeros(len(true)),
}


def places(length, count):
    return (np.arange(count) + 1) * length // (count + 1)


def with_bursts(stress, kind, size_mpa, count, seed=0, lengths=(4, 50)):
    """The spoiled stress, and where each burst is."""
    rng, spoiled, spans = np.random.default_rng(seed), stress.copy(), []
    for at in places(len(stress), count):
        spans.append(span := slice(at, at + rng.integers(lengths[0], lengths[1] + 1)))
        spoiled[span] = BURSTS[kind](rng, stress[span], size_mpa)
    return spoiled, spans


def _decay(rng, samples):
    envelope = np.exp(-samples / np.exp(rng.uniform(np.log(2), np.log(60))))
    return envelope if rng.random() < 0.5 else np.append(rng.uniform(0.3, 0.7), envelope[:-1])


def _ringing(rng, samples):
    turns = rng.uniform(0.02, 0.48) * samples + rng.choice([0, 0.25])
    return _decay(rng, samples) * np.sin(2 * np.pi * turns)


def _half_sine(rng, samples):
    width = np.exp(rng.uniform(np.log(5), np.log(60)))
    return np.sin(np.pi * np.minimum((samples + rng.random()) / width, 1))


def _whipping(rng, seconds):
    omega = 2 * np.pi * rng.uniform(0.45, 1.2)
    return np.exp(-0.02 * omega * seconds) * np.sin(omega * seconds + rng.choice([0, np.pi / 2]))


# Each has a peak near 1, and takes the samples' numbers and the rate.
LOADS = {
    "whipping": lambda rng, samples, rate_hz: _whipping(rng, samples / rate_hz),
    "decay": lambda rng, samples, _: _decay(rng, samples),
    "ringing": lambda rng, samples, _: _ringing(rng, samples),
    "two modes": lambda rng, samples, _: (
        0.7 * _ringing(rng, samples) + 0.4 * _ringing(rng, samples)
    ),
    "half sine": lambda rng, samples, _: _half_sine(rng, samples),
}


def with_loads(stress, kind, rate_hz, count, seed=0):
    """Of 20 to 200 MPa."""
    rng, loaded = np.random.default_rng(seed), stress.copy()
    for at in places(len(stress), count):
        samples = np.arange(min(len(stress) - at, max(round(150 * rate_hz), 900)))
        size = _sign(rng) * rng.uniform(20, 200)
        loaded[at : at + len(samples)] += size * LOADS[kind](rng, samples, rate_hz)
    return loaded
