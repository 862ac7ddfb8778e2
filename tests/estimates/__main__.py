"""`make estimates-study`: measure the estimates' errors, and write them into docs/validation.md."""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product

import numpy as np

from monitor.validation import all_checks, as_markdown
from simulator.slamming import HULLS
from tests.estimates import advice_study, levels_study, life_study, plan_study
from tests.estimates.tank import tank_crossings
from tests.estimates.trades import TRADES
from tests.parts import ROOT

PAGE = ROOT / "docs" / "validation.md"
RECORDS, LIVES = 60, 150
SEEDS = range(100, 100 + RECORDS)
TAILS = ("hogging", "sagging")


def table(header, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *rows))


def marked(text, is_met):
    return text if is_met else f"**{text}**"


def error(ratios, lowest=-5, highest=10):
    percent = round(100 * (float(np.median(ratios)) - 1))
    return marked(
        f"{percent:+d} %".replace("-", "−").replace("+0", "0"), lowest <= percent <= highest
    )


def covers(lows, highs):
    percent = round(100 * np.mean((lows <= 1) & (highs >= 1)))
    return marked(f"{percent} %", 80 <= percent <= 97)


def levels(pool):
    rows = []
    for name, (days, length) in product(HULLS, ((30, "Month"), (182, "Half-year"))):
        found = np.array(list(pool.map(partial(levels_study.hull_record, name, days), SEEDS)))
        for tail, (best, low, high, old, old_low, old_high, hermite) in zip(
            TAILS, found.transpose(1, 2, 0), strict=True
        ):
            cells = error(best), f"{100 * np.log(best).std():.0f} %", covers(low, high)
            rows.append(
                [name, length, tail, *cells, error(old), covers(old_low, old_high), error(hermite)]
            )
    header = "Hull", "Record", "Tail", "Error", "Scatter", "Covered"
    signals = []
    for name in levels_study.SHAPES:
        found = np.array(list(pool.map(partial(levels_study.signal_record, name), SEEDS)))
        for tail, (best, low, high, _) in zip(
            ("upper", "lower"), found.transpose(1, 2, 0), strict=True
        ):
            signals.append(
                [
                    name,
                    tail,
                    error(best, -5, 5),
                    f"{100 * np.log(best).std():.0f} %",
                    covers(low, high),
                ]
            )
    return f"""## The 20-year level

`make estimates-study` writes this part and the rest of the page, in about 30 minutes on two cores.
A figure in bold misses its target. All signals are synthetic, except in [A measured record](#a-measured-record).

Each row is {RECORDS} records of one of the simulator's [slamming hulls](simulator.md#slamming-hulls), from three oceans
and any season. The truth is the level for those same seas. The engine is given each record's {levels_study.ROUGHEST}
roughest blocks, at 5 Hz; the rest counts as calm, in the truth too.

The error is the median of how far the estimate lies over the truth, so a negative one is unsafe. Its target is −5 % to +10 %. The scatter is the standard deviation between records.
The 90 % interval should cover the truth in 80 to 97 % of them. With {RECORDS} records, a median is good to
about 1.5 points and a coverage to about 4. An "old store" is one written by an earlier release, which kept only each block's largest stress.

The estimate's constants were chosen on 14 other hulls of the same family, drawn at random. None of those had
a raked bow. The rules for rare or small slams and for strong springing were added after other records of these hulls had missed.

{table((*header, "Old store: error", "Covered", "Hermite alone: error"), rows)}
The misses on the unsafe side are of hulls whose slams grow faster than the square, or begin only in the worst seas. A short
record of those has seen few slams, and cannot know the rest.

These signals are a month of blocks with a lognormal σ. The truth is Rice's formula, and the target is 5 %.

{table(("Signal", "Tail", "Error", "Scatter", "Covered"), signals)}"""


def hours(pool):
    rows = []
    for name in HULLS:
        found = np.vstack(list(pool.map(partial(levels_study.next_hours, name), range(4))))
        for tail, (best, low, high, plain) in zip(TAILS, found.transpose(1, 2, 0), strict=True):
            rows.append(
                [name, tail, f"{len(best):,}", error(best), covers(low, high), error(plain)]
            )
    return f"""## The next hour

Each forecast is made in a sea of 4 m or more, in four winter records of 40 days. It has learned only from the
days before. It is compared with the largest stress that then came. The targets are as above.

{table(("Hull", "Tail", "Forecasts", "Error", "Covered", "Hermite alone: error"), rows)}"""


def lives(pool):
    lengths = {"1 month": 30, "3 months": 91, "6 months": 182, "1 year": 366, "3 years": 1096}
    rows = []
    for name, knows_sea in product(TRADES, (True, False)):
        rows.append([name, "yes" if knows_sea else "no"])
        for days in lengths.values():
            record = partial(life_study.life_record, name, days, knows_sea=knows_sea)
            low, high, *_ = np.transpose(list(pool.map(record, range(LIVES), chunksize=25)))
            covered = covers(low, high)
            rows[-1].append(
                f"{covered if days > 30 else covered.strip('*')} (×{np.median(high / low):.1f})"
            )
    return f"""## The damage to come

Each cell is {LIVES} records that start on any day of the year. It says how often the 90 % interval held the damage
of the next {life_study.YEARS_AHEAD} years, and in brackets how many times its lower end the upper one was. From three months on,
the target is 80 to 97 %. The trades are invented, with seasons and with years that differ, and use none of the
built-in climates. Their blocks' damage comes from a formula. The Arabian Sea is roughest in July; the rule
that knows of that monsoon was added after this trade had missed.

{table(("Trade", "Radar and position", *lengths), rows)}"""


