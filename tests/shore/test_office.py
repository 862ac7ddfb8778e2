"""What the office sees, and what a ship cannot do there."""

import json
import subprocess
from contextlib import ExitStack
from dataclasses import replace

import pytest
from playwright.sync_api import expect

from monitor.link import wire
from monitor.reports import Sheet, Table
from monitor.web.pages import document
from tests.browser import PHONE, figure, fits
from tests.fleet import Receiver, ShippedBroker
from tests.parts import Prometheus, command, free_port, program, until
from tests.shore.packets import packet_of
from tests.shore.sailing import block, gauges
from tests.signals import T0, close

ODD = '<b>"k\\ø"&x=1'
# Each is worst in its own way: the oldest, and the hardest driven.
SHIPS = {"aurora": "", "borealis": "prior_damage = 0.09\n", ODD: "scf = 2.5\n"}
PACKETS = {
    vessel: packet_of([m for n in range(4) for m in block(n, 2)], gauges(2, more), vessel)
    for vessel, more in SHIPS.items()
}


def publish(client, vessel, payload):
    client.client.publish(f"fleet/{vessel}/up", payload, qos=1).wait_for_publish(30)


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    with ExitStack() as stack:
        broker = stack.enter_context(ShippedBroker(folder / "broker", "shore", ["shore", *SHIPS]))
        shore = stack.enter_context(Receiver(folder / "shore", broker))
        shore.wait_ready()
        for vessel, packet in PACKETS.items():
            with broker.client(vessel, tls=True) as ship:
                publish(ship, vessel, wire.encode_packet(packet))
        until(lambda: len(shore.json("/api/fleet")["gauges"]) == 6)
        yield broker, shore


def test_one_ship_cannot_write_or_listen_as_another(office):
    broker, shore = office
    genuine = PACKETS["borealis"]
    forged = wire.encode_packet(
        replace(genuine, serial=99, blocks=[replace(genuine.blocks[0], rainflow=0.5)])
    )
    with (
        broker.client("aurora", tls=True) as aurora,
        broker.client("borealis", tls=True) as borealis,
    ):
        for ship in (aurora, borealis):
            ship.prefix = "fleet/"
            ship.listen("#")
        publish(aurora, "borealis", forged)
        aurora.send("borealis/down", {"serial": 5, "epoch": "forged"})
        publish(borealis, "borealis", wire.encode_packet(replace(genuine, serial=2)))
        assert borealis.hear()["highest"] == 2
        publish(aurora, "aurora", forged)
        assert aurora.hear() == {"refusal": "the totals are another vessel's"}
        publish(aurora, "aurora", b"\1 not a packet")
        assert "cannot be read" in aurora.hear()["refusal"]
    assert shore.query("SELECT count(*) FROM gauge_block WHERE rainflow = 0.5") == [(0,)]


def test_the_fleet_page(office, browser):
    _, shore = office
    page = browser.open(shore.url)
    names = page.get_by_role("region", name="Ships", exact=True).get_by_role("link")
    expect(names).to_have_text(["borealis", ODD, "aurora"])
    worst = shore.json("/api/fleet")["ships"][0]["worst"]
    expect(
        page.get_by_role("region", name="Ships", exact=True).get_by_role("row", name="borealis")
    ).to_contain_text(f"{worst['safety_index']:.2f}")
    page.get_by_label("Rank by").select_option("budget")
    expect(names.first).to_have_text(ODD)
    page.get_by_label("Find a ship").fill("ø")
    expect(names).to_have_count(1)

    names.click()
    expect(page.get_by_role("heading", name=ODD)).to_be_visible()
    assert figure(page, "Track")[1]["x"][:-1] == pytest.approx(
        [-10 - n / 31 for n in range(4)], abs=5e-3
    )
    page.get_by_role("link", name="frame_1").click()
    expect(page.get_by_role("heading", name="Fatigue at frame_1")).to_be_visible()
    assert figure(page, "Damage over time")[0]["y"][-1] == close(
        PACKETS[ODD].totals.gauges["frame_1"].damage.rainflow * 25 * 365.25
    )
    with page.expect_download() as saving:
        page.get_by_role("button", name="Save").click()
    assert "Slamming: 7 in 30 minutes" in saving.value.path().read_text()
    page.set_viewport_size(PHONE)
    until(lambda: fits(page))
    browser.assert_clean(shore.url)


def test_a_list_of_alarms_breaks_before_it_pushes_columns_out_of_sight(browser, tmp_path):
    alarms = "◆ stress ▲ fatigue ▲ motion ▲ sensor ▲ clock ▲ <b>setup</b>"
    table = Table(("Ship", "Alarms", "Age of data"), [["aurora", alarms, "2.5 min"]])
    (path := tmp_path / "page.html").write_text(document("Fleet", [Sheet("Ships", [table])]))
    page = browser.open(path.as_uri())
    page.set_viewport_size(PHONE)
    region = page.get_by_role("region", name="Ships")
    expect(region).to_contain_text(alarms)
    assert region.evaluate("each => each.scrollWidth <= each.clientWidth")


def test_the_next_inspection_at_the_mean_rate(office):
    weld = office[1].json("/api/fleet?order=inspection&gauges=6")["gauges"]
    dates = [each["inspection"] for each in weld]
    assert dates == sorted(dates) and all(each["rough"] for each in weld)
    damage = PACKETS["borealis"].totals.gauges["frame_0"].damage.rainflow
    due = office[1].metric(
        "hull_fleet_inspection_timestamp_seconds", vessel="borealis", gauge="frame_0"
    )
    assert due - T0 == close((10 ** (-2 * 0.245**0.5) - 0.09) / damage * 7200, 1e-4)


def test_late_history_goes_into_prometheus_at_its_true_times(office, tmp_path, stack):
    _, shore = office
    file = tmp_path / "history.txt"
    written = command(
        "hullmon",
        "shore",
        "history",
        file,
        "--label",
        "job=late",
        "--config",
        shore.config,
        "--json",
    )
    assert json.loads(written.stdout)["samples"] == 3 * 4 * (2 + 2 * 3)
    prometheus = Prometheus(tmp_path, "")
    prometheus.arguments.append("--storage.tsdb.retention.time=100y")
    loading = ["tsdb", "create-blocks-from", "openmetrics", file, tmp_path / "data"]
    subprocess.run([program("promtool"), *loading], check=True, capture_output=True)
    stack.enter_context(prometheus)
    parts = [part.rainflow for part in PACKETS[ODD].blocks if part.gauge == "frame_0"]
    labels = f'job="late",method="rainflow",gauge="frame_0",vessel={json.dumps(ODD)}'
    question = f"hull_fatigue_damage_ratio{{{labels}}}"
    for blocks in (1, 4):
        (found,) = until(lambda n=blocks: prometheus.query(question, time=T0 + 1800 * n))
        assert float(found["value"][1]) == close(sum(parts[:blocks]))


def test_a_database_that_cannot_be_reached_is_named_without_its_password(hullmon, tmp_path):
    hullmon("init", "--shore")
    assert "no fleet database" in hullmon("shore", "resend", "--all", ok=False)
    (tmp_path / "shore.toml").write_text(
        f'[store]\nurl = "postgresql://a:s3cret@127.0.0.1:{free_port()}/b"'
    )
    message = hullmon("shore", "resend", "--all", ok=False)
    assert "Connection refused" in message and "s3cret" not in message
