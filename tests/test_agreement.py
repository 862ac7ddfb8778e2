"""Status, report, display, export, metrics and shore show the same figures for one record."""

import csv
import html
import re

from monitor.results import NavFix, VoyageEvent, WaveReport
from tests.fleet import send
from tests.parts import Logger, until
from tests.released.reading import new_shore
from tests.shore.sailing import block, gauges
from tests.signals import T0, assert_same, close

BLOCKS, YEAR_S = 40, 365.25 * 86400
CONFIG = gauges(2, "screening = false\nprior_damage = 0.01\npermissible_mpa = 175\n")
CONFIG = CONFIG.replace("screening", "scf = 2\nscreening", 1)  # so that frame_0 leads the report
LABELS = {
    "rainflow": (".3e", "Damage", "Damage, rainflow", "Rainflow"),
    "narrow_band": (".3e", "Damage, narrow band", "Narrow band"),
    "wave_model": (".3e", "Damage, wave model"),
    "gaps": (".3e", "Damage in gaps (estimate)", "In gaps (estimate)"),
    "budget_ratio": (".3g", "Damage rate / budget", "Rate / budget"),
    "safety_index": (".2f", "Safety index"),
}
METRICS = {
    "rainflow": ("hull_fatigue_damage_ratio", {"method": "rainflow"}),
    "narrow_band": ("hull_fatigue_damage_ratio", {"method": "narrow_band"}),
    "wave_model": ("hull_fatigue_damage_ratio", {"method": "wave_model"}),
    "gaps": ("hull_fatigue_gap_damage_estimate_ratio", {}),
    "budget_ratio": ("hull_fatigue_budget_ratio", {"window": "life"}),
    "safety_index": ("hull_fatigue_safety_index", {}),
    "coverage": ("hull_data_coverage_ratio", {}),
}
FORECAST = "hull_forecast_gap_damage_estimate_ratio"


def messages():
    """One gauge has a gap in a known sea, and both have one without. Some reports have only Tz."""
    yield VoyageEvent(T0, "departure", "1W")
    for number in (*range(30), *range(34, BLOCKS)):
        fix, wave, strain = block(number, 2)
        if 15 <= number < 24:
            del strain.channels["frame_0"]
        yield from (
            fix,
            WaveReport(wave.time, wave.hs_m, tz_s=7) if number % 5 == 0 else wave,
            strain,
        )
    yield VoyageEvent(T0 + 1800 * BLOCKS, "arrival")
    yield NavFix(T0 + 1800 * BLOCKS, speed_kn=0)


def figures(totals):
    gauge = totals["gauges"]["frame_0"]
    return {
        **{key: gauge["damage"][key] for key in ("rainflow", "narrow_band", "wave_model")},
        **{key: gauge[key] for key in ("budget_ratio", "safety_index", "coverage")},
        "gaps": gauge["gaps"]["estimated_damage"],
    }


def shown(page):
    """Each label in a page's tables, with the cells that give it for frame_0 or its one voyage."""

    def cells(row):
        found = re.findall(r"<t[hd][ >].*?</t[hd]>", row, re.DOTALL)
        return [html.unescape(re.sub(r"<[^>]*>", "", cell)).strip() for cell in found]

    for table in re.findall(r"<table.*?</table>", page, re.DOTALL):
        rows = list(map(cells, re.findall(r"<tr.*?</tr>", table, re.DOTALL)))
        for row in rows:
            if row[0] in ("frame_0", "1W") or row[1:2] == ["frame_0"]:
                yield from zip(rows[0], row, strict=True)
            elif len(row) == 2:
                yield tuple(row)


def assert_shows(pairs, expected, *keys):
    """Wherever one of the figures appears it is the same, and those of `keys` do appear."""
    pairs = list(pairs)
    for key, (form, *labels) in LABELS.items():
        texts = {text for label, text in pairs if label in labels}
        assert texts <= {format(expected[key], form), format(expected[key], ".2e")}, key
        assert texts or key not in keys, key


def test_every_view_of_a_record_agrees(tmp_path, broker, stack, start_monitor, hullmon):
    shore = stack.enter_context(new_shore(tmp_path / "shore", broker))
    ship = start_monitor(broker, gauges=CONFIG, more=f'[shore]\nurl = "{broker.url}"\nretry_s = 1')
    logger = stack.enter_context(Logger(broker.port))
    logger.listen("synced")
    for message in messages():
        send(logger, message)
    logger.send("sync", {"token": "done", "totals": True})
    synced = logger.hear()["totals"]

    def run(*arguments):
        return hullmon(*arguments, "--config", ship.config)

    status = run("status", "--json")
    expected = figures(status)
    assert status["gauges"]["frame_0"]["gaps"]["missing_s"] == 13 * 1800
    assert 9 * 1800 <= status["gauges"]["frame_0"]["gaps"]["wave_model_s"] < 13 * 1800
    per_year = (expected["rainflow"] + expected["gaps"]) / (BLOCKS * 1800) * YEAR_S
    assert expected["budget_ratio"] == close(per_year * 25)
    for totals in (synced, ship.json("/api/status")):
        assert_same(figures(totals), expected)
    lines = [re.split(r"\s{2,}", line.strip()) for line in run("status").splitlines()]
    assert_shows((line[:2] for line in lines if len(line) == 3), expected, *LABELS)

    only = "--gauge", "frame_0"
    life = run("forecast", "life", *only, "--json")["gauges"]["frame_0"]
    (voyage,) = life["voyages"]
    response = run("forecast", "response", *only, "--json")
    gaps = life["gap_damage"], voyage["estimated_damage"], response["gap_damage"]
    assert gaps == close([expected["gaps"]] * 3, 1e-5)

    run("export", "blocks", "blocks.csv", *only)
    with (tmp_path / "blocks.csv").open() as file:
        rows = list(csv.DictReader(file))
    for key in ("rainflow", "narrow_band", "wave_model"):
        assert sum(float(row[f"damage_{key}"] or 0) for row in rows) == close(expected[key])

    def caught_up():
        ashore = shore.get("/api/status?vessel=aurora")[1]
        return '"backlog":0' in ashore and f'"time":"{status["time"]}"' in ashore

    until(caught_up, "the shore")
    assert_same(figures(shore.json("/api/status?vessel=aurora")), expected, 1e-5)
    periods = [run("report", "--json"), run("report", "--voyage", "1W", "--json")]
    for service, vessel in ((ship, ""), (shore, "&vessel=aurora")):
        for key, (name, labels) in METRICS.items():
            assert service.metric(name, gauge="frame_0", **labels) == close(expected[key], 1e-5)
        # It appears once the forecasts have run, which they do in the background.
        assert service.metric(FORECAST, gauge="frame_0") in (None, close(expected["gaps"], 1e-5))
        periods += [service.json(f"/api/period?{asked}{vessel}") for asked in ("", "voyage=1W")]
        report = service.get(f"/report?{vessel}")[1]
        assert_shows(shown(report), expected, "rainflow", "gaps", "budget_ratio", "safety_index")
    for period in periods:
        found = period["gauges"]["frame_0"]
        found["gaps"] = found["gap_estimate"]
        for key in ("rainflow", "narrow_band", "gaps", "budget_ratio", "coverage"):
            assert found[key] == close(expected[key], 1e-3), key

    for service, path in ((ship, "fatigue?"), (shore, "ship?vessel=aurora&")):
        sheets = service.get(f"/sheets/{path}gauge=frame_0")[1]
        assert_shows(shown(sheets), expected, *LABELS)
