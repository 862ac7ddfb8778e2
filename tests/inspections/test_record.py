"""`hullmon inspect` on a store, and what follows from it."""

import math
import os
import time

import numpy as np
import pytest

from monitor.reports import Ship, outlooks
from monitor.results import NavFix, StrainBatch, VoyageEvent, WaveReport
from monitor.store import EditPeriod, Inspect, RenameGauge, WithdrawEntry, read_store
from monitor.utc import from_text, to_text
from tests.inspections.cracks import PARIS_A, VARIANCE, Cracks, index_of
from tests.parts import UNSCREENED, A
from tests.record.life import Aboard, office_in
from tests.signals import T0, band, close
from tests.store.records import ship

CLEAN = "inspect deck --method eddy-current --found none"
# A block of 900 cycles of this range does a damage of 0.01.
RANGE_MPA = (0.01 * A / 900) ** (1 / 3)
DAY_S = 86_400


def cycles(first, last, range_mpa=RANGE_MPA, name="deck", start=T0):
    """From and to so many blocks after the start."""
    stress = np.resize([0.0, range_mpa], round((last - first) * 1800))
    return [StrainBatch(start + 1800 * first, 1, {name: stress})]


def at(blocks):
    return f"--time {to_text(T0 + 1800 * blocks)}"


def mao(damage):
    return -math.log10(damage) / math.sqrt(VARIANCE)


@pytest.fixture
def run(hullmon):
    return lambda line, **options: hullmon(*line.split(), **options)


@pytest.fixture
def deck(run):
    return lambda name="deck": run("status --json")["gauges"][name]


def test_with_no_entry_the_weld_is_the_gauge(deck, tmp_path):
    ship(tmp_path, UNSCREENED + "prior_damage = 0.05\n", cycles(0, 5))
    assert deck()["weld"]["damage"] == close(0.1, 1e-3)
    assert deck()["weld"]["safety_index"] == deck()["safety_index"]


def test_a_back_dated_inspection_counts_at_its_own_damage(run, deck, tmp_path):
    ship(tmp_path, UNSCREENED + "prior_damage = 0.05\n", cycles(0, 9))
    before = deck()
    entered = run(f"{CLEAN} {at(5)} --note docked --json")
    after, cracks = deck(), Cracks(1_000_000).find_nothing(0.1, "eddy-current", "normal")
    assert after["weld"]["safety_index"] == pytest.approx(
        index_of(cracks.probability(0.14)[0]), abs=0.015
    )
    assert after["weld"]["inspected"] == "2026-01-01T02:30:00Z"
    assert after | {"weld": None} == before | {"weld": None}
    assert "second-hand" in entered["caveat"]
    assert run(f"{CLEAN} {at(5)} --json")["changes"] == []

    (entry,) = entered["entries"]
    run(f"inspect deck --withdraw {entry['id']} --note another-weld")
    assert deck() == before
    logged = [(e["action"], e["note"]) for e in run("audit --json")["entries"][-2:]]
    assert logged == [("inspect", "docked"), ("withdraw", "another-weld")]
    assert "Withdrawn: eddy-current" in run("forecast inspections")


def test_a_renewal_starts_the_weld_again(run, deck, tmp_path):
    gauges = UNSCREENED + "prior_damage = 0.3\n"
    ship(tmp_path, gauges, cycles(0, 2.25))
    run("inspect deck --method visual --found 4")
    assert run("inspect deck --renewed --json")["weld"] == {
        "damage": 0,
        "safety_index": None,
        "renewed": "2026-01-01T01:07:30Z",
        "inspected": None,
        "crack": None,
    }
    for first, last in ((2.25, 2.5), (2.5, 6)):
        ship(tmp_path, gauges, cycles(first, last))
        gauge = deck()
        assert gauge["weld"]["damage"] == close(0.01 * (last - 2.25), 3e-3)
        assert gauge["weld"]["safety_index"] == close(mao(gauge["weld"]["damage"]))
        assert gauge["safety_index"] == close(mao(0.3 + 0.01 * last), 1e-3)


def test_entries_follow_corrections_and_new_names(run, deck, tmp_path):
    ship(tmp_path, UNSCREENED, cycles(0, 8))
    run(f"inspect deck --renewed {at(4)}")
    period = f"--from {to_text(T0 + 1800 * 2)} --to {to_text(T0 + 1800 * 6)}"
    run(f"rescale deck {period} --factor 2")
    assert deck()["weld"]["damage"] == close(0.02 * 8 + 0.02, 0.005)
    ship(tmp_path, UNSCREENED + "scf = 0.5\n")
    run("recompute")
    run("rename deck hatch")
    assert deck("hatch")["weld"]["damage"] == close(0.18 / 8, 0.005)
    # Another gauge that takes the old name does not take the entries.
    both = UNSCREENED.replace("deck", "hatch") + "scf = 0.5\n" + UNSCREENED
    ship(tmp_path, both, cycles(8, 9))
    assert (deck()["weld"]["renewed"], len(deck("hatch")["weld"]["renewed"])) == (None, 20)


