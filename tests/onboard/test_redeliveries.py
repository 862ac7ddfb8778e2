"""A kill in a backlog leaves batches that are recorded, and that the broker sends again."""

import random

import pytest

from monitor.instruments.publishing import to_payload
from monitor.results import StrainBatch
from monitor.service import Delivery
from tests.equipment import Aboard
from tests.parts import GAUGE, A
from tests.signals import T0, close, cubes, hull_stress

STRESS = hull_stress(2400, 10).round(3)
YEAR_2000 = 946_684_800


def payloads():
    """Of 2 s each, a little shuffled. The clock starts again twice, and is then set right."""
    rng, found = random.Random(1), []
    for number in sorted(range(1200), key=lambda each: each + rng.uniform(0, 5)):
        since_start = number - (300 if number < 640 else 640)
        time = YEAR_2000 + 2 * since_start if 300 <= number < 700 else T0 + 2 * number
        batch = StrainBatch(time, 10, {"deck": STRESS[20 * number :][:20]})
        found.append(to_payload(batch, binary=False)[1])
    return found


def deliver(aboard, batches, *, is_resent=False):
    for payload in batches:
        delivery = Delivery("hull/aurora/strain", payload, qos=1, is_resent=is_resent)
        aboard.intake.waiting.append(delivery)
    aboard.intake.take_in()


@pytest.mark.parametrize("killed_at", [655, 695, 707, 733])
def test_a_window_that_comes_again_across_a_step_of_the_clock_counts_once(tmp_path, killed_at):
    """The last five had been sent, but not yet recorded."""
    batches = payloads()
    with Aboard(tmp_path, GAUGE) as aboard:
        deliver(aboard, batches[:killed_at])
    with Aboard(tmp_path, GAUGE) as aboard:
        deliver(aboard, batches[killed_at - 235 : killed_at + 5], is_resent=True)
        deliver(aboard, batches[killed_at + 5 :])
        deck = aboard.totals().gauges["deck"]
    assert (deck.samples, deck.damage.rainflow) == (len(STRESS), close(cubes(STRESS) / A))
