"""An MQTT client that reads no faster than its messages are taken, and stays connected meanwhile.

Mosquitto 2.0.11 ignores its window while it empties a queue, so a whole backlog may stand in the
socket. paho reads, acknowledges and pings on one thread. If that thread waited for room, or read on
for long, the broker would drop the client for its silence. paho has no public way to pause reading.
"""

import time
from collections.abc import Callable

from paho.mqtt.enums import MQTTErrorCode

from monitor.service.bulk_client import BulkClient

_TURN_S = 0.1


class PacedClient(BulkClient):
    # Waits for at most so many seconds, and returns whether another message may be read.
    wait_for_room: Callable[[float], bool]
    # When paho's thread last came round, which it does each second.
    looped_at = 0.0
    _turn_ends = 0.0

    def loop_misc(self) -> MQTTErrorCode:
        self.looped_at = time.monotonic()
        return super().loop_misc()

    def loop_read(self, max_packets: int = 1) -> MQTTErrorCode:
        self._turn_ends = time.monotonic() + _TURN_S
        return super().loop_read(max_packets)

    def _sock_recv(self, bufsize: int) -> bytes:
        if not self.unread_bytes:
            # The answer to a ping may be far back in the backlog. Anything to read will do instead.
            self._ping_t = 0.0
            left_s = self._turn_ends - time.monotonic()
            if left_s <= 0 or not self.wait_for_room(left_s):
                raise BlockingIOError  # paho then comes round again
        return super()._sock_recv(bufsize)
