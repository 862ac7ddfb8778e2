from collections import deque

import numpy as np
import pytest
from msgspec.structs import replace

from monitor.onboard.joining import join_first
from monitor.results.messages import Memo, NavFix
from tests.parts import GAUGE
from tests.signals import T0, assert_same, batches, everything, fed, finished, hull_stress


@pytest.mark.parametrize("stream", [None, "boot"])
def test_joining_a_backlog_changes_no_result(stream):
    rng, messages = np.random.default_rng(0), []
    for part in batches(hull_stress(4000), 10, stream=stream):
        luck = rng.random()
        if luck < 0.02:
            messages.insert(-2, part)
        elif luck < 0.04:
            messages += part, part, NavFix(part.time, speed_kn=15)
        elif luck < 0.05 and stream is None:
            messages += replace(part, time=5.0), part
        elif luck < 0.98:
            messages.append(part)
    engine, count = fed([], GAUGE), 0
    for start in range(0, len(messages), 100):
        waiting = deque(messages[start : start + 100])
        while waiting:
            for _ in range(join_first(waiting, engine.now)):
                engine.feed(waiting.popleft())
                count += 1
    engine.finish()
    assert count < len(messages) / 2
    assert_same(everything(engine), everything(finished(messages, GAUGE)))


def test_batches_with_a_doubtful_date_are_not_joined():
    parts = deque(batches(np.arange(50), 10, time=5.0))
    assert (join_first(parts, T0), join_first(parts, None), len(parts)) == (1, 1, 5)


@pytest.mark.parametrize(("fix_after", "longest_s"), [(None, 240), (10, 59)])
def test_a_run_overtakes_another_message_by_less_than_a_minute(fix_after, longest_s):
    parts = deque(batches(hull_stress(300), 10))
    if fix_after:
        parts.insert(fix_after, NavFix(T0 + fix_after, speed_kn=15))
    join_first(parts, T0)
    assert parts[0].end - T0 == longest_s


def test_a_memo_does_not_end_a_run_and_is_recorded_after_it():
    parts = deque(batches(hull_stress(200), 10))
    parts.insert(10, memo := Memo("key", b""))
    join_first(parts, T0)
    assert (parts[0].end - T0, parts[1]) == (200, memo)
