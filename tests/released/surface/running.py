"""Drive a ship, its shore and the commands as their users do, and note what they answer."""

import csv
import json
import re
from pathlib import Path

import pyarrow.parquet
from prometheus_client.openmetrics.parser import text_string_to_metric_families as open_metrics

from tests.parts import Monitor, Mosquitto, Served, command, form, free_port, http, until
from tests.plan.seas import atlantic
from tests.released.surface import answers, voyages
from tests.released.surface.answers import key_paths
from tests.released.surface.topics import Listener
from tests.released.surface.voyages import END, GAUGE, VESSEL

_SIGNED = {"user": "master", "note": "seen"}
_ROUTE = "waypoints=50,-11;49,-20&speed_kn=18&departure=2026-02-01"
_ASKED_ABOARD = [
    *(f"/api/{name}" for name in ("status", "now", "alarms", "alarms/log", "cycles", "events")),
    *(f"/api/forecast/{name}" for name in ("life", "response", "extremes", "profile", "why")),
    *("/api/forecast/inspections", "/api/inspections"),
    f"/api/forecast/route?{_ROUTE}",
    f"/api/trace?gauge={GAUGE}",
    "/api/period?voyage=v1",
]
_ASKED_ASHORE = ["/api/fleet", f"/api/status?vessel={VESSEL}", f"/api/period?vessel={VESSEL}"]
_FILES = {
    "response.csv": "heading_deg,mpa_per_m\n0,25\n180,20\n",
    "route.csv": "lat,lon\n50,-11\n49,-20\n",
    "voyages.csv": "damage,group\n0.001,a\n0.002,a\n0.003,a\n0.002,b\n0.004,b\n",
    "load.csv": "load,cycles\n10,100000\n20,20000\n30,3000\n40,200\n50,10\n",
    "sides.csv": "hogging,sagging,cycles\n10,11,100000\n20,22,20000\n30,33,3000\n40,44,200\n",
    "profile.csv": "speed_kn,wave_heading_deg,hs,share,loading\n18,0,5,1,laden\n",
    "log.csv": "time,lat,lon,heading,loading,speed_kn,direction,hs\n"
    + "".join(f"2026-01-01 0{hour}:00,45,-20,270,laden,15,270,3\n" for hour in range(6)),
}
# After a bar come the arguments that do not change the form of the answer.
_COMMANDS = [
    "status",
    "report",
    "extremes",
    "extremes --moment",
    "extremes --histogram load.csv",
    "extremes --histogram sides.csv",
    "forecast life",
    "forecast life --voyages voyages.csv | --observed-years 1",
    "forecast route | route.csv --speed 18 --departure 2026-02-01 --runs 100",
    "plan | route.csv --weather waves.nc --departure 2026-01-01 --arrive-by 2026-01-03 --speed 15 "
    "--max-speed 20 --permissible-mpa 5000 --keep",
    "forecast inspections",
    "forecast why",
    "forecast why --log log.csv",
    "forecast response | --hs 5",
    "forecast response --response response.csv | --hs 5",
    "forecast profile",
    "forecast profile --log log.csv | --still-water-mpa 50",
    "forecast profile --table profile.csv | --climate north-atlantic",
    "export | raw raw.parquet --to 2026-01-01T14:00",
    "analyze | raw.parquet",
    "backup | copy",
    f"zero | {GAUGE} --stress 30",
    f"replace | {GAUGE}",
    f"inspect | {GAUGE} --method visual --found none",
    "audit",
    "check | --seconds 0.1",
]


def _has_forecasts(service):
    return service.metric("hull_forecast_voyages") and service.metric("hull_alarm_level")


_HOUR = "--from 2026-01-01T00:00 --to 2026-01-01T01:00"
_CORRECTIONS = (
    f"rescale {GAUGE} {_HOUR} --factor 2",
    f"exclude {GAUGE} {_HOUR}",
    f"import old.csv --column {GAUGE}=2 --start 2025-01-01 --rate 10",
    f"rename {GAUGE} renamed",
    "restore copy",
)


