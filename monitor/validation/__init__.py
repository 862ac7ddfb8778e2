"""The papers' published figures, worked out again through the public functions."""

from monitor.validation import baxevani, mao, ssc406, webb
from monitor.validation.check import HEADER, Check

__all__ = ["HEADER", "all_checks", "as_markdown"]

_INTRODUCTION = """# Validation

This page is for the analyst who wants to know how far the figures can be trusted.

## The papers' figures

`hullmon validate --markdown` writes this part. A figure agrees if it is within one unit of the last
published digit, or within the tolerance shown, where an input is rounded or fitted. A place marked
"derived" is not printed in the paper: it is a reference value worked out independently from the
paper's inputs. [Methods](methods.md) and [Forecasts](forecasts.md) explain each departure.

Baxevani's rows are partly fitted. The constants in the paper's captions cannot be used as printed,
so the monthly means are scaled to the published January value. January's mean therefore checks
nothing and is not listed; the others check the change with the seasons, not the size of the damage.
The paper gives no day within the month, so the day was chosen to fit: the middle one, with days
counted from 1. With days counted from 0, 5 of the 22 means do not agree, and the largest error is
0.00016 where 0.0001 is allowed. The correlation time was also chosen to fit the two published CoVs.

"""


def all_checks() -> list[Check]:
    return [*mao.checks(), *baxevani.checks(), *webb.checks(), *ssc406.checks()]


def as_markdown(checks: list[Check]) -> str:
    rows = [HEADER, ["---"] * len(HEADER), *(check.row() for check in checks)]
    return _INTRODUCTION + "".join(f"| {' | '.join(row)} |\n" for row in rows)
