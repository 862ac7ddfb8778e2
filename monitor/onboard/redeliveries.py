"""Know a batch that the broker sends again though it is recorded, as its acknowledgement was lost.

The engine knows repeats by their stamps and readings. Across a step of the logger's clock it can
misjudge a long run of them, and a kill in a backlog brings hundreds. So their digests are recorded.
"""

from collections import deque
from collections.abc import Mapping
from hashlib import blake2b

from monitor.results import Memo
from monitor.service import LEAST_WINDOW, WINDOW, Delivery

_KEY, _SERIAL_BYTES, _DIGEST_BYTES = "recorded-batches/", 8, 8
# After a kill, fewer than a memo's worth are unknown. The engine copes with so few.
_IN_A_MEMO = LEAST_WINDOW // 2
_MEMOS = 2 * WINDOW // _IN_A_MEMO


def _digest(delivery: Delivery) -> bytes:
    """It comes again under the same packet id. A logger's own repeat has another."""
    packet_id = delivery.packet_id.to_bytes(2)
    return blake2b(delivery.payload, digest_size=_DIGEST_BYTES, salt=packet_id).digest()


class Redeliveries:
    """A memo holds its serial number and a few digests, and takes the place of the oldest."""

    def __init__(self, memos: Mapping[str, bytes]) -> None:
        saved = sorted(value for key, value in memos.items() if key.startswith(_KEY))
        self._serial = int.from_bytes(saved[-1][:_SERIAL_BYTES]) if saved else 0
        self._unsaved: list[bytes] = []
        self._known = deque(
            (
                memo[start : start + _DIGEST_BYTES]
                for memo in saved
                for start in range(_SERIAL_BYTES, len(memo), _DIGEST_BYTES)
            ),
            maxlen=_MEMOS * _IN_A_MEMO,
        )

    def is_recorded(self, delivery: Delivery) -> bool:
        return delivery.is_resent and _digest(delivery) in self._known

    def add(self, delivery: Delivery) -> list[Memo]:
        """What it returns must be recorded after the batch, never before."""
        self._known.append(digest := _digest(delivery))
        self._unsaved.append(digest)
        if len(self._unsaved) < _IN_A_MEMO:
            return []
        digests, self._unsaved, self._serial = self._unsaved, [], self._serial + 1
        content = b"".join([self._serial.to_bytes(_SERIAL_BYTES), *digests])
        return [Memo(f"{_KEY}{self._serial % _MEMOS}", content)]