def test_an_entry_from_before_the_record_gets_no_credit_for_the_years_between(run, deck, tmp_path):
    ship(tmp_path, UNSCREENED + "prior_damage = 0.3\n", cycles(0, 1))
    run("inspect deck --renewed --time 2024-01-01T12:00")
    # Two years at the design's rate, which is 1 in 25 years.
    assert deck()["weld"]["damage"] == close(0.08 + 0.01, 1e-3)
    assert "is an estimate" in run("forecast inspections")


def test_in_a_dock_with_the_logger_off_an_entry_has_todays_date(run, tmp_path):
    stopped = time.time() - 9 * DAY_S
    ship(tmp_path, UNSCREENED, cycles(0, 1, start=stopped - 1800))
    for path in (tmp_path / "hull-data/journal").iterdir():
        os.utime(path, (stopped, stopped))
    run(CLEAN)
    for entry in run("inspect deck --renewed --json")["entries"]:
        assert from_text(entry["time"]) > stopped + 9 * DAY_S - 1


@pytest.mark.parametrize("prior", [0, 0.05, 0.5, 3])
def test_a_crack_never_raises_the_index(run, tmp_path, prior):
    ship(tmp_path, f"{UNSCREENED}prior_damage = {prior}\nthickness_mm = 20\n", cycles(0, 0.1))
    indices = [run("status --json")["gauges"]["deck"]["safety_index"]]
    for depth in (0.1, 3, 20):
        found = run(f"inspect deck --method eddy-current --found {depth} --json")
        indices.append(found["weld"]["safety_index"])
        assert (found["plan"][0]["action"], found["next_inspection"]["is_under_target"]) == (
            "redesign",
            True,
        )
    assert indices == sorted(indices, reverse=True)
    assert indices[1] < 0.5
    assert "It is through the plate" in run("status")


@pytest.mark.parametrize(
    "sn_curve", ["{ log_a = 12.76, m = 3 }", "{ log_a = 12.76, m = 3, m2 = 5 }"]
)
def test_a_crack_grows_by_the_cubes_of_the_measured_cycles(run, deck, tmp_path, sn_curve):
    """Under the curve's knee, a sound weld takes less damage than Σ n·S³ says. A crack does not."""
    gauges = UNSCREENED.replace("{ log_a = 12.76, m = 3 }", sn_curve)
    gauges += "scf = 2\nthickness_mm = 20\n[inspection]\nsizing_error = 0.05\n"
    ship(tmp_path, gauges, cycles(0, 1, 100))
    before = run("inspect deck --method eddy-current --found 3 --json")["weld"]["crack"]
    small = np.resize([37.5, 62.5], 1_000_000)
    ship(tmp_path, gauges, [StrainBatch(T0 + 1800, 100, {"deck": small})])
    gauge = deck()
    growth = PARIS_A * math.pi**1.5 / 2 * 500_000 * 50**3
    assert before["depth_mm"] == close(3, 0.01)
    crack = gauge["weld"]["crack"]
    assert crack["depth_mm"] == close((3**-0.5 - growth) ** -2, 0.02)
    cubes = 900 * 200**3 + 500_000 * 50**3
    left = crack["damage_to_through"] * cubes / gauge["damage"]["rainflow"] / 50**3
    assert left == close((3**-0.5 - 20**-0.5 - growth) / growth * 500_000, 0.02)


def test_a_crack_goes_on_growing_while_its_gauge_is_dead(run, deck, tmp_path):
    size = RANGE_MPA / 10
    ship(tmp_path, UNSCREENED, [*cycles(0, 4, size), *cycles(100, 104, size)])
    before = run("inspect deck --method eddy-current --found 3 --json")["weld"]["crack"]
    ship(tmp_path, UNSCREENED, cycles(400, 404, size))
    used = before["damage_to_through"] - deck()["weld"]["crack"]["damage_to_through"]
    assert used == close(300 * 1e-5, 0.02)


