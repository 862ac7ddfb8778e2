"""A store of every format version must open whole. Run this file to write the present one."""

import shutil
import tempfile
from pathlib import Path

import numpy as np
import pytest

from monitor.engine.messages import NavFix, VoyageEvent, WaveReport
from monitor.store import audit, requests
from monitor.store.schema import MIGRATIONS
from monitor.store.view import read_store
from tests.engine.test_sea_state import MODELLED
from tests.parts import A
from tests.signals import T0, batches, close, cubes
from tests.store.records import record, stored_deck

FOLDER = Path(__file__).parent / "formats"
# Whole numbers, so that no library's rounding or random stream can change them.
STRESS = (np.arange(6000) ** 2 % 101 - 50.0) * (1 + np.arange(6000) // 1000)
PARTS = batches(STRESS, 100, rate_hz=1)


def write_present_version():
    sea = [
        VoyageEvent(T0, "departure", "1W"),
        WaveReport(T0, 5.0),
        NavFix(T0, speed_kn=36_000 / 1852),
    ]
    with tempfile.TemporaryDirectory() as scratch:
        record(Path(scratch), [*sea, *PARTS[:40]], MODELLED)
        requests.submit(
            Path(scratch), 100, requests.Zero("deck", 10.0), audit.Author("port", "mate")
        )
        record(Path(scratch), PARTS[40:50], MODELLED)  # these stay in the journal
        shutil.make_archive(FOLDER / f"version-{len(MIGRATIONS)}", "zip", scratch)


@pytest.mark.parametrize("version", range(1, len(MIGRATIONS) + 1))
def test_a_store_of_each_version_opens_and_carries_on(version, tmp_path):
    shutil.unpack_archive(FOLDER / f"version-{version}.zip", tmp_path)
    assert stored_deck(tmp_path).damage.rainflow == close(8 * cubes(STRESS[:5000]) / A)
    record(tmp_path, PARTS[30:], MODELLED)
    totals = stored_deck(tmp_path)
    assert (totals.samples, totals.duplicate_samples) == (6000, 2000)
    assert totals.damage.rainflow == close(8 * cubes(STRESS) / A)
    assert totals.damage.wave_model == close(2 * 2.58388e8 / A, 1e-5)
    with read_store(tmp_path) as view:
        assert [block.gauges["deck"].samples for block in view.blocks()] == [1800, 1800, 1800, 600]
        assert [entry.action for entry in audit.entries(view.database)] == ["add", "zero"]


if __name__ == "__main__":
    write_present_version()
