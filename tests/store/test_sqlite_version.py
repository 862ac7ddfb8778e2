"""With an old SQLite, a command says so before it writes anything."""

import sqlite3

import pytest

from tests.parts import GAUGE


@pytest.fixture
def refusal(hullmon, tmp_path, monkeypatch):
    def run(*arguments):
        monkeypatch.setattr(sqlite3, "sqlite_version_info", (3, 34, 1))
        monkeypatch.setattr(sqlite3, "sqlite_version", "3.34.1")
        before = set(tmp_path.rglob("*"))
        assert "has SQLite 3.34.1, and hull-monitor needs 3.35" in hullmon(*arguments, ok=False)
        assert set(tmp_path.rglob("*")) == before

    return run


@pytest.mark.parametrize("command", ["run", "import old.csv", "status", "restore backup"])
def test_aboard(refusal, tmp_path, command):
    (tmp_path / "hull.toml").write_text(f'[vessel]\nid = "a"\n{GAUGE}')
    (tmp_path / "old.csv").write_text("time,deck\n1700000000,0\n1700000001,9\n1700000002,0\n")
    (tmp_path / "backup").mkdir()
    (tmp_path / "backup/hull.db").touch()
    refusal(*command.split())


def test_ashore(hullmon, refusal):
    hullmon("init", "--shore", "shore.toml")
    refusal("shore", "--config", "shore.toml")
