"""The figures in docs/methods.md on lost gain and on gaps. Every ship in it is synthetic.

Run `python -m tests.gain_study`, with `sound`, `delay`, `damage` or `sources` for one part.
"""

import sys
from collections import Counter

import numpy as np

from tests.reports.trading import GAUGES, Trader, config
from tests.signals import finished, totals_of

BLIND = {"radar": False, "nav": False, "announces": False}
SHIPS = {
    "five gauges, radar": {"names": GAUGES},
    "five gauges alone": {"names": GAUGES, **BLIND},
    "two deck gauges alone": {"names": ("port", "aft"), **BLIND},
    "deck and torsion alone": {"names": ("port", "torsion"), **BLIND},
    "one gauge, radar": {"names": ("port",)},
}
FAULTY = "five gauges, radar", "two deck gauges alone", "one gauge, radar"
# The day on which the fault starts, the days that it takes, and the gain that is left.
FAULTS = {
    "noise from day 1": (1, 0, 0.0),
    "half from day 2": (2, 0, 0.5),
    "to 20 % over days 5 to 26": (5, 21, 0.2),
    "to 20 % over days 90 to 111": (90, 21, 0.2),
    "half from day 90": (90, 0, 0.5),
    "75 % from day 90": (90, 0, 0.75),
}


def sound(seeds=20):
    print("Sound ships with a false finding, when looked at after so many days")
    for title, ship in SHIPS.items():
        ships, gauges = Counter(), Counter()
        for seed in range(seeds):
            trader = Trader(365, seed=seed, **ship)
            for days in (2, 4, 7, 30, 365):
                found = [name for name, gain in trader.findings(days).gains.items() if gain.lost]
                ships[days] += bool(found)
                gauges.update(found)
        print(f"  {title}, of {seeds}: {dict(ships)}; by gauge: {dict(gauges)}")


def delay(seeds=10):
    print("Days from the start of a fault at the port gauge until it is found: median, and longest")
    for title in FAULTY:
        ship = SHIPS[title]
        print(f"  {title}")
        for fault, (first, days, gain) in FAULTS.items():
            delays = []
            for seed in range(seeds):
                trader = Trader(first + 30, seed=seed, **ship)
                trader.fade("port", first, first + days, gain)
                looks = (4, 8, 12, 16, 20, 30) if days else (0.25, 0.5, 1, 2, 4, 8, 30)
                found = (d for d in looks if trader.findings(first + d).gains["port"].warning)
                delays.append(next(found, np.inf))
            missed = np.isinf(delays).sum()
            print(
                f"    {fault}: {np.median(delays):g}, {max(delays):g}; missed {missed} of {seeds}"
            )


def port_gauge(trader, **more):
    return totals_of(finished(trader.messages(**more), config(trader.names))).gauges["port"]


def damage(seeds=5):
    print("Measured and estimated damage over the truth, from samples: lowest, median, highest")

    def spread(ratios):
        return "{:.2f} {:.2f} {:.2f}".format(*np.quantile(ratios, [0, 0.5, 1]))

    for title in FAULTY:
        ship = SHIPS[title]
        faded, out = [], []
        for seed in range(seeds):
            truth = port_gauge(Trader(30, seed=seed, **ship)).damage.rainflow
            found = port_gauge(Trader(30, seed=seed, **ship).fade("port", 8, 22, 0.1))
            faded.append(found.damage_since_fitting / truth)
            trader = Trader(4, seed=seed, stays=(), storm_day=2.5, **ship)
            truth = port_gauge(trader).damage.rainflow
            trader.out["port"] = trader.during(2.25, 2.75)
            out.append(port_gauge(trader).damage_since_fitting / truth)
        print(f"  {title}: a fade {spread(faded)}; out for the worst 12 hours {spread(out)}")


def sources(seeds=6):
    print("Twelve hours' damage over the truth, from each source alone: median and largest error")
    for title, ship in {
        "the other deck gauge": {"names": ("port", "starboard"), "radar": False},
        "a gauge further aft": {"names": ("port", "aft"), "radar": False},
        "a torsion gauge": {"names": ("port", "torsion"), "radar": False},
        "the radar": {"names": ("port",)},
        "the mean rate": {"names": ("port",), "radar": False},
    }.items():
        ratios = []
        for seed in range(seeds):
            trader = Trader(8, seed=seed, stays=(), storm_day=7, **ship)
            truth = port_gauge(trader).damage.rainflow
            trader.out["port"] = trader.during(6.75, 7.25)
            found = port_gauge(trader)
            ratios.append(found.gaps.estimated_damage / (truth - found.damage.rainflow))
        errors = np.abs(np.subtract(ratios, 1))
        print(f"  {title}: {np.median(errors):.0%}, {errors.max():.0%}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (sound, delay, damage, sources)}
    for name in sys.argv[1:] or parts:
        parts[name]()
