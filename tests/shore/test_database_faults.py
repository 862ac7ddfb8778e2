import pytest

from monitor.config import FleetStoreConfig, ShoreConfig
from monitor.shore import Shore, connect
from monitor.shore.database import Unavailable


def test_each_kind_of_fault_is_logged_once_whatever_its_words(tmp_path, caplog):
    store = FleetStoreConfig(path=tmp_path)
    shore, database = Shore(ShoreConfig(store=store)), connect(store, create=True)

    def fail(sql):
        with pytest.raises(Unavailable) as fault, database.transaction(writing=False):
            database.query(sql)
        shore._note("writing", fault.value)
        return shore.condition().storage, len(caplog.records)

    assert fail("SELECT * FROM a") == ("the fleet database cannot be used: no such table: a", 1)
    assert fail("SELECT * FROM b") == ("the fleet database cannot be used: no such table: b", 1)
    (tmp_path / "fleet.db").unlink()
    (tmp_path / "fleet.db").mkdir()
    assert fail("SELECT 1")[1] == 2
