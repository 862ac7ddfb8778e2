"""One published figure beside the computed one."""

from dataclasses import dataclass
from decimal import Decimal

HEADER = ("Paper", "Place", "Figure", "Published", "Computed", "Agrees")


@dataclass(frozen=True)
class Check:
    """`published` is text, so that its digits say how closely it was given."""

    paper: str
    place: str
    figure: str
    published: str
    computed: float
    tolerance: float | None = None

    @property
    def agrees(self) -> bool:
        last_digit = 10.0 ** int(Decimal(self.published).as_tuple().exponent)
        error = abs(self.computed - float(self.published))
        return bool(error <= (self.tolerance or 0) * abs(self.computed) + last_digit)

    def row(self) -> list[str]:
        digits = len(Decimal(self.published).as_tuple().digits) + 1
        verdict = f"within {self.tolerance:.2%}" if self.tolerance else "yes"
        computed = f"{self.computed:#.{digits}g}".rstrip(".")
        verdict = verdict if self.agrees else "NO"
        return [self.paper, self.place, self.figure, self.published, computed, verdict]
