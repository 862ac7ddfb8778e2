"""Real parts on loopback: the commands, Mosquitto and Prometheus, each as its own process."""

import json
import os
import queue
import random
import resource
import shutil
import signal
import socket
import subprocess
import sys
import time
import urllib.error
import urllib.parse
import urllib.request
from pathlib import Path

import pytest
from paho.mqtt.client import CallbackAPIVersion, Client
from prometheus_client.parser import text_string_to_metric_families

ROOT = Path(__file__).parents[1]
BIN = Path(sys.executable).parent
SHARED = ROOT.parent / "shared"
# The one reason to skip that passes in CI.
NO_SHARED_FOLDER = f"other people's files are not part of the project, and {SHARED} is absent"
A = 10**12.76
GAUGE = '[[gauge]]\nid = "deck"\nunit = "MPa"\nsn_curve = { log_a = 12.76, m = 3 }\n'
UNSCREENED = GAUGE + "screening = false\n"
# No proxy: everything here is on loopback.
OPENER = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def shared(name):
    if not os.path.lexists(SHARED):
        pytest.skip(NO_SHARED_FOLDER)
    path = SHARED / name
    if not path.exists():
        pytest.skip(f"{path} is absent")
    return path


def program(name, *folders):
    path = shutil.which(name, path=os.pathsep.join([os.environ["PATH"], "/usr/sbin", *folders]))
    if path is None:
        pytest.skip(f"{name} is not installed")
    return path


def free_port():
    """Below the ephemeral range and apart for each test process, so that it stays free."""
    first = 20_000 + 1000 * int(os.environ.get("PYTEST_XDIST_WORKER", "gw9")[2:])
    while True:
        port = random.SystemRandom().randrange(first, first + 1000)
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        if port not in _given:
            _given.add(port)
            return port


_given = set()


def until(condition, what="the condition", timeout_s=60):
    """Ever less often, as asking takes processor time from what is waited for."""
    started = time.monotonic()
    while not (result := condition()):
        waited_s = time.monotonic() - started
        assert waited_s < timeout_s, f"gave up waiting for {what}"
        time.sleep(min(0.05 + waited_s / 5, 0.4))
    return result


