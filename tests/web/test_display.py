import re

import numpy as np
import pytest
from playwright.sync_api import expect

from monitor.results.messages import StrainBatch
from simulator.voyage import Plan, Voyage, config_text
from tests.browser import PANEL, PHONE, figure, fits
from tests.parts import GAUGE, Logger, Process, free_port, listening, until
from tests.signals import T0, close
from tests.store.records import record

NAME = "<img src=x onerror=alert(1)>"
GAUGES = (
    GAUGE.replace('"deck"', f'"{NAME}"\nchannel = "deck"') + "permissible_mpa = 200\nx_m = 100\n"
)
STORM = "[[gauge]]" + config_text(4).split("[[gauge]]", 1)[1]
TOKEN = "a-token-for-this-test"


def swell(amplitude, seconds):
    return 100 + amplitude * np.sin(2 * np.pi * np.arange(10 * seconds) / 100)


def test_from_an_empty_store_through_an_alarm_to_a_lost_connection(start_monitor, browser, stack):
    monitor = start_monitor(gauges=GAUGES)
    logger = stack.enter_context(Logger(monitor.broker_port))
    page = browser.open(monitor.url)
    expect(page.locator("#empty")).to_contain_text("hull/aurora/strain")

    logger.strain(T0, swell(40, 60))
    card, banner = page.locator(".gauge"), page.locator("#banner")
    expect(card).to_contain_text("70 %")
    expect(card).to_contain_text("still +100, waves +40 MPa")
    expect(card.locator(".id")).to_have_text(NAME)
    expect(banner).to_be_hidden()
    assert max(figure(page, "the last five minutes")[0]["y"]) == 140

    page.keyboard.press("Tab")  # a browser needs a touch before it will sound
    logger.strain(T0 + 60, swell(120, 60))
    expect(banner).to_contain_text(
        f"ALARM – Hull stress reached 110 % of permissible (+220 MPa) at {NAME}"
    )
    expect(card).to_contain_text("ALARM")
    until(lambda: page.evaluate("tones") > 0)
    page.keyboard.press("5")
    page.get_by_label("Note").fill(NAME)
    page.locator("#acknowledge").focus()
    page.keyboard.press("Enter")
    expect(banner).to_contain_text("Acknowledged")
    assert [alarm["state"] for alarm in monitor.json("/api/alarms")["alarms"]] == ["acknowledged"]
    expect(page.locator("#sheets")).to_contain_text(f": {NAME}")
    assert page.locator("img").count() == 0

    page.keyboard.press("1")
    logger.strain(T0 + 120, swell(40, 1))
    expect(page.locator("#trouble")).to_contain_text("STALE")
    expect(card.locator(".value")).to_have_text("–")
    page.keyboard.press("2")
    expect(page.get_by_text("No advice: the data is not live")).to_be_visible()
    page.keyboard.press("1")
    logger.strain(T0 + 121, swell(40, 60))
    expect(page.locator("#trouble")).to_be_hidden()
    browser.assert_clean(monitor.url)

    monitor.kill()
    expect(page.locator("#trouble")).to_contain_text("NO CONNECTION")
    expect(card.locator(".value")).to_have_text("–")
    monitor.start()
    expect(banner).to_contain_text("stress reached 110 %")


