"""Whatever happens to a ship's record, ship and shore come to a plain recount of its samples."""

import os
import shutil

import numpy as np
import polars as pl
import pytest

from monitor.config import Settings
from monitor.results import StrainBatch
from monitor.store import Author, EditPeriod, RenameGauge, back_up, read_store, restore_backup
from tests.parts import A
from tests.record.life import Aboard, office_in
from tests.signals import T0, close, cubes, hull_stress

RATE_HZ, LENGTH = 2, 200_000
# The samples before this one are in a file, and reach the store only by an import.
BEFORE = 5000
# `make lives` draws more of them.
LIVES = int(os.environ.get("LIVES", 16))


class Life:
    """The model is the samples, which of them have been counted, and the factor on each."""

    def __init__(self, folder, office, seed, hullmon):
        self.hullmon = hullmon
        self.rng, self.folder, self.office = np.random.default_rng(seed), folder, office
        swell = 1 + 0.8 * np.sin(np.arange(LENGTH) / self.rng.uniform(2000, 9000))
        cargo = 60 * np.sin(np.arange(LENGTH) / 7000)
        self.stress = hull_stress(LENGTH / RATE_HZ, RATE_HZ, seed) * swell + cargo
        self.counted, self.edits, self.reached = np.zeros(LENGTH, bool), [], BEFORE
        self.ship, self.name, self.backup = Aboard(folder / "ship"), "deck", None
        # What came back from the shore has no samples, so it is not corrected here.
        self.restored_until = 0
        self.story = []

    def expected(self):
        factors = np.ones(LENGTH)
        for first, last, factor in self.edits:
            factors[first:last] *= factor
        kept = self.counted & (factors > 0)
        return kept.sum(), cubes((self.stress * factors)[kept]) / A if kept.sum() > 2 else 0.0

    def sail(self):
        """In batches of any size. The store is never closed in good order."""
        size, count = (int(x) for x in self.rng.integers((50, 2), (900, 16)))
        first, last = self.reached, min(self.reached + size * count, LENGTH)
        if self.rng.random() < 0.3:
            self.stress[first + size // 2 : last - size // 2] *= self.rng.choice([4.854, 30])
        whole = StrainBatch(T0 + first / RATE_HZ, RATE_HZ, {"deck": self.stress[first:last]})
        self.ship.record(whole.cut(at, at + size) for at in range(0, last - first, size))
        self.counted[first:last], self.reached = True, last

    def outage(self):
        self.reached += int(self.rng.integers(100, 5000))
        self.sail()

    def period(self, first, last, factor, undo=False):
        times = (T0 + index / RATE_HZ for index in (first, last))
        (change,) = self.ship.correct(EditPeriod(self.name, *times, factor, undo))
        self.story.append(change.detail)

    def correct(self):
        places = np.flatnonzero(self.counted)
        if len(places := places[places > max(self.restored_until + 3600, BEFORE)]) > 100:
            first, last = sorted(int(x) for x in self.rng.choice(places, 2, replace=False))
            factor = float(self.rng.choice([0, 0, self.rng.uniform(0.1, 3)]))
            if not any(a <= first and last <= b and f == 0 for a, b, f in self.edits):
                self.period(first, last, factor)
                self.edits.append((first, last, factor))

    def undo(self):
        if recent := [each for each in self.edits if each[0] > self.restored_until]:
            first, last, factor = recent[self.rng.integers(len(recent))]
            tangled = (e for e in self.edits if e[2] == factor and e[0] < last and first < e[1])
            parts = [(*part, f) for a, b, f in tangled for part in ((a, first), (last, b))]
            self.period(first, last, factor, undo=True)
            self.edits = [
                e for e in self.edits if not (e[2] == factor and e[0] < last and first < e[1])
            ]
            self.edits += (each for each in parts if each[0] < each[1])

    def import_or_undo(self):
        if not self.restored_until:
            is_in = self.counted[0]
            times = T0 + np.arange(BEFORE) / RATE_HZ
            file = self.folder / "old.parquet"
            pl.DataFrame({"time": times, "deck": self.stress[:BEFORE]}).write_parquet(file)
            self.hullmon("import", file, *["--undo"] * bool(is_in), "--config", self.ship.file)
            self.counted[:BEFORE] = not is_in

    def rename(self):
        new = f"gauge {len(self.story)}"
        self.ship.correct(RenameGauge(self.name, new))
        self.name = new

    def back_up(self):
        self.backup = self.folder / f"backup-{len(self.story)}"
        back_up(self.ship.path, self.backup, raw=True, advance=lambda _: None)

    def report_badly(self):
        self.ship.report_to(self.office, lambda: self.rng.random() < 0.3)

    def report(self):
        assert self.ship.report_to(self.office) is None

    def lose_store(self):
        """What the shore has not been told is lost with it."""
        self.report()
        self.restored_until, ashore = self.reached, self.office.damage(gauge=self.name)
        told = self.counted.copy(), list(self.edits)
        if self.rng.random() < 0.3:
            self.sail()
            self.counted, self.edits = told
        self.ship.lose_store()
        if self.backup and self.rng.random() < 0.6:
            settings = Settings.from_config(self.ship.config)
            restore_backup(self.backup, self.ship.path, settings, 100, Author(), catch_up=False)
        for _ in range(self.rng.integers(3)):
            self.sail()
        if self.rng.random() < 0.7:
            self.ship.report_to(self.office)
            assert self.office.damage(gauge=self.report_name()) >= ashore * (1 - 1e-9)
        self.story += (c.detail for c in self.ship.restore_from(self.office, self.is_lost))

    def report_name(self):
        return next(iter(self.office.report().totals.gauges))

    def is_lost(self):
        return self.rng.random() < 0.03

    def lose_shore(self):
        self.office.close()
        shutil.rmtree(self.folder / "shore")
        (self.folder / "shore").mkdir()
        self.office.database.migrate()

    def check(self):
        samples, damage = self.expected()
        gauge = self.ship.totals().gauges[self.name]
        assert (gauge.samples, gauge.damage.rainflow or 0.0) == (samples, close(damage)), "\n".join(
            self.story
        )
        with read_store(self.ship.path) as view:
            range_mpa, counts = view.engine.gauges[self.name].histograms()[0].cycles()
            in_blocks = sum(b.gauges[self.name].rainflow for b in view.blocks() if b.gauges)
        assert (counts @ range_mpa**3 / A, in_blocks) == (close(damage), close(damage)), "\n".join(
            self.story
        )


STEPS = {
    **{Life.sail: 5, Life.outage: 1, Life.correct: 4, Life.undo: 2, Life.rename: 0.5},
    **{Life.back_up: 1.5, Life.report_badly: 2, Life.lose_store: 1.5, Life.lose_shore: 0.3},
    Life.import_or_undo: 1.5,
}


@pytest.mark.parametrize("seed", range(LIVES))
def test_ship_and_shore_equal_a_plain_recount(tmp_path, seed, hullmon):
    with office_in(tmp_path / "shore") as office:
        life, weights = Life(tmp_path, office, seed, hullmon), np.array(list(STEPS.values()))
        life.sail()
        for step in life.rng.choice(list(STEPS), 14, p=weights / weights.sum()):
            life.story.append(step.__name__)
            step(life)
            life.check()
        life.report()
        assert office.vessels() == ["aurora"]
        assert office.damage(gauge=life.name) == close(life.expected()[1])
        assert office.blocks() == life.ship.blocks(), "\n".join(life.story)
