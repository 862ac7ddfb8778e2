import numpy as np
from playwright.sync_api import expect

from monitor.results.messages import VoyageEvent
from monitor.store import events
from monitor.store.view import read_store
from tests.browser import figure
from tests.parts import GAUGE, A
from tests.signals import T0, batches, close, cubes, hull_stress
from tests.store.records import opened, ship

VOYAGE = "</script><b>7W</b>"
HOUR = 36_000
# A range of 100 MPa every 10 s for two hours, and then of 200 for three.
STRESS = np.repeat([50, 50, 100, 100, 100], HOUR) * np.sin(2 * np.pi * np.arange(5 * HOUR) / 100)


def test_a_voyages_report(hullmon, tmp_path, browser):
    parts = batches(STRESS, 6000)
    sailing = [VoyageEvent(T0 + 7200, "departure", VOYAGE), VoyageEvent(T0 + 18_000, "arrival")]
    ship(tmp_path, GAUGE + "permissible_mpa = 125\n", [*sailing, *parts[:18], *parts[21:]])
    hullmon("zero", "deck", "--stress", 0, "--note", "<i>in dock</i>")

    found = hullmon("report", "r.html", "--voyage", VOYAGE, "--json")
    deck = found["gauges"]["deck"]
    assert (found["from"], found["to"]) == ("2026-01-01T02:00:00Z", "2026-01-01T05:00:00Z")
    assert (deck["coverage"], deck["highest_mpa"]) == close((5 / 6, 100), 1e-6)
    assert (deck["rainflow"], deck["gap_estimate"]) == close(
        (900 * 200**3 / A, 180 * 200**3 / A), 2e-3
    )
    before = hullmon("report", "--to", "2026-01-01T02:00", "--json")["gauges"]["deck"]
    assert before["rainflow"] == close(cubes(STRESS[: 2 * HOUR]) / A, 1e-6)

    page = browser.open((tmp_path / "r.html").as_uri(), offline=True)
    for text in (
        f"Voyage {VOYAGE}",
        f"{deck['rainflow']:.3e}",
        "80%",
        "83.33%",
        "<i>in dock</i>",
        "log a 12.76",
        "no class approval",
    ):
        expect(page.locator("body")).to_contain_text(text)
    expect(page.get_by_role("row", name="30.0 min")).to_contain_text("2026-01-01 03:00")
    assert figure(page, "Coverage")[0]["y"] == [100, 100, 0, 100, 100, 100]
    assert page.pdf().startswith(b"%PDF")
    browser.assert_clean((tmp_path / "r.html").as_uri())

    assert "the record runs from 2026-01-01" in hullmon("report", "--from", "2030-01-01", ok=False)
    assert VOYAGE in hullmon("report", "--voyage", "8E", ok=False)
    assert "end its name in .html" in hullmon("report", "hull.toml", ok=False)


def test_a_recordings_report(hullmon, tmp_path):
    stress = hull_stress(600)
    np.savetxt(tmp_path / "s.csv", stress, header="stress [MPa]", comments="")
    hullmon("analyze", "s.csv", "--rate", 10, "--report", "r.html")
    page = (tmp_path / "r.html").read_text()
    assert all(text in page for text in (f"{cubes(stress) / A:.3e}", "100.00%", "assumed SCF 1"))


def test_an_events_trace_outlasts_the_journal(tmp_path):
    stress = hull_stress(40_000)
    stress[3000:3100] += 150 * np.hanning(100)
    with opened(tmp_path, GAUGE, journal_mb=1) as store:
        for part in batches(stress, 500):
            store.record(part)
            if store.overdue:
                store.checkpoint()
    with read_store(tmp_path) as view:
        found = events.largest_events(view, "deck", 10)
    assert not (tmp_path / "journal" / "00000001.log").exists()
    assert len(found) == 10
    assert abs(found[0].time - T0 - 305) < 5
    for event in found:
        assert len(event.seconds) >= 600
        recorded = stress[np.rint((event.time - T0 + event.seconds) * 10).astype(int)]
        assert np.ptp(event.stress_mpa - recorded) < 0.011