def test_every_view_shows_the_apis_values(start_monitor, browser, tmp_path):
    messages = list(Voyage(Plan(days=1, rate_hz=4, storm_after_days=0.9)).messages())
    last = max((m for m in messages if isinstance(m, StrainBatch)), key=lambda m: m.time)
    record(tmp_path / "ship" / "hull-data", [m for m in messages if m is not last], STORM)
    monitor = start_monitor(gauges=STORM)
    with Logger(monitor.broker_port) as logger:
        channels = {name: values.tolist() for name, values in last.channels.items()}
        logger.send("strain", {"time": last.time, "rate_hz": 4, "channels": channels})
    now = until(
        lambda: (
            (n := monitor.json("/api/now"))["present"]["hs_m"]
            and n["gauges"]["deck_aft"]["next_hour_mpa"]
            and n
        )
    )

    page = browser.open(monitor.url)
    for name, gauge in now["gauges"].items():
        expect(page.locator(f'[data-gauge="{name}"] .value')).to_have_text(
            f"{100 * gauge['ratio']:.0f} %"
        )
    expect(page.locator("#waves")).to_contain_text(
        re.compile(rf"^{now['present']['hs_m']:.1f}"[:-1])
    )
    assert page.evaluate("document.documentElement.scrollHeight") <= PANEL["height"]

    page.get_by_role("link", name="Advice").click()
    advice = monitor.json("/api/forecast/response")["advice"]
    expect(page.locator("#sheets .headline")).to_have_text(f"{advice['sentences'][0]}.")
    assert figure(page, "Damage rate by heading")[1]["r"] == [now["present"]["speed_kn"]]

    page.locator("#gauge").select_option("deck_aft")
    page.get_by_role("link", name="Fatigue", exact=True).click()
    totals = monitor.json("/api/status")["gauges"]["deck_aft"]
    expect(page.get_by_role("row", name="Damage, rainflow")).to_contain_text(
        f"{totals['damage']['rainflow']:.3e}"
    )
    assert figure(page, "Damage over time")[0]["y"][-1] == close(
        totals["damage"]["rainflow"] * 25 * 365.25, 1e-6
    )
    assert figure(page, "Cycle spectrum")[0]["x"][-1] == sum(
        monitor.json("/api/cycles?gauge=deck_aft")["cycles"]
    )
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save").click()
    assert "Hull report: aurora" in saving.value.path().read_text()

    page.get_by_role("link", name="Extremes").click()
    event = monitor.json("/api/events?gauge=deck_aft")["events"][0]
    assert figure(page, f"{event['peak_mpa']:.0f} MPa at")[0]["y"] == event["stress_mpa"]
    assert max(map(abs, event["stress_mpa"])) == close(
        max(map(abs, totals["largest_seen"].values())), 0.03
    )
    assert [trace["name"] for trace in figure(page, "Crossings")] == [
        "Observed",
        "Best estimate",
        "Hermite",
        "Gaussian",
    ]

    page.keyboard.press("n")
    page.set_viewport_size(PHONE)
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", "rgb(0, 0, 0)")
    for key, shown in zip(
        "12345",
        ("#trace svg", "#sheets .round", "#sheets td", "#sheets td", "#sheets h2"),
        strict=True,
    ):
        page.keyboard.press(key)
        expect(page.locator(shown).first).to_be_visible()
        assert fits(page), key
    browser.assert_clean(monitor.url)


@pytest.fixture
def other_site(tmp_path, stack):
    port = free_port()
    server = [
        "python3",
        "-m",
        "http.server",
        port,
        "--bind",
        "127.0.0.1",
        "--directory",
        tmp_path / "site",
    ]
    stack.enter_context(Process(tmp_path / "site", server))
    until(lambda: listening(port))
    return f"http://127.0.0.1:{port}/"


def test_another_site_cannot_acknowledge(start_monitor, browser, other_site):
    monitor = start_monitor(more="[alarms]\nsilent_s = 1\n")
    until(lambda: monitor.json("/api/alarms")["alarms"])
    attempts = """url => Promise.allSettled([
        fetch(url, { method: "POST", mode: "no-cors", body: '{"ids": [1]}' }),
        fetch(url, { method: "POST", mode: "no-cors", body: new Blob(['{"ids": [1]}']) }),
        fetch(url, { method: "POST", body: '{"ids": [1]}',
                     headers: { "Content-Type": "application/json" } }),
    ]).then((results) => results.map((result) => result.status))"""
    outcomes = browser.open(other_site).evaluate(attempts, f"{monitor.url}/api/alarms/acknowledge")
    assert outcomes == ["fulfilled", "fulfilled", "rejected"]
    assert monitor.json("/api/alarms")["alarms"][0]["state"] == "raised"


def test_the_page_asks_for_the_token(start_monitor, browser):
    monitor = start_monitor(
        more=f'token = "{TOKEN}"\nprotect_reading = true\ntrust_loopback = false'
    )
    page = browser.open(monitor.url)
    page.get_by_label("access token").fill(TOKEN)
    page.keyboard.press("Enter")
    expect(page.locator("#title")).to_have_text("aurora")
