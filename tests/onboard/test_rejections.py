"""A channel that cannot be counted is refused, and the rest of its batch still counts."""

from tests.parts import UNSCREENED, A, Logger
from tests.signals import T0, close

DECK, KEEL = UNSCREENED, UNSCREENED.replace("deck", "keel")
MEAN = """
[[gauge]]
id = "mean"
combine = { deck = 0.5, keel = 0.5 }
sn_curve = { log_a = 12.76, m = 3 }
"""


def send(monitor, *batches):
    """Returns the totals, once all the batches are committed."""
    with Logger(monitor.broker_port) as logger:
        logger.listen("synced")
        for number, (rate_hz, channels) in enumerate(batches):
            logger.send("strain", {"time": T0 + number, "rate_hz": rate_hz, "channels": channels})
        logger.send("sync", {"token": "sent", "totals": True})
        return logger.hear()["totals"]


def cycle(range_mpa):
    return [0, range_mpa, 0]


def test_a_rate_over_one_percent_off_is_refused(start_monitor):
    monitor = start_monitor(gauges=f"{DECK}rate_hz = 10\n{KEEL}")
    totals = send(
        monitor,
        (9.91, {"deck": cycle(10)}),
        (10.09, {"deck": cycle(20)}),
        (9.89, {"deck": cycle(500)}),
        (10.11, {"deck": cycle(600), "keel": cycle(30)}),
    )
    assert totals["rejected_messages"] == {"wrong_rate": 2}
    assert monitor.metric("hull_rejected_messages_total", reason="wrong_rate") == 2
    assert monitor.damage(gauge="deck") == close((10**3 + 20**3) / A)
    assert monitor.damage(gauge="keel") == close(30**3 / A)
    assert "'deck' is configured for 10 Hz, but its samples come at 10.11 Hz" in monitor.log


def test_a_derived_gauge_needs_its_sources_in_one_batch(start_monitor):
    monitor = start_monitor(gauges=DECK + KEEL + MEAN)
    totals = send(monitor, (10, {"deck": cycle(10), "keel": cycle(30)}), (10, {"deck": cycle(500)}))
    assert totals["rejected_messages"] == {"missing_source": 1}
    assert monitor.metric("hull_rejected_messages_total", reason="missing_source") == 1
    assert monitor.damage(gauge="mean") == close(20**3 / A)
    assert monitor.damage(gauge="deck") == close((10**3 + 500**3) / A)
    assert "'mean' needs ['deck', 'keel'] together in one batch" in monitor.log
