"""What to tell the crew about a gauge's clock."""

from monitor.engine.gauge import Gauge
from monitor.text import duration, offset


def clock_warning(gauge: Gauge) -> tuple[float, str] | None:
    """How far it is ahead or was lately, and that in words."""
    live, fault = gauge.sequencer.live, gauge.sequencer.clock_fault
    if live is None or gauge.retired:
        return None
    if live.distrusted:
        error_s = live.clock_step_s
        return error_s, f"The logger's clock is {offset(error_s)}. The monitor dates its samples"
    if lag_s := gauge.lag.steady_s:
        return -lag_s, f"The logger's clock is {offset(-lag_s)} the ship's other data"
    if fault is None or live.end > fault.until:
        return None
    if fault.lasted_s is None:
        way = "forward" if fault.error_s > 0 else "back"
        return fault.error_s, f"The logger's clock stepped {way} by {duration(abs(fault.error_s))}"
    lasted = f" for {duration(fault.lasted_s)}" if fault.lasted_s else ""
    return (
        fault.error_s,
        f"The logger's clock was {offset(fault.error_s)}{lasted}, and is right again",
    )
