"""The rules on alarms, and the trend, as the officer sees and hears them."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.alarms.test_situations import PLACES, ship
from tests.browser import PANEL, figure, fits
from tests.parts import A, Logger, until
from tests.signals import T0, close


class Bridge:
    def __init__(self, monitor, logger, page):
        self.monitor, self.logger, self.page, self.time = monitor, logger, page, T0
        self.banner, self.lines = page.locator("#banner"), page.locator("#standing > li")
        logger.listen("synced")
        page.keyboard.press("Tab")  # a browser needs a touch before it will sound

    def peaks(self, minutes=1, **percents):
        """Waves of 12 s that reach that percent of the limit of 200 MPa."""
        wave = np.sin(2 * np.pi * np.arange(120) / 24)
        for _ in range(minutes):
            channels = {name: (2 * percents.get(name, 10) * wave).tolist() for name in PLACES}
            self.logger.send("strain", {"time": self.time, "rate_hz": 2, "channels": channels})
            self.time += 60
            self.logger.sync(str(self.time))  # a backlog's peak would count from its end

    def tones(self):
        return self.page.evaluate("tones")


@pytest.fixture
def bridge(start_monitor, browser, stack):
    others = '[alarms]\ndisabled = ["predicted", "damage_rate", "setup", "slamming", "mean_shift"]'
    monitor = start_monitor(gauges=ship(PLACES).replace("length_m = 200\n", ""), more=others)
    return Bridge(
        monitor, stack.enter_context(Logger(monitor.broker_port)), browser.open(monitor.url)
    )


def test_one_line_one_key_and_no_sound_until_it_is_worse(bridge):
    page, banner = bridge.page, bridge.banner
    bridge.peaks(port=99.8, starboard=85, forward=82)
    expect(banner).to_contain_text("Warning – Hull stress reached 99 % of permissible (-199 MPa)")
    expect(page.locator('[data-gauge="port"] .reading')).to_have_text("99 %▲ Warning")
    until(bridge.tones)
    page.keyboard.press("5")
    expect(bridge.lines).to_have_count(1)
    page.keyboard.press("a")
    expect(banner).to_contain_text("Acknowledged")
    states = [alarm["state"] for alarm in bridge.monitor.json("/api/alarms")["alarms"]]
    assert states == ["acknowledged"] * 3

    heard = bridge.tones()
    bridge.peaks(7)
    expect(banner).to_be_hidden()
    bridge.peaks(aft=90, port=84)
    expect(banner).to_contain_text("Much like one already acknowledged")
    assert bridge.tones() == heard  # a tone would have begun as the banner was written
    bridge.peaks(forward=104)
    expect(banner).to_contain_text("ALARM – Hull stress reached 104 %")
    until(lambda: bridge.tones() > heard)
    expect(bridge.lines).to_have_count(1)
    expect(page.locator("#sheets tbody tr")).to_have_count(1)
    expect(page.locator("#sheets tbody tr")).to_contain_text("Raised 6 times")


def test_the_worst_unseen_thing_leads(bridge):
    bridge.peaks(port=107)
    bridge.peaks(7)
    bridge.peaks(port=82)
    until(lambda: bridge.monitor.json("/api/alarms")["alarms"][0]["missed"])
    expect(bridge.page.locator('[data-gauge="port"] .value')).to_have_text("82 %")
    expect(bridge.banner).to_contain_text("ALARM, now past – Hull stress reached 107 %")
    (situation,) = bridge.monitor.json("/api/now")["situations"]
    assert (situation["level"], situation["ids"]) == ("alarm", [2])
    bridge.page.keyboard.press("a")
    expect(bridge.banner).to_contain_text("Warning – Hull stress reached 82 %")


def test_the_trend_and_the_design_life_that_the_day_has_used(bridge):
    page = bridge.page
    for percent in (40, 60, 90):
        bridge.peaks(25, port=percent)
    # 125 cycles of each range; the design life is 25 years.
    days = 125 * (160**3 + 240**3 + 360**3) / A * 25 * 365.25
    assert 12 < days < 13
    expect(page.locator("#used")).to_have_text(f"at least {days:.0f} days of design life, at port")
    until(lambda: len(figure(page, "4 hours, and the next")[0]["y"]) == 15)
    bars = figure(page, "4 hours, and the next")[0]
    assert bars["y"] == close([40] * 5 + [60] * 5 + [90] * 5, 1e-6)
    assert (bars["x"][0], bars["x"][-1]) == close((-72.5 / 60, -2.5 / 60))

    def is_marked():
        ahead = bridge.monitor.json("/api/now")["gauges"]["port"]["next_hour_ratio"] or 0
        mark = figure(page, "4 hours, and the next")[-1]
        return ahead > 0.9 and (mark["x"], mark["y"]) == ([0, 1], close([100 * ahead] * 2, 0.02))

    until(is_marked)
    assert figure(page, "24 hours")[0]["y"] == close([60, 90, 90], 1e-6)
    for size in (PANEL, {"width": 1920, "height": 1080}):
        page.set_viewport_size(size)
        until(lambda s=size: page.evaluate("document.documentElement.scrollHeight") == s["height"])
        assert fits(page)

    bridge.monitor.kill()
    expect(page.locator("#used")).to_have_text("–")
    expect(page.locator("#trend-day")).to_be_hidden()
