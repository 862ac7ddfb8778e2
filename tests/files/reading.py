from pathlib import Path

import numpy as np
import pytest

from monitor.files.recordings import open_recordings
from monitor.read_options import ReadOptions
from monitor.results.messages import StrainBatch
from tests.files.writers import GAUGES, TIMES


def messages(*paths, config=None, **options):
    return list(open_recordings(list(map(Path, paths)), ReadOptions(**options), config).messages())


def series(*paths, **options):
    """For each channel, its samples' times and values."""
    found = {}
    for batch in messages(*paths, **options):
        if isinstance(batch, StrainBatch):
            times = batch.time + np.arange(batch.length) / batch.rate_hz
            for name, values in batch.channels.items():
                found.setdefault(name, []).append([times, values])
    return {name: np.hstack(parts) for name, parts in found.items()}


def notes(*paths, config=None, **options):
    """After reading everything."""
    found = open_recordings(list(map(Path, paths)), ReadOptions(**options), config)
    list(found.messages())
    return "\n".join(found.notes())


def assert_gauges(found, without=()):
    """They are those of `writers`, but for those rows."""
    assert sorted(found) == list(GAUGES)
    for name, values in GAUGES.items():
        expected = np.delete([TIMES, values], list(without), axis=1)
        assert found[name] == pytest.approx(expected, abs=1e-4, rel=0)
