"""A few reports of the sea or the navigation whose garbled date would make a long gap."""

from collections.abc import Iterable, Iterator
from typing import Protocol, TypeVar

from monitor.files.sources import Source
from monitor.utc import DAY_S, to_text


class _Timed(Protocol):
    @property
    def time(self) -> float: ...


Timed = TypeVar("Timed", bound=_Timed)

_FEW, _FAR_S = 20, 25 * DAY_S
# At either end of a file, nothing shows that the time comes back.
_FEW_AT_END, _FAR_AT_END_S = 4, 300 * DAY_S


def without_strays(source: Source, reports: Iterable[Timed]) -> Iterator[Timed]:
    """They come in the file's order."""

    def leave_out(strays: list[Timed]) -> None:
        source.doubt(
            f"LEFT OUT {len(strays)} of its reports, dated {to_text(strays[0].time)[:10]}, "
            "far from those around them"
        )

    def is_apart(held: list[Timed], time: float) -> bool:
        return len(held) <= _FEW_AT_END and abs(held[-1].time - time) > _FAR_AT_END_S

    # The time of the last that was passed on, and the runs of reports since, with jumps between.
    before: float | None = None
    runs: list[list[Timed]] = []
    for report in reports:
        if before is not None and abs(report.time - before) <= _FAR_S:
            for run in runs:
                leave_out(run)
            runs, before = [], report.time
            yield report
            continue
        if not runs or abs(report.time - runs[-1][-1].time) > _FAR_S:
            is_back = len(runs) > 1 and abs(report.time - runs[-2][-1].time) <= _FAR_S
            if is_back and len(runs[-1]) <= _FEW_AT_END:
                leave_out(runs.pop())
            else:
                runs.append([])
        runs[-1].append(report)
        if sum(map(len, runs)) > _FEW:
            if before is None and len(runs) == 2 and is_apart(runs[0], runs[1][0].time):
                leave_out(runs.pop(0))
            yield from (each for run in runs for each in run)
            runs, before = [], report.time
    if before is not None and len(runs) == 1 and is_apart(runs[0], before):
        leave_out(runs.pop())
    yield from (each for run in runs for each in run)
