import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from monitor.engine.engine import Engine
from monitor.engine.totals import totals_of
from monitor.errors import InputError
from monitor.store import backup, database, journal, raw, schema
from monitor.store.audit import Author
from monitor.store.backup import repair_journal, restore_backup
from monitor.store.errors import DamagedStore, StoreInUse
from monitor.store.view import read_store
from monitor.store.writer import Store
from tests.parts import A
from tests.signals import T0, batches, close, cubes, hull_stress, settings_for
from tests.store.records import opened, stored_deck

STRESS = hull_stress(4000)
PARTS = batches(STRESS, 100)


@pytest.fixture
def folder(tmp_path):
    """A store with 200 batches in its checkpoint, and 200 more only in its journal."""
    with opened(tmp_path / "store") as store:
        for i, part in enumerate(PARTS, 1):
            store.record(part)
            store.commit()
            if i == 200:
                store.checkpoint()
    return tmp_path / "store"


def contents(folder):
    return {p: p.read_bytes() for p in folder.rglob("*") if p.suffix in (".db", ".log")}


@pytest.mark.parametrize("cut", [1, 15, 500, 2000])
def test_a_torn_last_write_is_dropped_and_sent_again(folder, cut):
    path = journal.file_path(folder, 1)
    path.write_bytes(path.read_bytes()[:-cut] + bytes(64))
    with opened(folder) as store:
        for part in PARTS[-5:]:
            store.record(part)
        store.commit()
    totals = stored_deck(folder)
    assert (totals.samples, totals.damage.rainflow) == (len(STRESS), close(cubes(STRESS) / A))


def flip(path, share):
    content = bytearray(path.read_bytes())
    content[int(share * len(content))] ^= 0xFF
    path.write_bytes(content)


def run_sql(folder, statement):
    with closing(sqlite3.connect(folder / "hull.db", isolation_level=None)) as connection:
        connection.execute(statement)


DAMAGES = {
    "no database": lambda folder: (folder / "hull.db").unlink(),
    "empty database": lambda folder: (folder / "hull.db").write_bytes(b""),
    "noise": lambda folder: (folder / "hull.db").write_bytes(bytes(range(256)) * 99),
    "cut database": lambda folder: os.truncate(folder / "hull.db", 20_000),
    "no checkpoint": lambda folder: run_sql(folder, "DELETE FROM checkpoint"),
    "wrong checkpoint": lambda folder: run_sql(folder, "UPDATE checkpoint SET journal_offset = 0"),
    "no journal": lambda folder: shutil.rmtree(folder / "journal"),
    "cut journal": lambda folder: os.truncate(journal.file_path(folder, 1), 100),
    "flipped journal": lambda folder: flip(journal.file_path(folder, 1), 0.75),
}


@pytest.mark.parametrize("damage", DAMAGES)
def test_a_damaged_store_is_refused_and_left_alone(folder, damage):
    DAMAGES[damage](folder)
    before = contents(folder)
    with pytest.raises(DamagedStore, match="hullmon restore"):
        opened(folder)
    assert contents(folder) == before


def test_a_newer_store_is_refused(folder):
    run_sql(folder, "PRAGMA user_version = 999")
    with pytest.raises(InputError, match="Upgrade hull-monitor"):
        opened(folder)


def test_a_second_writer_is_refused(folder):
    with opened(folder), pytest.raises(StoreInUse):
        opened(folder)


def test_repair_loses_only_the_unreadable_batch(folder):
    assert repair_journal(folder, 100, Author()) == []
    flip(journal.file_path(folder, 1), 0.75)
    assert repair_journal(folder, 100, Author())[0].action == "repair"
    totals = stored_deck(folder)
    assert (totals.samples, totals.gaps.missing_s) == (len(STRESS) - 100, close(10))


def test_a_migration_is_all_or_nothing(folder, monkeypatch):
    current = len(schema.MIGRATIONS)
    steps = [*schema.MIGRATIONS, schema.statements("CREATE TABLE added (x)")]
    monkeypatch.setattr(database, "MIGRATIONS", [*steps, schema.statements("nonsense")])
    with pytest.raises(sqlite3.OperationalError, match="nonsense"):
        opened(folder)
    monkeypatch.setattr(database, "MIGRATIONS", steps)
    with opened(folder) as store:
        assert database.format_version(store.database) == current + 1
    assert stored_deck(folder).samples == len(STRESS)