def command(name, *arguments, ok=True, **options):
    result = subprocess.run(
        [BIN / name, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    assert "Traceback" not in result.stderr, result.stderr
    assert (result.returncode == 0) == ok, result.stderr
    return result


def http(url, data=None, headers=None, timeout=20, tls=None):
    """The status and the text; status 0 if nothing answers. `tls` is an SSL context."""
    opener = OPENER
    if tls:
        handlers = urllib.request.ProxyHandler({}), urllib.request.HTTPSHandler(context=tls)
        opener = urllib.request.build_opener(*handlers)
    try:
        with opener.open(
            urllib.request.Request(url, data, headers or {}), timeout=timeout
        ) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        return error.code, error.read().decode()
    except OSError:
        return 0, ""


def form(fields):
    """The body and the headers of a form. A path is sent as a file."""
    parts = []
    for name, value in fields.items():
        is_file = isinstance(value, Path)
        head = f'--=edge=\r\nContent-Disposition: form-data; name="{name}"'
        head += f'; filename="{value.name}"' if is_file else ""
        parts += [head.encode(), b"", value.read_bytes() if is_file else str(value).encode()]
    body = b"\r\n".join([*parts, b"--=edge=--", b""])
    return body, {"Content-Type": 'multipart/form-data; boundary="=edge="'}


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Process:
    def __init__(self, folder, arguments):
        folder.mkdir(parents=True, exist_ok=True)
        self.folder, self.arguments = folder, [str(argument) for argument in arguments]
        self.process = None
        self.environment = {}

    def start(self, **options):
        options = {"env": os.environ | self.environment} | options
        with (self.folder / "log").open("ab") as log:
            self.process = subprocess.Popen(self.arguments, stdout=log, stderr=log, **options)

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(60)

    def kill(self):
        self.stop(signal.SIGKILL)

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.kill()


class Mosquitto(Process):
    def __init__(self, folder, settings="allow_anonymous true"):
        super().__init__(folder, [program("mosquitto"), "-c", folder / "mosquitto.conf"])
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        (folder / "mosquitto.conf").write_text(
            f"user root\npersistence true\npersistence_location {folder}/\n"
            f"listener {self.port} 127.0.0.1\n{settings}\n"
        )

    def start(self):
        super().start()
        until(lambda: listening(self.port) or self.process.poll() is not None, "Mosquitto")
        assert self.process.poll() is None, self.log


class Served(Process):
    """A hullmon service with an HTTP port."""

    def __init__(self, folder, name):
        self.config = folder / "hull.toml"
        super().__init__(folder, [BIN / "hullmon", name, "--config", self.config])
        self.port = free_port()
        self.url = f"http://127.0.0.1:{self.port}"

    def get(self, path):
        return http(self.url + path)

    def post(self, path, body, **headers):
        headers = {"Content-Type": "application/json"} | {
            k.replace("_", "-"): v for k, v in headers.items()
        }
        return http(self.url + path, json.dumps(body).encode(), headers)

    def json(self, path):
        status, text = self.get(path)
        assert status == 200, text
        return json.loads(text)

    def wait_ready(self):
        until(lambda: self.process.poll() is not None or self.get("/readyz")[0] == 200, "/readyz")
        assert self.process.poll() is None, self.log

    def metric(self, name, **labels):
        lines = [line for line in self.get("/metrics")[1].splitlines() if line.startswith(name)]
        values = [
            sample.value
            for family in text_string_to_metric_families("\n".join(lines))
            for sample in family.samples
            if sample.name == name and labels.items() <= sample.labels.items()
        ]
        return sum(values) if values else None

    def damage(self, **labels):
        return self.metric("hull_fatigue_damage_ratio", method="rainflow", **labels)


# A limit on file size would cut short the bytecode that Python caches for every other process.
NO_BYTECODE = {"PYTHONDONTWRITEBYTECODE": "1"}


class Monitor(Served):
    def __init__(self, folder, broker=None, gauges=UNSCREENED, mqtt="", more="", vessel="aurora"):
        super().__init__(folder, "run")
        self.broker_port = broker.port if broker else free_port()
        place = f'url = "{broker.url}"' if broker else f'listen = "127.0.0.1:{self.broker_port}"'
        self.config.write_text(
            f'[vessel]\nid = "{vessel}"\n[mqtt]\n{place}\n{mqtt}\n'
            f'[http]\nlisten = "127.0.0.1:{self.port}"\n{more}\n{gauges}'
        )

    def limit_files(self, size=resource.RLIM_INFINITY):
        """Let writes fail beyond this size. Start with `NO_BYTECODE`."""
        resource.prlimit(self.process.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def accepted(self):
        return self.metric("hull_samples_total", status="accepted")

    def hullmon(self, *arguments, ok=True):
        return command("hullmon", *arguments, "--config", self.config, ok=ok)

    def replay(self, *arguments, ok=True):
        return command(
            "hullsim", "replay", *arguments, "--config", self.config, "--speed", "max", ok=ok
        )


class Prometheus(Process):
    def __init__(self, folder, config):
        self.port = free_port()
        arguments = [
            program("prometheus"),
            f"--config.file={folder / 'prometheus.yml'}",
            f"--storage.tsdb.path={folder / 'data'}",
            f"--web.listen-address=127.0.0.1:{self.port}",
        ]
        super().__init__(folder, arguments)
        (folder / "prometheus.yml").write_text(config)

    def query(self, expression, **more):
        question = urllib.parse.urlencode({"query": expression, **more})
        status, text = http(f"http://127.0.0.1:{self.port}/api/v1/query?{question}")
        return json.loads(text)["data"]["result"] if status == 200 else []


class Logger:
    """An MQTT client that publishes as an instrument does, and keeps what it hears."""

    def __init__(self, port, vessel="aurora", prepare=lambda client: None):
        self.prefix = f"hull/{vessel}/"
        self.heard = queue.Queue()
        self.client = Client(CallbackAPIVersion.VERSION2)
        self.client.on_message = lambda _, __, message: self.heard.put(message)
        prepare(self.client)
        self.client.connect("127.0.0.1", port)
        self.client.loop_start()

    def send(self, topic, payload):
        content = payload if isinstance(payload, bytes) else json.dumps(payload)
        sending = self.client.publish(self.prefix + topic, content, qos=1)
        if sending.rc:  # paho keeps it, and sends it on reconnecting
            until(self.client.is_connected, "the broker")
        else:
            sending.wait_for_publish(30)

    def strain(self, time, samples, rate_hz=10, **more):
        channels = {"deck": [float(sample) for sample in samples]}
        self.send("strain", {"time": time, "rate_hz": rate_hz, "channels": channels, **more})

    def listen(self, topic):
        subscribed = queue.Queue()
        self.client.on_subscribe = lambda *_: subscribed.put(True)
        self.client.subscribe(self.prefix + topic, qos=1)
        subscribed.get(timeout=30)

    def hear(self, wanted=lambda payload: True, timeout_s=60):
        deadline = time.monotonic() + timeout_s
        while not wanted(payload := json.loads(self.heard.get(timeout=timeout_s).payload)):
            assert time.monotonic() < deadline, f"still only {payload}"
        return payload

    def sync(self, token, timeout_s=60):
        """Wait until the monitor has committed all that was sent. First `listen("synced")`."""
        self.send("sync", {"token": token})
        self.hear(lambda answer: answer["token"] == token, timeout_s)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.client.disconnect()
        self.client.loop_stop()
