import numpy as np
import pytest
from playwright.sync_api import expect

from monitor.results.messages import NavFix, StrainBatch, VoyageEvent
from monitor.store import events
from monitor.store.view import read_store
from tests.browser import drawn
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
    assert drawn(page, "Coverage") == pytest.approx([100, 100, 0, 100, 100, 100], abs=0.5)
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


NAMES = ["frame-120_deck_longitudinal_port", "frame-120_deck_longitudinal_starboard", "x" * 120]
BROKEN_WORDS = """(names) => names.filter((name) => {
    const texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
    for (let node; (node = texts.nextNode()); ) {
        const at = node.data.indexOf(name), range = document.createRange();
        if (at < 0 || !node.parentElement.closest("td, dd")) continue;
        range.setStart(node, at);
        range.setEnd(node, at + name.length);
        if (new Set([...range.getClientRects()].map((box) => box.top)).size > 1) return true;
    }
})"""


def first_page(hullmon, tmp_path, browser, *options):
    hullmon("report", "r.html", *options)
    page = browser.open((tmp_path / "r.html").as_uri(), offline=True, java_script_enabled=False)
    names, words = (page.locator(f".first {tag}").all_inner_texts() for tag in ("dt", "dd"))
    return page.locator(".condition").inner_text(), dict(zip(names, words, strict=True))


def test_the_first_page_says_what_a_surveyor_must_know(hullmon, tmp_path, browser):
    """The second gauge dies after three hours. The first reaches its limit in the fourth."""
    calm = 20 * np.sin(2 * np.pi * np.arange(5 * HOUR) / 100)
    rough = calm * np.repeat([1, 1, 1, 2.6, 1], HOUR)
    dying = np.where(np.arange(5 * HOUR) < 3 * HOUR, calm, np.nan)
    channels = dict(zip(NAMES, (rough, dying, calm / 2), strict=True))
    messages = [NavFix(T0 + 1800 * n, 50.0, -10 - n / 10, 12.0, 270.0) for n in range(10)]
    messages += [StrainBatch(T0, 10.0, channels).cut(n, n + 6000) for n in range(0, 5 * HOUR, 6000)]
    more = "permissible_mpa = 50\nscreening = false\n"
    gauges = "".join(GAUGE.replace("deck", name) + more for name in NAMES)
    ship(tmp_path, gauges, sorted(messages, key=lambda each: each.time))

    condition, found = first_page(hullmon, tmp_path, browser)
    assert condition == "◆ Action is needed: the permissible stress was reached."
    assert found["Governing weld"].startswith(f"{NAMES[0]}. Its safety index is")
    assert "too short" in found["Governing weld"]
    hours = 360 * (4 * 40**3 + 104**3) / A * 25 * 365.25 * 24
    assert f"used {hours:.0f} hours of design life at {NAMES[0]}" in found["Fatigue"]
    assert found["Worst event"].startswith(f"104 % of the permissible stress at sea, at {NAMES[0]}")
    assert "between 2026-01-01 03:" in found["Worst event"] and "50°00.0'N" in found["Worst event"]
    assert f"from 60.0 % ({NAMES[1]}) to 100.0 %" in found["Completeness"]
    assert f"Check the sensor at {NAMES[1]}" in found["What to do"]

    assert (tmp_path / "r.html").stat().st_size < 300_000
    page = browser.open((tmp_path / "r.html").as_uri(), {"width": 720, "height": 1000})
    page.emulate_media(media="print")
    assert page.evaluate(BROKEN_WORDS, [*NAMES[:2], "2026-01-01"]) == []
    assert page.locator(".signatures").bounding_box()["y"] < 269 / 25.4 * 96 - 20  # on A4
    assert page.get_by_role("img", name="Track").locator(".land").evaluate("e => e.getBBox().width")
    assert drawn(page, f"{NAMES[0]}: Damage")[-1] == pytest.approx(hours / 24, abs=0.01)

    early = "--to", "2026-01-01T03:00", "--gauge", NAMES[0]
    condition, found = first_page(hullmon, tmp_path, browser, *early)
    assert condition == "✓ The measurements call for no action now, at the chosen gauges."
    assert "Keep recording" in found["What to do"] and "Corrections" not in found
    assert found["Scope"].endswith("Left out: 2 of the ship's gauges.")
    hullmon("exclude", NAMES[0], "--from", "2026-01-01T03:00", "--to", "2026-01-01T04:00")
    hullmon("inspect", NAMES[0], "--method", "visual", "--found", 3)
    condition, found = first_page(hullmon, tmp_path, browser, *early)
    assert condition == "◆ Action is needed, at the chosen gauges: a weld is cracked."
    assert f"exclude at {NAMES[0]}" in found["Corrections"]
    assert "a crack 3 mm deep" in found["Governing weld"]
