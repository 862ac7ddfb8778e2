"""A forwarded request stands for another computer, so that everything stays on loopback."""

import json
from contextlib import closing
from http.client import HTTPConnection
from pathlib import Path

import pytest

from tests.parts import Logger, http, until
from tests.plan.test_aboard import DECK, prepare

TOKEN = "a-token-for-this-test"
BEARER, REMOTE = {"Authorization": f"Bearer {TOKEN}"}, {"X-Forwarded-For": "192.0.2.7"}
SILENT = "[alarms]\nsilent_s = 1\n"
ROUTES = {
    "/api/alarms/acknowledge": {"ids": [1]},
    "/api/alarms/silence": {"ids": [1], "minutes": 5},
    "/api/limits": {"limits": "sea"},
}
QUERIES = {
    "/api/trace": "gauge=deck",
    "/api/forecast/route": "waypoints=50,-11;49,-20&speed_kn=18&departure=2026-02-01",
}


def states(monitor):
    alarms = json.loads(http(f"{monitor.url}/api/alarms", headers=BEARER)[1])["alarms"]
    return [(alarm["state"], alarm["silenced_until"]) for alarm in alarms]


def test_changes_need_the_token_beyond_loopback_and_never_come_from_another_site(start_monitor):
    monitor = start_monitor(more=f'token = "{TOKEN}"\n{SILENT}')
    until(lambda: states(monitor))
    refused = [
        (401, REMOTE),
        (401, REMOTE | {"Authorization": "Bearer wrong-é"}),
        (401, {"Host": "rebound.example", "Origin": "http://rebound.example"}),
        (403, BEARER | {"Origin": "http://other.example"}),
        (403, {"Origin": "null"}),
        (403, {"Origin": "http://127.0.0.1:1"}),
        (403, {"Sec-Fetch-Site": "cross-site"}),
        (415, {"Content-Type": "text/plain"}),
    ]
    for route, body in ROUTES.items():
        assert [monitor.post(route, body, **h)[0] for _, h in refused] == [s for s, _ in refused]
    for body in ({"ids": [99]}, {"ids": []}, {"ids": ["1"]}, {"ids": [1], "note": "\ud800"}, [1]):
        assert monitor.post("/api/alarms/acknowledge", body)[0] == 422
    assert states(monitor) == [("raised", None)]
    assert http(f"{monitor.url}/api/now", headers=REMOTE)[0] == 200
    assert monitor.post("/api/alarms/acknowledge", {"ids": [1]}, **REMOTE, **BEARER)[0] == 200
    assert states(monitor) == [("acknowledged", None)]


def test_without_a_token_only_loopback_can_change_anything(start_monitor):
    status, text = start_monitor().post("/api/limits", {"limits": "sea"}, **REMOTE, **BEARER)
    assert (status, "http.token" in text) == (403, True)


def test_reading_can_need_the_token_too(start_monitor, hullmon, tmp_path, monkeypatch):
    # With a record and a plan, so that every route has an answer.
    planning = prepare(tmp_path / "ship")
    monkeypatch.chdir(tmp_path / "ship")
    hullmon(*planning, "--from-position", "--keep")
    monitor = start_monitor(
        gauges=DECK, more=f'token = "{TOKEN}"\nprotect_reading = true\ntrust_loopback = false'
    )
    paths = monitor.json("/api/openapi.json")["paths"]
    routes = [path.format(format="rtz") for path, methods in paths.items() if "get" in methods]
    routes += ["/sheets/fatigue", "/sheets/plan"]

    def statuses(headers):
        return {
            path: http(f"{monitor.url}{path}?{QUERIES.get(path, '')}", headers=headers)[0]
            for path in routes
        }

    refused = dict.fromkeys(routes, 401) | {"/healthz": 200, "/readyz": 200}
    assert statuses({}) == statuses({"Authorization": f"Bearer {TOKEN[:-1]}"}) == refused
    assert statuses(BEARER) == dict.fromkeys(routes, 200)
    status, page = monitor.get("/")
    assert (status, "aurora" in page) == (200, False)


@pytest.mark.parametrize(
    ("line", "cause"), [('token = "short"', "12 or more"), ("protect_reading = true", "need token")]
)
def test_a_useless_token_setting_stops_the_start(start_monitor, line, cause):
    monitor = start_monitor(more=line, ready=False)
    assert monitor.process.wait(60) == 1
    assert cause in monitor.log


def test_a_body_is_not_read_before_the_token_or_past_its_limit(start_monitor):
    monitor = start_monitor(more=f'token = "{TOKEN}"')

    def peak_kb():
        status = Path(f"/proc/{monitor.process.pid}/status").read_text()
        return int(status.split("VmHWM:")[1].split()[0])

    def status(megabytes, headers, stated):
        headers = headers | REMOTE | {"Content-Type": "application/json"}
        headers |= {"Content-Length": str(megabytes * 2**20)} if stated else {}
        with closing(HTTPConnection("127.0.0.1", monitor.port, timeout=60)) as connection:
            connection.request("POST", "/api/limits", [b" " * 2**20] * megabytes, headers)
            return connection.getresponse().status

    # The service loads its kernels after it is ready, and before it counts.
    with Logger(monitor.broker_port) as logger:
        logger.send("strain", b'{"time": 1767225600, "rate_hz": 10, "channels": {"deck": [0, 1]}}')
        until(lambda: monitor.accepted() == 2)
    before = peak_kb()
    for stated in (True, False):
        assert (status(300, {}, stated), status(300, BEARER, stated)) == (401, 413)
    assert peak_kb() - before < 50_000
    assert status(1, BEARER, True) == 422
    assert monitor.post("/api/limits", {"limits": "sea"})[0] == 200
