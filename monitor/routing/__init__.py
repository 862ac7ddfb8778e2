"""The passage that costs the hull least."""

from monitor.routing.kernel import HELD_H
from monitor.routing.planner import NO_EXTRA_FUEL, Plans, plan_passage
from monitor.routing.question import LONGEST_DAYS, Question, Terms
from monitor.routing.sailing import Sailing

__all__ = [
    "HELD_H", "LONGEST_DAYS", "NO_EXTRA_FUEL", "Plans", "Question", "Sailing", "Terms",
    "plan_passage",
]  # fmt: skip
