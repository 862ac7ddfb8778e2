"""The surface on MQTT: what the services publish, and what the ship takes."""

import json
import socket
from collections import defaultdict

import cbor2

from tests.parts import Logger, until
from tests.released.surface.answers import key_paths
from tests.released.surface.records import REQUIRED
from tests.released.surface.voyages import END, GAUGE, VESSEL

_BATCH = {"rate_hz": 2, "channels": {GAUGE: [1.5, None]}}
_SEA = {"hs": 4.2, "tp": 10.1, "tz": 7.5, "reference": "bow"}
# Each has a `time` too.
TAKEN = {
    "strain": _BATCH,
    "strain/<source>": _BATCH,
    "strain, numbered": _BATCH | {"stream": "boot-1", "index": 0},
    "wave, height": {"hs": 4.2},
    "wave, one direction": _SEA | {"direction": 20},
    "wave, several directions": _SEA | {"directions_deg": [0, 90], "energy": [0.7, 0.3]},
    "wave, spectrum": {
        "frequencies_hz": [0.1, 0.2, 0.3],
        "directions_deg": [0, 180],
        "density": [[0, 0.1, 0], [0, 0, 0]],
        "reference": "north",
    },
    "wave, elevation": {"rate_hz": 4, "elevation": [0.1, -0.2]},
    "nav": {"lat": 49.1, "lon": -30.2, "speed_kn": 19.4, "heading": 262},
    "voyage, departure": {"event": "departure", "id": "14W", "group": "west", "loading": "laden"},
    "voyage, arrival": {"event": "arrival"},
}
_WRONG_FOR_ANY_KEY = [[["wrong"]]]


class Listener(Logger):
    """It hears every topic, and keeps what others have published."""

    def __init__(self, port):
        super().__init__(port, VESSEL)
        self.client.socket().setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._own, self._syncs = set(), 0
        self.payloads, self.retained = defaultdict(list), set()
        self.listen_to_all()

    def listen_to_all(self):
        """Each time, the broker sends what it has retained."""
        prefix, self.prefix = self.prefix, ""
        self.listen("#")
        self.prefix = prefix

    def send(self, topic, payload):
        self._own.add(self.prefix + topic)
        super().send(topic, payload)

    def _keep(self, message):
        if message.topic not in self._own:
            is_json = message.payload.startswith(b"{")
            self.payloads[message.topic].append(json.loads(message.payload) if is_json else {})
            self.retained.update([message.topic] if message.retain else [])

    def await_payload(self, topic, wanted=lambda payload: True):
        def heard():
            while not self.heard.empty():
                self._keep(self.heard.get())
            return any(map(wanted, self.payloads.get(topic, ())))

        until(heard, f"a message on {topic}")

    def totals(self):
        """Once everything before is committed."""
        self._syncs += 1
        token, answers = str(self._syncs), self.payloads[f"{self.prefix}synced"]
        self.send("sync", {"token": token, "totals": True})
        while not (answers and answers[-1]["token"] == token):
            self._keep(self.heard.get(timeout=60))
        return answers[-1]["totals"]

    def published(self):
        return {
            f"published {topic.replace(VESSEL, '<vessel>')}": key_paths(*payloads)
            | ({"(retained)": set()} if topic in self.retained else {})
            for topic, payloads in self.payloads.items()
        }

    def taken(self):
        """An unknown key is ignored, so a key is known to be read if a wrong value is refused."""
        refusals = sum(self.totals()["rejected_messages"].values())

        def refuses(topic, payload):
            nonlocal refusals
            self.send(topic, payload)
            before, refusals = refusals, sum(self.totals()["rejected_messages"].values())
            return refusals > before

        surface = {}
        for form, fields in TAKEN.items():
            topic, whole = form.partition(",")[0], {"time": END + 700, **fields}
            if refuses(topic, whole):
                continue
            surface[f"taken hull/<vessel>/{form}"] = items = {}
            if not refuses(topic, cbor2.dumps(whole)):
                items["(as CBOR)"] = set()
            for key in whole:
                if refuses(topic, whole | {key: _WRONG_FOR_ANY_KEY}):
                    without = {other: whole[other] for other in whole if other != key}
                    items[key] = {REQUIRED} if refuses(topic, without) else set()
        if not refuses("nav", b"$HEHDT,262.0,T*29\r\n"):
            surface["taken hull/<vessel>/nav, NMEA"] = {}
        return surface