def fleet(stack, folder, hullmon):
    """The surfaces of routes, answers, metrics, topics, command output and exports."""
    settings = "allow_anonymous true\nset_tcp_nodelay true"
    broker = stack.enter_context(Mosquitto(folder / "broker", settings))
    listener = stack.enter_context(Listener(broker.port))
    shore = Served(folder / "shore", "shore")
    shore.config.write_text(
        f'[mqtt]\nurl = "{broker.url}"\n[http]\nlisten = "127.0.0.1:{shore.port}"\n'
    )
    more = f'[shore]\nurl = "{broker.url}"\nretry_s = 1\n[alarms]\nsilent_s = 3600\n'
    ship = Monitor(folder / "ship", broker, voyages.GAUGES, more=more, vessel=VESSEL)
    ship.config.write_text(ship.config.read_text().replace("[mqtt]", "length_m = 280\n[mqtt]"))
    stack.enter_context(shore)
    stack.enter_context(ship).wait_ready()
    shore.wait_ready()
    _sail(ship, shore, listener, hullmon)

    sides = {"ship": ship, "shore": shore}
    found = {"routes": {}, "metrics": {}}
    for side, service in sides.items():
        found["routes"] |= answers.routes(side, service)
        found["metrics"] |= answers.metrics(side, service.get("/metrics")[1])
    ids = [alarm["id"] for alarm in ship.json("/api/alarms")["alarms"]]
    posts = [
        ("/api/alarms/silence", {"ids": ids, "minutes": 5, **_SIGNED}),
        ("/api/alarms/acknowledge", {"ids": ids, **_SIGNED}),
        ("/api/limits", {"limits": "sea", **_SIGNED}),
    ]
    found["answers"] = answers.json_answers("shore", shore, _ASKED_ASHORE)
    found["answers"] |= answers.json_answers("ship", ship, posts)
    listener.await_payload(f"hull/{VESSEL}/alarm", lambda change: change.get("user"))
    until(lambda: "seen" in ship.get("/api/alarms/log")[1], "a note in /api/alarms/log")
    found["answers"] |= answers.json_answers("ship", ship, _ASKED_ABOARD)

    history = hullmon("shore", "history", "history.txt", "--config", shore.config, "--json")
    found["metrics"] |= answers.metrics("history", Path("history.txt").read_text(), open_metrics)
    found["output"] = _outputs(hullmon, ship) | {"hullmon shore history": key_paths(history)}
    copy = hullmon("shore", "backup", "fleet-copy", "--config", shore.config, "--json")
    found["output"]["hullmon shore backup"] = key_paths(copy)
    found["answers"] |= answers.json_answers("ship", ship, ["/api/plan"]) | _planned(ship)
    found["exports"] = _exports(hullmon, ship)

    for topic, payload in voyages.calm(END + 3000):
        listener.send(topic, payload)
    listener.totals()
    found["answers"] |= answers.json_answers("ship", ship, [("/api/zero", {"gauge": GAUGE})])
    entry = {"gauge": GAUGE, "id": ship.json("/api/inspections")["gauges"][GAUGE][0]["id"]}
    posts = (
        ("/api/inspections", {"gauge": GAUGE, "renewed": True}),
        ("/api/inspections/withdraw", entry),
    )
    found["answers"] |= answers.json_answers("ship", ship, posts)
    found["topics"] = _topics(listener, ship)

    ship.config.write_text(ship.config.read_text().replace("scf = 2", "scf = 3"))
    for name in ("recompute", "repair"):
        printed = hullmon(name, "--config", ship.config, "--json")
        found["output"][f"hullmon {name}"] = key_paths(printed)
    Path("old.csv").write_text("".join(f"{n / 10},{n % 7}\n" for n in range(200)))
    for line in _CORRECTIONS:
        printed = hullmon(*line.split(), "--config", ship.config, "--json")
        found["output"][f"hullmon {line.split()[0]}"] = key_paths(printed)
    return found


