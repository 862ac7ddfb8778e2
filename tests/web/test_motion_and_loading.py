"""Motion and the loading computer, from the broker to the display, the metrics and the shore."""

import numpy as np
from playwright.sync_api import expect

from tests.browser import PHONE, figure, fits
from tests.equipment import gauge, motion
from tests.parts import Logger, Served, until
from tests.signals import T0, band, close

NAME = "<b>roll</b>"
SENSORS = (
    gauge(more="section_modulus_m3 = 40\npermissible_mpa = 175\n")
    + motion("bow", "bow_acceleration", "g", "limit = 0.5\n")
    + motion(NAME, "roll", "deg", "limit = 20\n")
)


def test_aboard_and_ashore(broker, start_monitor, stack, browser, tmp_path):
    shore = Served(tmp_path / "shore", "shore")
    shore.config.write_text(
        f'[mqtt]\nurl = "{broker.url}"\n[http]\nlisten = "127.0.0.1:{shore.port}"\n'
    )
    stack.enter_context(shore)
    monitor = start_monitor(
        broker, gauges=SENSORS, more=f'[shore]\nurl = "{broker.url}"\nretry_s = 1\n'
    )
    logger = stack.enter_context(Logger(broker.port))
    t = np.arange(25_200) / 10
    channels = {
        "deck": 20 + band(2520, 10, std=1),
        "bow": 1 + 0.2 * np.sin(2 * np.pi * t / 8),
        NAME: 2 + 15 * np.sin(2 * np.pi * t / 20),
    }
    logger.send("loading", {"time": T0, "moment_knm": 2e6})
    for start in range(0, len(t), 8400):
        part = {name: values[start : start + 8400].tolist() for name, values in channels.items()}
        logger.send("strain", {"time": T0 + t[start], "rate_hz": 10, "channels": part})

    def alarms():
        return {
            a["kind"]: a for a in monitor.json("/api/alarms")["alarms"] if a["state"] == "raised"
        }

    found = until(lambda: {"motion", "still_water"} <= alarms().keys() and alarms())
    assert found["motion"]["text"] == "Roll reached 85 % of its limit (17.0°)"
    assert (found["motion"]["gauge"], found["motion"]["level"]) == (NAME, "warning")
    assert "reads +20 MPa, but the loading computer gives +50" in found["still_water"]["text"]
    assert monitor.metric("hull_motion_limit_ratio", sensor="bow") == close(0.4, 0.01)
    assert monitor.metric("hull_still_water_moment_newton_meters", source="measured") == close(
        8e8, 0.01
    )

    page = browser.open(monitor.url)
    expect(page.locator(".motion").last).to_have_text(f"{NAME}17.0°▲ Warning, 85 % of limit")
    expect(page.locator("#sensors")).to_contain_text("3 of 3")
    page.keyboard.press("6")
    assert [y for y in figure(page, NAME)[0]["y"] if y] == [17, 17]
    page.get_by_role("link", name="Loading").click()
    expect(page.locator("#compared .parted")).to_contain_text("−30 MPa▲ Warning")
    page.on("dialog", lambda dialog: dialog.accept())
    page.get_by_role("button", name="Use as the zero").click()
    expect(page.locator("#compared td").nth(2)).to_contain_text("+50 MPa")
    until(lambda: "still_water" not in alarms())
    assert "loading computer" in monitor.hullmon("audit").stdout
    page.set_viewport_size(PHONE)
    assert fits(page)
    browser.assert_clean(monitor.url)

    for service in (monitor, shore):
        rms = until(lambda s=service: s.metric("hull_motion_angle_degrees", statistic="rms"))
        assert rms == close(15 / np.sqrt(2), 0.001)
        peak = service.metric(
            "hull_motion_acceleration_meters_per_second_squared", statistic="peak"
        )
        assert peak == close(0.2 * 9.80665, 0.01)
    until(lambda: NAME in shore.get("/api/period?vessel=aurora")[1], "the block ashore")
    assert shore.json("/api/period?vessel=aurora")["motions"][NAME]["lowest"] == -13
    report = shore.get("/report?vessel=aurora")[1]
    assert ("&lt;b&gt;roll" in report, "85%" in report, f'<td class="words">{NAME}' in report) == (
        True,
        True,
        False,
    )