def advice(pool):
    names, rows = ("springing", "square", "saturating", "raked"), []
    found = list(pool.map(advice_study.changes, *zip(*product(names, range(2)), strict=True)))
    for name, *parts in zip(names, found[::2], found[1::2], strict=True):
        is_speed, tried, said, true = np.vstack(parts).T
        for change, chosen in (
            ("3 kn slower", is_speed == 1),
            ("30° for the better", (is_speed == 0) & (true < 1)),
            ("30° for the worse", (is_speed == 0) & (true >= 1)),
        ):
            points = 100 * np.abs(said - true)[chosen & (tried == 1)]
            rates = f"{100 * true[chosen].min():.0f} to {100 * true[chosen].max():.0f} %"
            within = marked(f"{(points <= 10).sum()} of {len(points)}", points.max() <= 10)
            errors = f"{np.median(points):.0f}", f"{points.max():.0f}"
            rows.append([name, change, rates, within, *errors, f"{(chosen & (tried == 0)).sum()}"])
    header = (
        "Hull",
        "Change",
        "True new rate",
        "Within 10 points",
        "Median error",
        "Largest",
        "Untried",
    )
    return f"""## Advice

Each hull sails twice for 60 winter days, on a new heading and speed every six hours, with a design table that is
a tenth too low. The wave model is then asked about 24 of its seas of 3 m or more. The new damage rate is in percent of the present
one. If the advice says 60 % and the truth is 55 %, the error is 5 points. The truth is counted on 150 simulated hours, and is good to about
2 % of itself. Changes that the advice marks as untried are not judged.

{table(header, rows)}"""


def plans(pool):
    rows, seeds = [], range(1, 21)
    for case in plan_study.CASES:
        found = np.transpose(list(pool.map(partial(plan_study.crossing, case), seeds)))
        damage, fuel, hours, usual_damage, usual_fuel, usual_hours, planned, delayed = found
        saved, extra = 100 * (1 - damage / usual_damage), 100 * (fuel / usual_fuel - 1)
        is_judged = case == next(iter(plan_study.CASES))
        cells = [
            marked(f"{saved.mean():.0f} %", saved.mean() >= 30 or not is_judged),
            f"{saved.min():.0f} to {saved.max():.0f} %",
            f"{extra.mean():+.0f} %",
            f"{extra.max():+.0f} %",
            f"{delayed.sum():.0f}",
            f"{np.abs(usual_hours - hours).max():.1f} h",
            "{:.2f} ({:.2f} to {:.2f})".format(*np.percentile(damage / planned, [50, 0, 100])),
        ]
        rows.append([case, *(cell.replace("-", "−") for cell in cells)])
    header = (
        "Plan",
        "Mean saving",
        "Range",
        "Mean extra fuel",
        "Most",
        "Delayed",
        "Arrivals differ by up to",
    )
    return f"""## Passage plans

The simulator sails the best plan and the given route between the Channel and Halifax, through the same {len(seeds)} [synthetic winter weather fields](simulator.md#hullsim-weather-file).
Half go west and half east, on four of its slamming hulls. The engine counts the rainflow damage of both. The planner knows a hull only from 60 days of its record in other weather.
It is given the true seas on a 0.5° grid, but in the last row the storms come later than it is told.

The given route is planned at {plan_study.SPEED_KN:g} kn, with two hours to spare, and the top speed is {plan_study.TOP_KN:g} kn. Where no plan was feasible, the arrival was delayed by six hours at a time.
The simulated ship has her own laws for lost speed and fuel. She follows the plan's times as
far as the seas let her. She then sails the given route at the one speed that arrives at the same time, or at full power if none does. The target for the first row's saving is 30 %.
Real forecasts are less sure than these, and a real master would not hold the given route through a storm, so expect less.

{table((*header, "Counted over planned damage"), rows)}"""


def tank(_):
    crossings, laplace = tank_crossings()
    rows = [
        [
            f"{c.level_mpa:+.0f}".replace("-", "−"),
            f"{c.observed}",
            *(f"{n:.{1 if n < 10 else 0}f}" for n in (c.best, c.hermite, modelled, c.gaussian)),
        ]
        for c, modelled in crossings
        if abs(c.level_mpa) > 70
    ]
    return f"""## A measured record

`model-irregular-waves.csv`, from the package snoopy-bv, is the midship bending moment of a ship model in a towing tank.
Its 1,200 steady seconds are 2.7 hours at full scale, at which the engine is given them. Hogging is positive. The best
estimate has seen these same peaks, so this shows its fit and not a forecast. The Laplace model has the whole record's
spectrum and kurtosis, and reaches a skewness of −{-laplace.skewness:.2f} where −0.49 was measured.

{table(("Level [N·m]", "Observed crossings", "Best estimate", "Hermite", "Laplace", "Gaussian"), rows)}"""


if __name__ == "__main__":
    # Name some of the studies to run only those. The others keep their text.
    studies = levels, hours, lives, advice, plans, tank
    kept = [f"## {part.rstrip()}\n" for part in PAGE.read_text().split("\n## ")[2:]]
    with ProcessPoolExecutor() as pool:
        wanted = sys.argv[1:] or [study.__name__ for study in studies]
        parts = [
            study(pool) if study.__name__ in wanted else kept[i] for i, study in enumerate(studies)
        ]
    PAGE.write_text("\n".join([as_markdown(all_checks()), *parts]))
