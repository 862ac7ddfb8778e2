"""Tables with a row for each gauge and time, and channels that share a name."""

import random

import numpy as np
import polars as pl
import pytest

from monitor.errors import InputError
from tests.files import writers
from tests.files.reading import assert_gauges, notes, series
from tests.files.writers import COUNT, GAUGES, ROWS, TIMES, iso, tdms, waveform, xlsx
from tests.parts import UNSCREENED, A
from tests.signals import T0, close, cubes, hull_stress

CELLS = [(t, name, v) for t, *values in ROWS for name, v in zip(GAUGES, values, strict=True)]
BY_GAUGE = sorted(CELLS, key=lambda cell: cell[1])


def table(header="time,gauge,value [MPa]", row="{time},{name},{value}", cells=CELLS):
    lines = (row.format(time=iso(t), name=name, value=v) for t, name, v in cells)
    return "\n".join([header, *lines, ""])


FORMS = {
    "by time": table(),
    "by gauge": table(cells=BY_GAUGE),
    "newest first": table(cells=CELLS[::-1]),
    "in no order": table(cells=random.Random(0).sample(CELLS, len(CELLS))),
    "any name for the column": table("time,Ort,deck [MPa]"),
    "any name, by gauge": table("time,Ort,deck [MPa]", cells=BY_GAUGE),
    "gauge first": table("tag,time,value [MPa]", "{name},{time},{value}"),
    "unit in the name": table("time,tag,value", "{time},{name} [MPa],{value}"),
    "historian": table(
        "TagName;Timestamp;Value;Quality;Units", '"{name}";{time};{value};192;MPa'
    ).replace(".", ","),
    "influx": table(
        ",result,table,_start,_time,_value,_field,sensor,unit",
        ",,{name}!,2026-01-01T00:00:00Z,{time},{value},stress,{name},MPa",
        BY_GAUGE,
    )
    .replace("port!", "0")
    .replace("starboard!", "1"),
    "newest first, in whole seconds": table(cells=[(t // 1, *rest) for t, *rest in CELLS[::-1]]),
    "other tags": table("time,tag,value,unit", "{time},{name},{value},MPa")
    + "".join(f"{iso(t)},speed,14.2,kn\n" for t in TIMES[::10]),
}


@pytest.mark.parametrize("form", FORMS)
def test_each_form(tmp_path, form):
    (tmp_path / "data").write_text(FORMS[form])
    assert_gauges(series(tmp_path / "data"))


def test_parquet_and_xlsx(tmp_path):
    frame = pl.DataFrame(BY_GAUGE, ["time", "gauge", "value [MPa]"], orient="row")
    frame.with_columns(pl.col("gauge").cast(pl.Categorical)).write_parquet(tmp_path / "a")
    (tmp_path / "b").write_bytes(xlsx({"export": [frame.columns, *CELLS]}))
    for name in "ab":
        assert_gauges(series(tmp_path / name))


@pytest.mark.parametrize("header", ["time,sensor_id,value", "time,k,value", ""])
@pytest.mark.parametrize("cells", [CELLS, BY_GAUGE], ids=["by time", "by gauge"])
def test_gauges_with_numbers(tmp_path, header, cells):
    text = table(header, cells=cells).replace("port", "7").replace("starboard", "12")
    (tmp_path / "data").write_text(text)
    found = series(tmp_path / "data", unit="MPa")
    assert_gauges({"port": found.pop("7"), "starboard": found.pop("12")} | found)


def test_own_times_own_rates_and_no_times(tmp_path):
    cells = [(t + 0.03 * (name == "port"), name, v) for t, name, v in CELLS]
    cells = [cell for i, cell in enumerate(cells) if cell[1] == "port" or i % 10 == 1]
    text = "".join(f"{t:.2f},{name},{v}\n" for t, name, v in cells)
    (tmp_path / "a").write_text("time,gauge,value [MPa]\n" + text)
    found = series(tmp_path / "a")
    assert found["port"] == pytest.approx(np.array([TIMES + 0.03, GAUGES["port"]]), abs=1e-4)
    assert found["starboard"][1].tolist() == GAUGES["starboard"][::5].tolist()
    (tmp_path / "b").write_text(table("gauge,value [MPa]", "{name},{value}"))
    assert_gauges(series(tmp_path / "b", rate_hz=10, start=TIMES[0]))


def test_the_second_gauge_may_start_far_down(tmp_path):
    stress = hull_stress(5000)
    times = T0 + np.arange(len(stress)) / 10
    parts = [pl.DataFrame({"time": times, "at": at, "x [MPa]": stress}) for at in ("fore", "aft")]
    pl.concat(parts).write_csv(tmp_path / "data")
    found = series(tmp_path / "data")
    assert {name: values.tolist() for name, (_, values) in found.items()} == dict.fromkeys(
        ("fore", "aft"), stress.tolist()
    )


def test_a_file_for_each_gauge(tmp_path):
    for name in GAUGES:
        (tmp_path / name).write_text(table(cells=[cell for cell in CELLS if cell[1] == name]))
    assert_gauges(series(tmp_path))


def test_choosing_columns(tmp_path):
    (path := tmp_path / "data").write_text(table())
    assert_gauges(series(path, columns=("value",)))
    assert list(series(path, columns=("deck=port",))) == ["deck"]
    with pytest.raises(InputError, match="it has 'port', 'starboard'"):
        series(path, columns=("deck=value",))


def test_a_derived_gauge_survives_a_missing_row(hullmon, tmp_path):
    (tmp_path / "data").write_text(table(cells=BY_GAUGE[:100] + BY_GAUGE[101:]))
    (tmp_path / "hull.toml").write_text(
        '[vessel]\nid = "a"\n'
        + "".join(UNSCREENED.replace("deck", name) for name in GAUGES)
        + '[[gauge]]\nid = "mean"\nsn_curve = { log_a = 12.76, m = 3 }\n'
        "combine = { port = 0.5, starboard = 0.5 }\n"
    )
    mean = hullmon("analyze", "data", "-c", "hull.toml", "--json")["gauges"]["mean"]
    expected = cubes(np.delete(sum(GAUGES.values()) / 2, 100))
    assert (mean["samples"], mean["damage"]["rainflow"] * A) == (COUNT - 1, close(expected))


def test_one_gauge_in_the_config_does_not_take_several(hullmon, tmp_path):
    (tmp_path / "hull.toml").write_text(f'[vessel]\nid = "a"\n{UNSCREENED}')
    (tmp_path / "a").write_text(table())
    (tmp_path / "b").write_bytes(tdms([[(g, "x", v, waveform()) for g, v in GAUGES.items()]]))
    for name in "ab":
        message = hullmon("analyze", name, "-c", "hull.toml", ok=False)
        assert "port" in message and "starboard" in message


@pytest.mark.parametrize("extra", ["status", "weather", "tenth", "sensor"])
@pytest.mark.parametrize("coarse", [False, True])
def test_a_wide_table_with_a_column_of_words_or_counts_stays_whole(tmp_path, extra, coarse):
    chance = random.Random(0)
    cells = {
        "status": [chance.choice(["OK", "WARN"]) for _ in ROWS],
        "weather": ["calm" if i // 100 % 2 else "gale" for i in range(COUNT)],
        "tenth": [i % 10 for i in range(COUNT)],
        "sensor": ["logger A"] * COUNT,
    }
    columns = {"time": np.floor(TIMES) if coarse else TIMES, extra: cells[extra]}
    columns |= dict(zip(writers.NAMES, GAUGES.values(), strict=True))
    pl.DataFrame(columns).write_csv(tmp_path / "data")
    assert_gauges(series(tmp_path / "data"))


def test_groups_and_sheets_at_the_same_time_are_several_gauges(tmp_path):
    sheets = {g: [("time", "x [MPa]"), *zip(TIMES, v, strict=True)] for g, v in GAUGES.items()}
    (tmp_path / "a").write_bytes(xlsx(sheets))
    assert_gauges(series(tmp_path / "a"))
    channels = [(g, name, v, waveform()) for g, v in GAUGES.items() for name in ("top", "keel")]
    (tmp_path / "b").write_bytes(tdms([channels]))
    assert set(series(tmp_path / "b")) == {f"{g}/{name}" for g, name, *_ in channels}
    found = series(tmp_path / "b", columns=("port=port/top", "starboard=starboard/keel"))
    assert_gauges(found)


def test_groups_that_follow_each_other_are_one_gauge(tmp_path):
    runs = [
        (f"run {first}", name, values[first : first + 300], waveform(TIMES[first]))
        for first in (0, 300)
        for name, values in GAUGES.items()
    ]
    (tmp_path / "data").write_bytes(tdms([runs]))
    assert_gauges(series(tmp_path / "data"))
    assert "read apart" not in notes(tmp_path / "data")


def test_two_files_with_one_name_for_two_gauges_are_noted(hullmon, tmp_path):
    for name, values in GAUGES.items():
        pl.DataFrame({"time": TIMES, "x [MPa]": values}).write_csv(tmp_path / name)
    result = hullmon("analyze", *GAUGES, "--json")
    assert any("different gauges under one name" in note for note in result["notes"])


def test_gauges_in_turn_that_nothing_names_are_refused(tmp_path):
    (tmp_path / "data").write_text(table("time,value [MPa]", "{time},{value}"))
    with pytest.raises(InputError, match="2 gauges in turn"):
        series(tmp_path / "data")


@pytest.mark.parametrize(
    ("header", "labels"),
    [
        ("channel", ["1.1", "1.2"]),
        ("node", ["1", "2"]),
        ("device,channel", ["A,ch1", "A,ch2", "B,ch1", "B,ch2"]),
    ],
)
def test_gauges_whose_stamps_differ_a_little(tmp_path, header, labels):
    rows = (
        f"{time + 0.003 * n:.3f},{label},{value * (n + 1):.3f}\n"
        for time, value, _ in ROWS
        for n, label in enumerate(labels)
    )
    (tmp_path / "data").write_text(f"time,{header},value [MPa]\n" + "".join(rows))
    found = series(tmp_path / "data")
    assert len(found) == len(labels)
    for n, label in enumerate(labels):
        assert found[label.replace(",", " ")][1] == pytest.approx(GAUGES["port"] * (n + 1))


@pytest.mark.parametrize(("good", "bad"), [("Good", "Bad Input"), ("OK", "FAULT"), (192, 0)])
def test_a_value_of_bad_quality_is_missing(tmp_path, good, bad):
    lines = table("time,tag,value [MPa],quality", f"{{time}},{{name}},{{value}},{good}").split("\n")
    lines[21] = f"{iso(TIMES[10])},port,0,{bad}"
    (tmp_path / "data").write_text("\n".join(lines))
    assert np.flatnonzero(np.isnan(series(tmp_path / "data")["port"][1])).tolist() == [10]