def test_a_failed_checkpoint_changes_nothing(tmp_path):
    with opened(tmp_path) as store:
        for part in PARTS:
            store.record(part)
        store.database.execute("PRAGMA query_only = ON")
        with pytest.raises(sqlite3.OperationalError):
            store.checkpoint()
        store.database.execute("PRAGMA query_only = OFF")
        store.checkpoint()
    with read_store(tmp_path) as view:
        damages = [block.gauges["deck"].rainflow for block in view.blocks()]
    assert (len(damages), sum(damages)) == (3, close(cubes(STRESS) / A))


def test_after_a_failed_sync_the_frames_are_written_again(tmp_path, monkeypatch):
    def lose_the_pages(descriptor):
        os.ftruncate(descriptor, 0)
        raise OSError(5, "Input/output error")

    with opened(tmp_path) as store:
        store.record(PARTS[0])
        with monkeypatch.context() as patch, pytest.raises(OSError, match="Input/output"):
            patch.setattr(os, "fsync", lose_the_pages)
            store.commit()
        store.commit()
    assert stored_deck(tmp_path).samples == 100


def test_a_message_that_breaks_the_engine_cannot_block_every_start(tmp_path, monkeypatch):
    feed = Engine._feed_strain
    monkeypatch.setattr(
        Engine, "_feed_strain", lambda e, b, spread: feed(e, b, spread) if b.time > T0 else 1 / 0
    )
    with opened(tmp_path) as store:
        store.record(PARTS[0])
        store.record(PARTS[1])
    with opened(tmp_path) as store:
        totals = totals_of(store.engine.preview())
    assert (totals.rejected_messages, totals.gauges["deck"].samples) == ({"internal_error": 1}, 100)


def test_the_journal_keeps_to_its_size_but_not_at_the_cost_of_the_largest_event(tmp_path):
    stress = hull_stress(30 * 3600, 5)
    stress[9000:9100] *= 8
    sizes = []
    with opened(tmp_path, journal_mb=1) as store:
        for part in batches(stress, 300, 5):
            store.record(part)
            if store.overdue or store.engine.has_closed:
                sizes.append(sum(p.stat().st_size for p in tmp_path.glob("journal/*")))
                store.checkpoint()
        store.commit()
        kept = list(raw.raw_messages(store.database, tmp_path, lambda share: None))
    assert 0.5e6 < max(sizes) <= 1e6
    assert stored_deck(tmp_path).damage.rainflow == close(cubes(stress) / A)
    assert sum(part.length for part in kept) < len(stress) / 3
    assert set(stress[8950:9150]) <= {x for part in kept for x in part.channels["deck"]}


def test_backup_and_restore(folder, tmp_path):
    backup.back_up(folder, tmp_path / "copy", raw=False, advance=lambda share: None)
    more = hull_stress(100, seed=9)
    with opened(folder) as store:
        store.record(batches(more, 1000, time=T0 + 4000)[0])
    with_more = stored_deck(folder)
    DAMAGES["noise"](folder)
    twin = shutil.copytree(folder, tmp_path / "twin")

    aside = restore_backup(tmp_path / "copy", folder, settings_for(), 100, Author(), catch_up=False)
    assert (aside / "hull.db").read_bytes() == (twin / "hull.db").read_bytes()
    assert stored_deck(folder).damage.rainflow == close(cubes(STRESS) / A)
    restore_backup(tmp_path / "copy", twin, settings_for(), 100, Author(), catch_up=True)
    assert stored_deck(twin).samples == with_more.samples == 41_000
    assert stored_deck(twin).damage.rainflow == close(cubes([*STRESS, *more]) / A)


def test_a_damaged_backup_replaces_nothing(folder, tmp_path):
    backup.back_up(folder, tmp_path / "copy", raw=True, advance=lambda share: None)
    DAMAGES["cut database"](tmp_path / "copy")
    before = contents(folder)
    with pytest.raises(DamagedStore, match="copy is damaged"):
        restore_backup(tmp_path / "copy", folder, settings_for(), 100, Author(), catch_up=False)
    assert contents(folder) == before


def test_a_restore_cut_off_never_starts_from_zero(tmp_path):
    (tmp_path / database.RESTORING).mkdir()
    with pytest.raises(DamagedStore, match="restore was cut off"):
        Store(tmp_path, 100, settings_for())