def test_an_entry_after_the_record_moves_only_its_own_weld(run, deck, tmp_path):
    blind = "[inspection]\nvisual.poor = { x0_mm = 10_000, b = 5 }\n"
    ship(tmp_path, UNSCREENED + UNSCREENED.replace("deck", "keel") + blind, cycles(0, 1, 10.0))
    before = run("forecast inspections --json")["gauges"]["deck"]
    # The keel's gauge has no samples. Its crack grows at the design's rate, of 1 in 25 years.
    found = run("inspect keel --method visual --found 1 --time 2026-02-01 --json")
    later = run(
        "inspect keel --method visual --conditions poor --found none --time 2026-08-01 --json"
    )
    left = [each["weld"]["crack"]["damage_to_through"] for each in (found, later)]
    assert left[0] - left[1] == close(181 / 365.25 / 25, 1e-3)
    assert "as of 2026-08-01" in run("status")
    assert run("forecast inspections --json")["gauges"]["deck"] == before
    renewed = run("inspect deck --renewed --time 2026-10-01 --json")
    assert renewed["next_inspection"]["inspection"] > "2026-10-01"
    assert min(step["time"] for step in renewed["plan"]) > "2026-10-01"


def test_a_bare_date_follows_that_days_entries(run, tmp_path):
    ship(tmp_path, UNSCREENED, cycles(0, 2))
    run("inspect deck --method visual --found 3")
    assert run("inspect deck --renewed --time 2026-01-01 --json")["weld"]["crack"] is None
    assert "entered after the renewal" in run("inspect deck --method visual --found 3")


def test_a_crack_outlives_its_gauge_and_a_thinner_plate(run, deck, tmp_path):
    ship(tmp_path, UNSCREENED, cycles(0, 1.3))
    run("inspect deck --method visual --found 10")
    ship(tmp_path, UNSCREENED + "thickness_mm = 8\n")
    run("recompute")
    assert deck()["weld"]["crack"]["through_probability"] == close(1)
    ship(tmp_path, UNSCREENED.replace("deck", "keel"), cycles(2, 3, name="keel"))
    assert deck()["health"] == "retired"
    assert run("forecast inspections --json")["gauges"]["deck"]["plan"]
    with read_store(tmp_path / "hull-data") as view:  # as it goes ashore
        assert outlooks(Ship.of_store(view, None))["deck"].steps


def test_a_restore_names_the_entries_that_the_backup_lacks(run, monkeypatch, tmp_path):
    ship(tmp_path, UNSCREENED, cycles(0, 1))
    run(CLEAN)
    run("backup copy")
    run("inspect deck --method visual --found 4")
    said = []
    monkeypatch.setattr("monitor.cli.copies.say", said.append)
    run("restore copy --catch-up")
    assert ["a crack 4 mm deep" in line for line in said] == [False, True]


def test_the_coming_voyage_is_like_the_recorded_ones(run, tmp_path):
    messages = []
    for first, last in ((0, 2), (2, 8)):
        messages += [VoyageEvent(T0 + 1800 * first, "departure")]
        messages += [each for n in range(first, last) for each in cycles(n, n + 1, RANGE_MPA / 10)]
        messages += [VoyageEvent(T0 + 1800 * last - 1, "arrival")]
    ship(tmp_path, UNSCREENED, messages)
    found = run("inspect deck --method eddy-current --found 3 --json")
    mean, worst = found["coming_voyage"]
    assert mean["name"] == "a mean winter voyage, of 2 recorded"
    assert (mean["damage"], worst["damage"]) == close((4e-5, 6e-5), 1e-3)


def trading(days=400):
    """Half an hour of each day, on voyages of ten days, at about half the design's rate."""
    rng = np.random.default_rng(0)
    for day in range(days):
        start, size = T0 - DAY_S * (days - day), np.exp(0.2 * rng.standard_normal())
        if day % 10 == 0:
            yield VoyageEvent(start, "departure")
        yield from (NavFix(start, speed_kn=15), WaveReport(start, 3 * size, 9))
        yield StrainBatch(start, 1, {"deck": band(1800, 1, std=10.5 * size, seed=day)})


