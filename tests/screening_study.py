"""Both errors of the screen on synthetic signals, as Markdown: `make screening-study`.

The true damage is the `rainflow` package's, on the signal before it was spoiled.
"""

import numpy as np

from monitor.engine.screening import Screen
from monitor.engine.screening_kernel import FAULTS, FINAL, WAIT
from monitor.results import StrainBatch
from monitor.utc import DAY_S
from simulator.voyage import Plan, Voyage
from tests.parts import GAUGE
from tests.screening_cases import (
    BURSTS,
    LOADS,
    in_whole_microstrain,
    places,
    sea,
    with_bursts,
    with_loads,
)
from tests.signals import cubes, settings_for

RATES_HZ = (2, 4, 10, 25, 100)
# Each case has this many faults, this far apart. Every trial is seeded.
COUNT, APART_S = 200, 600
# A fault is caught if no reading that is wrong by more than this is counted.
HARMLESS_MPA = 20.0
SOURCES = settings_for(GAUGE).gauges[0].sources


def screened(stress, rate_hz):
    faults = np.zeros(len(FAULTS))
    result = Screen().feed(stress[np.newaxis], SOURCES, rate_hz, FINAL, faults)
    return result.stress, dict(zip(FAULTS, faults.astype(int).tolist(), strict=True))


def damage(stress):
    """Only the turning points go to the `rainflow` package, which is slow."""
    stress = stress[~np.isnan(stress)]
    stress = stress[np.append(True, np.diff(stress) != 0)]
    return cubes(stress[np.diff(np.sign(np.diff(stress, prepend=np.nan, append=np.nan))) != 0])


def fault_cases(stress, rate_hz):
    """Each case's name, the share that was caught, and what was counted of it."""
    for kind in BURSTS:
        for size_mpa in (30,) if kind == "zeros" else (60, 150, 500):
            true = stress + size_mpa * (kind == "zeros")
            lengths = (1 if kind == "zeros" else 4, 50)
            spoiled, spans = with_bursts(true, kind, size_mpa, COUNT, lengths=lengths)
            counted, _ = screened(spoiled, rate_hz)
            wrong = [(np.abs(counted[s] - true[s]) > HARMLESS_MPA).any() for s in spans]
            yield f"Burst, {kind}, {size_mpa} MPa", 1 - np.mean(wrong), counted
    for size_mpa in (60, 150, 300):
        steps = np.zeros(len(stress))
        steps[places(len(stress), COUNT)] = size_mpa * (-1) ** np.arange(COUNT)
        counted, faults = screened(stress + steps.cumsum(), rate_hz)
        yield f"Offset jump, {size_mpa} MPa", faults["offset_jump"] / COUNT, counted
    for name, true in (("", stress), (", whole microstrain", in_whole_microstrain(stress))):
        rails = np.quantile(true, [0.002, 0.998], method="nearest")
        counted, faults = screened(true.clip(*rails), rate_hz)
        yield f"Clipping of 0.4 %{name}", faults["clipped"] / np.isin(counted, rails).sum(), counted


def faults_caught():
    rows = {}
    for rate_hz in RATES_HZ:
        stress = sea(COUNT * APART_S // (1 + 4 * (rate_hz > 50)), rate_hz)
        true = damage(stress)
        for name, share, counted in fault_cases(stress, rate_hz):
            error = damage(counted) / true - 1
            rows.setdefault(name, []).append(f"{100 * share:.1f} ({100 * error:+.1f})")
    return rows


def loads_touched():
    rows = {}
    for rate_hz in RATES_HZ:
        for weather, std in (("calm", 1.0), ("storm", 25.0)):
            stress = sea(COUNT * max(200, 1200 // rate_hz), rate_hz, std=std)
            for kind in LOADS:
                counted, _ = screened(loaded := with_loads(stress, kind, rate_hz, COUNT), rate_hz)
                changed = ~(np.abs(np.diff(counted - loaded, prepend=0)) < 1e-6)
                touched = np.add.reduceat(changed, places(len(stress), COUNT)) > 0
                rows.setdefault(f"{kind.capitalize()}, {weather}", []).append(str(touched.sum()))
    return rows


def sound_year(rate_hz=10):
    """The simulator's crossings and port stays, for one gauge read in three ways."""
    voyage, rng = Voyage(Plan(crossings=80, days=365.25, rate_hz=rate_hz)), np.random.default_rng(0)
    names = "As simulated", "In whole microstrain", "With an impact every half hour"
    screens, faults = [Screen() for _ in names], np.zeros((len(names), len(FAULTS)))
    samples = 0
    for message in voyage.messages():
        if isinstance(message, StrainBatch):
            stress = 0.206 * message.channels["deck_port"]
            hit = with_loads(stress, rng.choice(list(LOADS)), rate_hz, 1, samples)
            ways = stress, in_whole_microstrain(stress), hit
            for screen, readings, counts in zip(screens, ways, faults, strict=True):
                screen.feed(readings[np.newaxis], SOURCES, rate_hz, WAIT, counts)
            samples += len(stress)
    slams = sum(block.slams for block in voyage.truth)
    in_port = sum(not block.at_sea for block in voyage.conditions) / len(voyage.conditions)
    days = samples / rate_hz / DAY_S
    print(f"{days:.0f} days, {in_port:.0%} in port: {samples:,} samples and {slams:,} slams.\n")
    return {
        name: [f"{count:,.0f}" for count in (counts[:-2].sum(), *counts[-2:])]
        for name, counts in zip(names, faults, strict=True)
    }


def show(header, rows):
    for cells in (header, ["---"] * len(header), *([name, *row] for name, row in rows.items())):
        print("|", " | ".join(cells), "|")
    print(flush=True)


def main():
    rates = [f"{rate_hz} Hz" for rate_hz in RATES_HZ]
    show(["Synthetic faults: % caught (% error of damage)", *rates], faults_caught())
    show([f"Synthetic loads: how many of {COUNT} were changed", *rates], loads_touched())
    show(["Synthetic year at 10 Hz", "Samples lost", "Called clipped", "False jumps"], sound_year())


if __name__ == "__main__":
    main()
