"""The formats against the program's classes, and the step from store format 1."""

import importlib
import json
import pkgutil
import sqlite3
import zlib
from contextlib import closing

import msgspec
import numpy as np
import pytest
from msgspec import inspect

import monitor.store
from monitor.codec import Format
from monitor.errors import InputError
from monitor.link import wire
from monitor.results import ABOARD_ONLY, GAUGE_FIGURES, SEA_FIGURES
from monitor.store import DamagedStore, alarm_log, database, disk, load_board, read_store, schema
from tests.released import reading
from tests.released.test_samples import differences
from tests.signals import close


def formats_in(module):
    return [each for each in vars(module).values() if isinstance(each, Format)]


STORED = {
    each
    for module in pkgutil.iter_modules(monitor.store.__path__, "monitor.store.")
    for each in formats_in(importlib.import_module(module.name))
}
SENT = {*formats_in(wire), *wire.PARTS.values()}


def paths(node, path=""):
    """The path of every field within a type, by the program's names."""
    if isinstance(node, inspect.StructType | inspect.DataclassType):
        path += f"<{node.tag}>" if getattr(node, "tag", None) else ""
        for field in node.fields:
            yield f"{path}.{field.name}"
            yield from paths(field.type, f"{path}.{field.name}")
    for attribute in ("type", "item_type", "value_type", "types", "item_types"):
        inner = getattr(node, attribute, ())
        for each in inner if isinstance(inner, tuple) else [inner]:
            yield from paths(each, path)


@pytest.mark.parametrize(
    "each",
    sorted(STORED | SENT, key=lambda each: (each.name, each in SENT)),
    ids=lambda each: each.name,
)
def test_a_layout_has_exactly_the_fields_of_its_class(each):
    """A field that only the class had would be lost at every save, without a word."""
    wanted, laid_out = (set(paths(inspect.type_info(kind))) for kind in (each.kind, each.layout))
    if each in SENT:
        kept_aboard = [name for name, f in GAUGE_FIGURES.items() if f.digits == ABOARD_ONLY]
        wanted = {path for path in wanted if path.rpartition(".")[2] not in kept_aboard}
        wanted = {path for path in wanted if ".return_levels.hermite" not in path}
        wanted = {path for path in wanted if "still_water" not in path.split(".")}
    assert laid_out == wanted
    assert wanted


def test_the_formats_are_all_found():
    assert {each.name for each in STORED} >= {"checkpoint", "message", "request", "alarm board"}
    assert {each.name for each in SENT} >= {"packet", "answer", "totals"}


@pytest.mark.parametrize("name", reading.payloads("up"))
def test_a_released_packet_is_written_again_as_it_came(name):
    payload = reading.payloads("up")[name]
    again = wire.encode_packet(wire.decode_packet(payload))
    released, found = (json.loads(wire.inflate(each)) for each in (payload, again))
    assert not list(differences(released, found, name, corrected=()))


@pytest.fixture
def folder(tmp_path):
    reading.unpack_ship(tmp_path)
    return tmp_path / "hull-data"


def opened(folder):
    return closing(sqlite3.connect(folder / "hull.db", isolation_level=None))


def dump(folder):
    with opened(folder) as connection:
        return database.format_version(connection), list(connection.iterdump())


def rename_climate(engine):
    record = engine["gauges"]["port"]["record"]
    record["extremes"] = record.pop("climate")


@pytest.mark.parametrize(
    ("edit", "named"),
    [
        (rename_climate, "extremes"),
        (lambda engine: engine["gauges"]["port"]["record"].pop("climate"), "climate"),
        (lambda engine: engine["gauges"]["bow"]["sequencer"].update(drift=1), "drift"),
    ],
)
def test_a_stored_field_that_cannot_be_placed_is_an_error(folder, edit, named):
    with opened(folder) as connection:
        schema.in_checkpoint(edit)(connection)
    before = dump(folder)
    with pytest.raises(InputError, match=f"cannot place.*`{named}`"), read_store(folder):
        pass
    assert dump(folder) == before


def test_a_corrupt_checkpoint_does_not_get_a_new_checksum(folder):
    with opened(folder) as connection:
        (state,) = connection.execute("SELECT state FROM checkpoint").fetchone()
        engine = msgspec.msgpack.decode(zlib.decompress(state))
        engine["gauges"]["port"]["record"]["rainflow"] = 0.0
        state = zlib.compress(msgspec.msgpack.encode(engine))
        connection.execute("UPDATE checkpoint SET state = ?", (state,))
    before = dump(folder)
    with pytest.raises(DamagedStore, match="checkpoint"), read_store(folder):
        pass
    assert dump(folder) == before


def test_a_store_that_an_older_service_is_using_is_left_alone(folder):
    with (
        disk.lock(folder),
        pytest.raises(InputError, match="Restart the service"),
        read_store(folder),
    ):
        pass
    assert dump(folder)[0] == 1


def test_a_released_store_is_brought_up_to_date(folder):
    with read_store(folder) as view:
        blocks, sea = list(view.blocks()), view.history().sea
        for table, figures in (("gauge_block", GAUGE_FIGURES), ("sea_block", SEA_FIGURES)):
            columns = {row[1] for row in view.database.execute(f"PRAGMA table_info({table})")}
            assert columns - {"gauge", "start"} == figures.keys() - {
                "outlines"
            }  # in a table of their own
    assert dump(folder)[0] == len(schema.MIGRATIONS)
    for name in ("port", "bow", "hatch"):
        total = sum(block.wave_model.get(name, 0) for block in blocks)
        assert view.engine.gauges[name].record.wave_model == close(total)
    measured = {b.start: b.sea.encounter_hz for b in blocks if b.sea and b.sea.encounter_hz}
    known = np.isfinite(sea.encounter_hz)
    assert measured
    assert dict(zip(sea.start[known], sea.encounter_hz[known], strict=True)) == close(
        measured, 1e-6
    )


# As the release wrote it. It could not read this itself, and so did not start again.
FAILED_SENSOR = {
    "id": 1,
    "kind": "sensor",
    "gauge": "keel",
    "level": "warning",
    "state": "raised",
    "text": "The sensor is silent",
    "since": 1797998677.072292,
    "worst": True,
    "silenced_until": None,
    "missed": None,
}


def test_a_released_warning_of_a_failed_sensor_is_read(folder):
    board = {"alarms": [FAILED_SENSOR], "last_id": 1, "judged_until": None, "override": None}
    with opened(folder) as connection:
        connection.execute("UPDATE alarm_board SET board = ?", (msgspec.msgpack.encode(board),))
        connection.execute(
            "UPDATE alarm_log SET alarm = ?", (msgspec.msgpack.encode(FAILED_SENSOR),)
        )
    with read_store(folder) as view:
        stored = load_board(view.database).alarms[0], alarm_log(view.database)[0].alarm
    columns = {key: [value] for key, value in FAILED_SENSOR.items()}
    packet = wire.decode_packet(wire.deflate(json.dumps({"serial": 1, "alarms": columns}).encode()))
    assert [vars(each) for each in (*stored, *packet.alarms)] == [FAILED_SENSOR] * 3
