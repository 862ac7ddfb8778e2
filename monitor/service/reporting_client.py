"""An MQTT client that tells what paho keeps to itself: a PUBACK's code, a silence, a failure."""

import time
from collections.abc import Callable
from typing import Literal

from paho.mqtt.enums import MQTTErrorCode

from monitor.service.paced_client import PacedClient

_FIRST_FAILURE = 0x80
_REFUSALS = {
    0x87: "not authorized",
    0x90: "topic name invalid",
    0x95: "message too large",
    0x97: "quota exceeded",
    0x99: "payload format invalid",
}


class ReportingClient(PacedClient):
    # Takes a published message's packet id, and why the broker has refused it, if it has.
    on_answer: Callable[[int, str | None], None]
    # Takes the error that has ended the network thread.
    on_failure: Callable[[Exception], None]
    heard_at = 0.0

    def loop_forever(
        self, timeout: float = 1.0, retry_first_connection: bool = False
    ) -> MQTTErrorCode:
        """paho would let its thread die with the socket open, and call nobody."""
        try:
            return super().loop_forever(timeout, retry_first_connection)
        except Exception as error:
            self.on_failure(error)
            return MQTTErrorCode.MQTT_ERR_UNKNOWN

    def _packet_handle(self) -> MQTTErrorCode:
        self.heard_at = time.monotonic()
        return super()._packet_handle()

    def _handle_pubackcomp(self, cmd: Literal["PUBACK", "PUBCOMP"]) -> MQTTErrorCode:
        """Mosquitto answers 0x95, which the standard does not allow here. paho would hang up."""
        packet = self._in_packet["packet"]
        if len(packet) >= 2:
            code = packet[2] if len(packet) > 2 else 0
            refusal = f"{_REFUSALS.get(code, 'error')} (0x{code:02X})"
            self.on_answer(int.from_bytes(packet[:2]), refusal if code >= _FIRST_FAILURE else None)
            self._in_packet["packet"], self._in_packet["remaining_length"] = packet[:2], 2
        return super()._handle_pubackcomp(cmd)
