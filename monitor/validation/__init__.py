"""The papers' published figures, worked out again through the public functions."""

from monitor.validation import baxevani, mao, ssc406, webb
from monitor.validation.check import HEADER, Check

__all__ = ["HEADER", "all_checks", "as_markdown"]

_INTRODUCTION = """# Validation

`hullmon validate --markdown` writes this page. A figure agrees if it is within one unit of the last
published digit, or within the tolerance shown, where an input is rounded or fitted. A place marked
"derived" is not printed in the paper: it is a reference value worked out independently from the
paper's inputs. [Methods](methods.md) and [Forecasts](forecasts.md) explain each departure.

"""


def all_checks() -> list[Check]:
    return [*mao.checks(), *baxevani.checks(), *webb.checks(), *ssc406.checks()]


def as_markdown(checks: list[Check]) -> str:
    rows = [HEADER, ["---"] * len(HEADER), *(check.row() for check in checks)]
    return _INTRODUCTION + "".join(f"| {' | '.join(row)} |\n" for row in rows)