def _sail(ship, shore, listener, hullmon):
    for topic, payload in voyages.messages():
        listener.send(topic, payload)
    listener.send("strain", b"{")
    listener.totals()
    listener.await_payload(f"hull/{VESSEL}/block")
    # Forecasts are refreshed at once on a start, and otherwise only now and then.
    ship.stop()
    ship.start()
    ship.wait_ready()
    for topic, payload in voyages.overload(END + 600):
        listener.send(topic, payload)
    listener.totals()
    until(lambda: _has_forecasts(ship), "hull_forecast_voyages and hull_alarm_level")
    listener.await_payload(f"hull/{VESSEL}/status", lambda status: status.get("alarms"))
    hullmon("inspect", GAUGE, "--method", "visual", "--found", 2, "--config", ship.config)
    # A correction takes the latest totals and forecasts ashore.
    hullmon("zero", GAUGE, "--stress", 20, "--note", "checked", "--config", ship.config)
    until(lambda: ship.metric("hull_shore_outbox_items") == 0, "hull_shore_outbox_items to be 0")
    until(
        lambda: _has_forecasts(shore) and shore.metric("hull_stress_still_water_megapascals"),
        "hull_forecast_voyages, hull_alarm_level and hull_stress_still_water_megapascals ashore",
    )
    until(lambda: shore.metric("hull_fleet_backlog_items") == 0, "hull_fleet_backlog_items to be 0")


def _topics(listener, ship):
    """It ends by killing the ship, for its last will."""
    status = f"hull/{VESSEL}/status"
    listener.await_payload(status, lambda payload: "acknowledged" in str(payload))
    listener.listen_to_all()
    listener.totals()
    surface = listener.published() | listener.taken()
    listener.payloads[status].clear()
    ship.kill()
    listener.await_payload(status, lambda payload: not payload.get("online"))
    return surface | {"last will": key_paths(listener.payloads[status][-1])}


def _outputs(hullmon, ship):
    for name, text in _FILES.items():
        Path(name).write_text(text)
    atlantic(hs=1.0).write()
    surface = {"hullmon validate": key_paths(hullmon("validate", "--json"))}
    for line in _COMMANDS:
        printed = hullmon(*line.replace("|", "").split(), "--config", ship.config, "--json")
        surface[f"hullmon {line.partition(' |')[0]}"] = key_paths(printed)
    return surface


def _planned(ship):
    fields = {"route": Path("route.csv"), "weather": Path("waves.nc"), "from_position": False}
    fields |= {"departure": "2026-01-01", "arrive_by": "2026-01-03", "speed_kn": 15}
    status, text = http(f"{ship.url}/api/plan", *form(fields | {"max_speed_kn": 20}), timeout=200)
    assert status == 200, text
    return {"ship POST /api/plan": key_paths(json.loads(text))}


def _exports(hullmon, ship):
    surface = {}
    for table in ("blocks", "cycles", "raw", "audit", "alarms"):
        period = ["--to", "2026-01-01T01:00"] if table == "raw" else []
        for file in ("table.csv", "table.parquet"):
            hullmon("export", table, file, *period, "--config", ship.config)
        with Path("table.csv").open(encoding="utf-8-sig") as file:
            surface[f"{table} as CSV"] = {name: set() for name in next(csv.reader(file))}
        names = pyarrow.parquet.read_schema("table.parquet").names
        surface[f"{table} as Parquet"] = {name: set() for name in names}
    hullmon("export", "blocks", "package.json", "--config", ship.config)
    text = Path("package.json").read_text()
    channels = {name: set() for name in re.findall(r'"((?:gauge|sea)/[^"]+)"', text)}
    return surface | {"blocks as ISO 19848": key_paths(json.loads(text)) | channels}


def simulator_outputs(broker, hullsim):
    def demo(*options):
        brief = ["--exit", "--days", 0.03, "--speed", "max", "--port", free_port(), "--json"]
        return json.loads(command("hullsim", "demo", *brief, *options).stdout)

    place = ["--url", broker.url, "--vessel", VESSEL, "--speed", "max", "--no-pacing"]
    printed = {
        "hullsim voyage": hullsim("voyage", "--days", 0.1, "--rate", 2, "--json"),
        "hullsim replay": hullsim("replay", "voyage", *place, "--fault", "spike", "--json"),
        "hullsim demo": demo(),
        "hullsim demo --fleet": demo("--fleet", 1),
    }
    return {name: key_paths(each) for name, each in printed.items()}
