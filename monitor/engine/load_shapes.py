"""Tell the shape of a real impact from that of a burst of wild readings.

Each function takes a disturbance as its deviations from the signal under it. `noise` is that
signal's mean step, which is how far the deviations may be wrong.
"""

import numpy as np

from monitor.arrays import Floats

# How often random readings may pass for an orderly signal.
_CHANCE = 1e-4
# A vibration keeps at least this share of its size from one sample to the next.
_FASTEST_DECAY = 0.5
_DECAY_SAMPLES = np.geomspace(2, 40, 12)


def rms(values: Floats) -> float:
    return float(np.sqrt(values @ values / max(len(values), 1)))


def _recurrence(values: Floats, order: int, *, level: bool = False) -> tuple[Floats, Floats]:
    """Fit each value to the `order` before it, and perhaps a level. Returns weights and misfits."""
    count = len(values) - order
    columns = [values[order - lag :][:count] for lag in range(1, order + 1)]
    earlier = np.column_stack(columns + [np.full(count, np.abs(values).max())] * level)
    weights = np.asarray(np.linalg.lstsq(earlier, values[order:], rcond=1e-9)[0], float)
    return weights, values[order:] - earlier @ weights


def is_one_mode(values: Floats, noise: float) -> bool:
    """Whether it is one vibration or decay, from the first value or after a rise of two samples."""
    for part in (values, values[1:])[: 1 + (0 < values[0] * values[1] < values[1] ** 2)]:
        steps = np.diff(part)  # in which the waves under it are little more than a level
        if len(steps) < 6:
            return False
        weights, misfits = _recurrence(steps, 2, level=True)
        recurrence = np.array([1, *-weights[:2]])
        tolerance = 0.6 * noise * np.linalg.norm(recurrence) + 0.005 * np.abs(steps).max()
        lasting = np.abs(np.roots(recurrence)).max(initial=0) >= _FASTEST_DECAY
        if lasting and rms(misfits) < min(tolerance, 0.25 * steps[2:].std()):
            return True
    return False


def is_pulse(values: Floats, noise: float) -> bool:
    """Whether it rises to one top and falls again. A shorter one must be more exact."""
    hump = values / values[np.abs(values).argmax()]
    error = noise / np.abs(values).max()
    ends = 1.42 if len(hump) == 3 else 1.24  # of a half sine at most
    if len(hump) < 3 or hump.min() <= 0 or hump[0] + hump[-1] > ends + min(2 * error, 0.1):
        return False
    middle, before, after = hump[1:-1], hump[:-2], hump[2:]
    if (middle + 2 * error < np.sqrt(before * after)).any():
        return False
    if len(hump) >= 7 or np.abs(hump - hump[::-1]).max() < 0.005 + 2 * error:
        return True
    # Three neighbours on a sine have one ratio, and a half sine reaches zero within a sample.
    ratio = (before + after) @ middle / (middle @ middle)
    misfits = np.abs(before + after - ratio * middle)
    beyond = ratio * hump[[0, -1]] - hump[[1, -2]]
    return bool(len(hump) > 3 and max(misfits.max(), beyond.max()) < 0.01 + 3 * error)


def is_smooth(values: Floats) -> bool:
    """Whether it starts and ends softly, and moves in steps that are small beside its size."""
    soft = np.abs(values[[0, -1]]).max() < 0.3 * np.abs(values).max()
    return bool(soft and rms(np.diff(values, prepend=0, append=0)) < 0.45 * rms(values))


def is_orderly(values: Floats) -> bool:
    """Whether readings follow from those before them, far better than random ones would.

    Readings that go up and down by turns must also shrink smoothly: a loose wire's do not.
    """
    steps = np.diff(values)
    if len(steps) < 5:
        return False
    if np.count_nonzero(steps[1:] * steps[:-1] < 0) >= 0.9 * (len(steps) - 1):
        sizes = np.abs(steps) / np.abs(steps).max()
        return bool(sizes[-1] < 0.6 and np.abs(np.diff(sizes, 2)).max() < 0.25)
    for order in (2, 4):
        if (freedom := len(values) - 2 * order - 1) > 0:
            misfits = _recurrence(values - values.mean(), order, level=True)[1]
            share = min((_CHANCE / order**2) ** (1 / freedom), 0.6)
            if rms(misfits) < share * values[order:].std():
                return True
    return False


def is_random(values: Floats) -> bool:
    """Whether many readings say next to nothing about those after them."""
    misfits = _recurrence(values - values.mean(), 4)[1] if len(values) > 40 else values[:0]
    return bool(rms(misfits) > 0.75 * values.std())


def fades(steps: Floats, counts: range, noise: float) -> bool:
    """Whether the steps more likely shrink steadily into the noise than stop after a count."""
    floor = max(1.25 * noise, rms(steps[counts[0] :][-4:]), 1e-3 * np.abs(steps).max()) ** 2
    squares, places = steps**2, np.arange(len(steps))
    stopping = [
        (places < count) + last * (places == count) for count in counts for last in (0, 1e-4)
    ]
    shapes = np.vstack([*stopping, np.exp(-2 * places / _DECAY_SAMPLES[:, None])])
    variances = floor + shapes * (squares.sum() / shapes.sum(axis=1, keepdims=True))
    surprises = (np.log(variances) + squares / variances).sum(axis=1)
    return bool(surprises.argmin() >= len(stopping))
