"""Why damage differs from design."""

from monitor.forecast import Explanation, explain_damage
from monitor.reports.charts import bars, chart
from monitor.reports.sheet import Sheet, duration, facts
from monitor.reports.ship import Weld
from monitor.utc import YEAR_S

_FACTORS = {
    "time_at_sea": "Time at sea",
    "wave_climate": "Wave climate",
    "headings_and_speeds": "Headings and speeds",
    "hull_response": "Hull's response",
    "vibration": "Vibration",
}


def explanation(weld: Weld) -> Explanation:
    basis, ship = weld.basis, weld.ship
    design = ship.assumptions.basis
    return explain_damage(ship.sea, weld.series, basis.curve, basis.wave_response, design)


def why_sheet(title: str, why: Explanation) -> Sheet:
    factors = {_FACTORS[key]: v for key, v in vars(why.factors).items() if v is not None}
    main = (max if why.ratio > 1 else min)(factors, key=lambda name: factors[name])
    table = facts({name: f"× {v:.3g}" for name, v in (factors | {"Together": why.ratio}).items()})
    excess = [value - 1 for value in factors.values()]
    trace = bars("Factor", list(factors), excess, base=1, hoverinfo="skip")
    notes = [
        f"From {duration(why.years * YEAR_S)} in which speed and sea state are known.",
        f"The design's own damage is {why.design_over_budget:.3g} times the budget.",
    ]
    headline = f"Damage is {why.ratio:.3g} times the design's. The main factor: {main.lower()}."
    charts = [chart("Factors on the design damage", [trace], "", "1 is as designed")]
    return Sheet(title, [table], charts, [*why.notes, *notes], headline)
