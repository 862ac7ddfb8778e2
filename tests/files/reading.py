from pathlib import Path

import numpy as np

from monitor.files.recordings import open_recordings
from monitor.read_options import ReadOptions
from monitor.results.messages import StrainBatch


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