def test_the_plan_and_the_next_inspection(run, deck, tmp_path):
    gauges = (
        f"{UNSCREENED}prior_damage = 0.1\n[inspection]\ndockings = [2026-09-01, '2028-09-01']\n"
    )
    ship(tmp_path, gauges, trading())
    overdue = run("forecast inspections --json")["gauges"]["deck"]
    assert overdue["next_inspection"]["is_under_target"]
    assert [day[:10] for day in overdue["dockings"][:3]] == [
        "2026-09-01",
        "2028-09-01",
        "2031-03-03",
    ]
    assert overdue["plan"][0]["time"][:10] == "2025-12-31"

    found, gauge = run(f"{CLEAN} --json"), deck()
    due = from_text(found["next_inspection"]["inspection"])
    so_far = gauge["weld"]["damage"] + gauge["gaps"]["estimated_damage"]
    cracks = Cracks(1_000_000).find_nothing(so_far, "eddy-current", "normal")
    then = so_far + gauge["damage_per_year"] * (due - T0) / (365.25 * DAY_S)
    assert index_of(cracks.probability(then)[0]) == pytest.approx(2, abs=0.015)
    assert T0 < from_text(found["plan"][0]["time"]) < due
    run("report")
    for text in (run("forecast inspections"), (tmp_path / "report.html").read_text()):
        for words in (
            "Inspection plan",
            "2028-09-01",
            "Magnetic particle",
            "not a survey requirement",
        ):
            assert words in text
    assert "had it never been inspected" in run("forecast life")

    found = run("inspect deck --method eddy-current --found 1 --json")
    crack, voyage = found["weld"]["crack"], found["coming_voyage"][0]
    low, high = crack["years_to_through_interval"]
    at_mean_rate = crack["damage_to_through"] / gauge["damage_per_year"]
    assert low < at_mean_rate < high < 30 * low
    assert not crack["rough"]
    assert voyage["share"] == close(voyage["damage"] / crack["damage_to_through"])


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("deck", "needs its method"),
        ("deck --method visual", "what was found"),
        ("deck --found none", "needs its method"),
        ("deck --renewed --method visual --found 3", "two entries"),
        ("keel --renewed", "no gauge 'keel'"),
        ("deck --method visual --found 2,5", "such as 2.5"),
        ("deck --method visual --found nan", "such as 2.5"),
        ("deck --method visual --found 0", "at least 0.01 mm"),
        ("deck --method visual --found=-1", "at least 0.01 mm"),
        ("deck --method visual --found 120", "not its length"),
        ("deck --renewed --time 2999-01-01", "has not come"),
        ("deck --renewed --time 0026-01-01", "check its year"),
        ("deck --renewed --time 01/02/2026", "such as 2026-01-31"),
        ("deck --withdraw 7", "no entry '7'"),
        ("deck --withdraw 7 --renewed", "only an entry's id"),
    ],
)
def test_a_bad_entry_changes_nothing(run, tmp_path, line, cause):
    ship(tmp_path, UNSCREENED, cycles(0, 0.01))
    before = run("audit --json")
    assert cause in run(f"inspect {line}", ok=False)
    assert run("audit --json") == before


def test_the_detection_curves_are_settings(run, deck, tmp_path):
    ship(tmp_path, UNSCREENED + "prior_damage = 0.2\n", cycles(0, 0.01))
    by_eddy_current = run(f"{CLEAN} --conditions poor --json")
    run(f"inspect deck --withdraw {by_eddy_current['entries'][0]['id']}")
    run("inspect deck --method Visual --found NONE")
    assert deck()["weld"]["safety_index"] < by_eddy_current["weld"]["safety_index"] - 0.3
    keys = "[inspection]\nlength_per_depth = 10\nvisual.normal = { x0_mm = 11.6, b = 0.9 }"
    ship(tmp_path, f"{UNSCREENED}prior_damage = 0.2\n{keys}")
    assert deck()["weld"]["safety_index"] == close(by_eddy_current["weld"]["safety_index"])


def test_entries_reach_the_shore_and_come_back_to_a_new_computer(tmp_path):
    aboard = Aboard(tmp_path / "ship").record(cycles(0, 20))
    aboard.correct(Inspect("deck", T0 + 3600))
    (wrong,) = aboard.correct(Inspect("deck", T0 + 7200, "visual", "poor", 2.5))
    aboard.correct(WithdrawEntry("deck", wrong.detail[6:12]))
    aboard.correct(Inspect("deck", T0 + 27_000, "eddy-current"))
    aboard.correct(EditPeriod("deck", T0 + 9000, T0 + 10_800, 0.0, False))
    aboard.correct(RenameGauge("deck", "hatch"))
    weld = aboard.totals().gauges["hatch"].weld
    assert weld.damage == close(0.17, 0.002)
    assert weld.safety_index > mao(0.17) + 0.3
    with office_in(tmp_path / "shore") as office:
        aboard.report_to(office)
        ashore = office.report().totals.gauges["hatch"].weld
        aboard.lose_store()
        aboard.restore_from(office)
    for each in (ashore, aboard.totals().gauges["hatch"].weld):
        assert (each.renewed, each.inspected, each.crack) == (T0 + 3600, T0 + 27_000, None)
        assert (each.damage, each.safety_index) == close((weld.damage, weld.safety_index), 1e-5)
