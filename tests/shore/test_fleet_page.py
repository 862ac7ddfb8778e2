"""What needs attention, the map, the budgets and the sisters, from packets to sheets."""

from contextlib import ExitStack, closing
from dataclasses import replace

import numpy as np
import pytest

from monitor.config.shore import FleetStoreConfig
from monitor.forecast import PlanStep
from monitor.results import ForecastSummary, NavFix, StrainBatch
from monitor.shore import connect, inbox
from monitor.shore.budgets import read_curve
from monitor.shore.fleet import Fleet
from monitor.shore.reading import read_report
from monitor.shore.sheets import fleet_sheets, ranking_sheet
from monitor.utc import DAY_S
from monitor.web import fragment
from tests.fleet import Postgres
from tests.parts import GAUGE, A
from tests.shore.packets import packet_of
from tests.signals import T0, close

DAYS, ODD = 10, "<b>%{x}</b>"
NOW = T0 + DAYS * DAY_S
WAVES = np.sin(2 * np.pi * np.arange(1800) / 12)


def life_days(amplitude_mpa, days):
    return days * DAY_S / 12 * (2 * amplitude_mpa) ** 3 / A * 25 * 365.25


def packet(name, amplitudes, lon, series=None, limit_mpa=200):
    """One amplitude for each day, on a track east along 40° N."""
    messages = []
    for n in range(48 * len(amplitudes)):
        time, east = T0 + 1800 * n, (lon + n / 24 + 180) % 360 - 180
        strain = StrainBatch(time, 1.0, {"deck": amplitudes[n // 48] * WAVES})
        messages += [NavFix(time, 40.0, east, 15.0, 90.0), strain]
    whole = packet_of(messages, GAUGE + f"permissible_mpa = {limit_mpa}\nscreening = false\n", name)
    return name, replace(whole, alarms=[], particulars=replace(whole.particulars, series=series))


@pytest.fixture(scope="module")
def packets():
    return [
        packet("calm", [10] * DAYS, 140.0),
        packet(ODD, [20] * DAYS, 170.0),
        packet("stormy", [10] * (DAYS - 1) + [72], -170.0, "Other", limit_mpa=66),
        packet("quiet", [5] * 2, 150.0, "Other"),
    ]


@pytest.fixture(params=["sqlite", "postgres"])
def database(request, tmp_path, packets):
    with ExitStack() as stack:
        place = {"path": tmp_path}
        if request.param == "postgres":
            place = {"url": stack.enter_context(Postgres()).url}
        opened = stack.enter_context(closing(connect(FleetStoreConfig(**place), create=True)))
        opened.migrate()
        inbox.store_packets(opened, packets[:3], NOW)
        inbox.store_packets(opened, packets[3:], T0 + 2 * DAY_S)
        yield opened


def test_the_page_from_top_to_bottom(database):
    fleet = Fleet()
    fleet.refresh(database, NOW, 10)
    with database.transaction(writing=False):
        curve = read_curve(database, read_report(database, "stormy"), "deck")
    sheets = fleet_sheets(fleet.ships("budget"), "budget", NOW, {"stormy": curve})
    attention, pictures, _, sisters = sheets[:4]

    week = life_days(10, 6) + life_days(72, 1)
    assert attention.title == "Needs attention this week: 2 of 4"
    (first, stormy), quiet = attention.tables[0].rows
    assert first == "stormy" and stormy.startswith("◆ Stress reached 109 % of permissible at deck")
    assert f"Seven days used {week:.0f} days of design life" in stormy
    assert quiet == ["quiet", "▲ Not heard from for 8.0 days."]

    chart, budgets = (each.figure for each in pictures.charts)
    _, tracks, *marks = chart["data"]
    east = {
        name: x % 360 for mark in marks for name, x in zip(mark["text"], mark["x"], strict=True)
    }
    assert (east["calm"], east["stormy"], east["quiet"]) == pytest.approx((160, 210, 154), abs=0.05)
    assert [mark["name"] for mark in marks] == ["No alarm", "Position over a day old"]
    # One picture spans the date line, and no track is drawn round the world.
    assert np.ptp(chart["layout"]["xaxis"]["range"]) < 120
    assert np.nanmax(np.abs(np.diff(tracks["x"]))) < 1

    own, budget, latest = budgets["data"]
    assert own["x"][:3] == close([0, 3, 10], 1e-3)
    assert own["y"][:3] == pytest.approx([0, life_days(10, 3), life_days(10, 3) + week], abs=0.05)
    assert budget["x"] == budget["y"] and len(latest["x"]) == 4

    named, alike = sisters.tables
    assert (named.title, [row[0] for row in named.rows]) == ("Other", ["stormy", "quiet"])
    # Twice the stress does eight times the damage, and the median of the two is 4.5 times.
    assert [(row[0], row[-2]) for row in alike.rows] == [(ODD, "+78 %"), ("calm", "-78 %")]
    assert float(alike.rows[0][2]) == pytest.approx(life_days(20, 1), abs=0.006)
    assert [ship.vessel for ship in fleet.ships("budget", "oth")] == ["stormy", "quiet"]
    assert "<b>" not in fragment(sheets)


@pytest.mark.parametrize(
    ("planned_days", "text"),
    [
        (40, "2026-04-11 (plan: 2026-02-10)"),
        (100, "2026-04-11"),
        (150, "2026-04-11"),
    ],
)
def test_the_next_inspection_is_no_later_than_the_plan(tmp_path, packets, planned_days, text):
    name, whole = packets[3]
    deck = replace(whole.totals.gauges["deck"], record_is_representative=True)
    steps = [PlanStep(T0 + planned_days * DAY_S, "visual")]
    outlooks = {"deck": ForecastSummary(2, {"1": 3.0}, T0 + 100 * DAY_S, steps=steps)}
    sent = replace(whole, totals=replace(whole.totals, gauges={"deck": deck}), outlooks=outlooks)
    with closing(connect(FleetStoreConfig(path=tmp_path), create=True)) as database:
        database.migrate()
        inbox.store_packets(database, [(name, sent)], NOW)
        (fleet := Fleet()).refresh(database, NOW, 10)
    (table,) = ranking_sheet(fleet.ships("inspection"), "inspection", NOW).tables
    assert table.rows[0][3] == text


def test_a_curve_begins_where_the_blocks_do_while_the_rest_is_still_to_come(tmp_path, packets):
    name, whole = packets[2]
    latest = [block for block in whole.blocks if block.start >= NOW - 7 * DAY_S]
    with closing(connect(FleetStoreConfig(path=tmp_path), create=True)) as database:
        database.migrate()
        inbox.store_packets(database, [(name, replace(whole, blocks=latest, backlog=144))], NOW)
        days, used = read_curve(database, read_report(database, name), "deck") / DAY_S
    assert days == close([3, 10])
    assert used == pytest.approx([life_days(10, 3), life_days(10, 9) + life_days(72, 1)], abs=0.05)
