"""The synthetic ship's MQTT messages, for `write_samples`. Times are seconds from `T0`.

Three voyages of twelve blocks, each with two blocks in port after it, and a fourth under way.
The deck logger numbers its samples. The forward logger does not, and its clock jitters.
"""

import numpy as np
from scipy import signal

T0 = 1_578_268_800  # 2020-01-06
BLOCK_S, RATE_HZ, VOYAGE_BLOCKS = 1800, 2, 14
LAST_BLOCK = 47
# So early in its block that the figures for "now" still need the block before.
CHECKPOINT = LAST_BLOCK * BLOCK_S + 360
JOURNAL_END = CHECKPOINT + 180
# The numbers of the unusual blocks.
NO_STRAIN, NOTHING, BACKFILLED = (5, 6), (10, 19, 20), 31
ELEVATION_ONLY, TZ_ONLY = (9, 45), (22, 23)


def in_port(block):
    return block % VOYAGE_BLOCKS >= 12


def hs_m(block):
    return 0.4 if in_port(block) else round(3.6 + 1.7 * np.sin(block / 2.3) + block / 40, 2)


def _waves(seed):
    noise = np.random.default_rng(seed).normal(size=(LAST_BLOCK + 3) * BLOCK_S * RATE_HZ)
    waves = signal.sosfilt(signal.butter(3, (0.08, 0.16), "band", fs=RATE_HZ, output="sos"), noise)
    return waves / waves.std()


def _readings():
    time = np.arange((LAST_BLOCK + 3) * BLOCK_S * RATE_HZ) / RATE_HZ
    blocks = (time // BLOCK_S).astype(int)
    hs = np.array([hs_m(block) for block in range(LAST_BLOCK + 3)])[blocks]
    hs[(blocks == 16) & (time % BLOCK_S > 1200)] *= 2  # a block whose variance changes

    def stress(seed, mpa_per_m):
        waves = 0.9 * _waves(1) + 0.44 * _waves(seed)
        return mpa_per_m * hs * (waves + 0.04 * waves**2) + 25 * np.cos(blocks // VOYAGE_BLOCKS)

    def at(second, length_s=0.5):
        return slice(int(second * RATE_HZ), int((second + length_s) * RATE_HZ))

    whipping, ringing = np.zeros(len(time)), np.arange(40) / RATE_HZ
    for second in [*range(700, CHECKPOINT, 2900), *range(CHECKPOINT - 605, CHECKPOINT + 1500, 300)]:
        whipping[at(second, 20)] += 24 * np.exp(-ringing / 5) * np.sin(2 * np.pi * 0.7 * ringing)
    port, starboard = ((stress(seed, 4) + whipping) / 0.206 for seed in (2, 3))
    port[at(2000, 4)], port[at(2300)], starboard[at(2600, 2)] = np.nan, 9999, -777
    starboard[at(4000)], starboard[at(4400, 90)] = 1700, starboard[at(4400)]
    port[at(12 * BLOCK_S + 500)] += 900
    # At the checkpoint one channel is in the middle of a spike, and the other has just frozen.
    port[at(CHECKPOINT - 0.5)] += 3000
    starboard[at(CHECKPOINT - 12, 40)] = starboard[at(CHECKPOINT - 12)]
    overload = 1000 * np.sin(np.linspace(0, np.pi, 24))
    for second in (CHECKPOINT + 140, JOURNAL_END + 1400):
        port[at(second, 12)] += overload
        starboard[at(second, 12)] += overload
    bow = stress(4, 2.5) + whipping
    bow[at(CHECKPOINT - 100, 12)] += 0.12 * overload  # its largest event is in the open block
    celsius = (12 + 3 * np.sin(time / 9000)).round(1)
    shift = 0.78 * bow / 206e3 + 16e-6 * (celsius - 20)
    return {
        "port": port.round(),
        "ch2": starboard.round(),
        "side": stress(5, 2).round(),
        "hatch": stress(6, 1.5).round(),
        "bow": (1550 * (1 + shift)).round(3),
        "bow_c": np.where(time % 240 == 100, celsius, np.nan),
    }


READINGS = _readings()


def _strain(first, last, names, stamp, **more):
    cut = slice(int(first * RATE_HZ), int(last * RATE_HZ))
    channels = {
        name: [None if np.isnan(value) else value for value in READINGS[name][cut].tolist()]
        for name in names
    }
    return "strain", {"time": stamp, "rate_hz": RATE_HZ, "channels": channels, **more}


def deck(first, last, clock_error_s=0):
    stamp = T0 + first + clock_error_s
    return _strain(first, last, ("port", "ch2"), stamp, stream="boot-7", index=int(first * RATE_HZ))


def forward(first, last, names=("side", "bow", "bow_c")):
    return _strain(first, last, names, T0 + first + (0.0, 0.07, -0.04)[int(first // 60) % 7 % 3])


def nav(second, **changes):
    block, turning = int(second // BLOCK_S), 1500 < second % 9000 < 1800
    fix = {
        "time": T0 + second,
        "lat": round(48 + second / 90_000, 4),
        "lon": round(-12 - second / 12_000, 4),
        "speed_kn": 0.2 if in_port(block) else 15 + block % 4 - 4 * turning,
        "heading": (265 + 180 * (block // VOYAGE_BLOCKS) + block % 5 + 40 * turning) % 360,
    }
    return "nav", fix | changes


def wave(second):
    block = int(second // BLOCK_S)
    report = {"time": T0 + second, "hs": hs_m(block), "direction": 37 * block % 360}
    periods = {"tz": 7.5} if block in TZ_ONLY else {"tp": 9.0 + block % 3, "tz": 7.1}
    return "wave", report | periods | {"reference": "north" if block % 2 else "bow"}


def spectrum(second):
    density = np.outer([1.0, 0.5, 0.1, 0.3], [0.01, 0.12, 0.06, 0.01]).round(4).tolist()
    axes = {"frequencies_hz": [0.05, 0.1, 0.15, 0.2], "directions_deg": [0, 90, 180, 270]}
    return "wave", {"time": T0 + second, **axes, "density": density, "reference": "north"}


def elevation(first, last):
    metres = _waves(7)[first * RATE_HZ : last * RATE_HZ : RATE_HZ] * hs_m(first // BLOCK_S) / 4
    return "wave", {"time": T0 + first, "rate_hz": 1, "elevation": metres.round(2).tolist()}


def voyage(second, event):
    number = int(second // BLOCK_S // VOYAGE_BLOCKS)
    names = {"group": "winter", "loading": ("laden", "ballast")[number % 2]}
    return "voyage", {"time": T0 + second, "event": event, "id": f"V{number + 1}", **names}


def whole_block(block, forward_channels):
    start = block * BLOCK_S
    if event := {0: "departure", 12: "arrival"}.get(block % VOYAGE_BLOCKS):
        yield voyage(start, event)
    if block in NOTHING:
        return
    for first in range(start, start + BLOCK_S, 600):
        yield nav(first + 10)
        yield nav(first + 400)
        if block in ELEVATION_ONLY:
            yield elevation(first, first + 600)
        else:
            yield spectrum(first + 20) if block % 8 == 3 else wave(first + 20)
        if block not in NO_STRAIN and (block, first - start) != (BACKFILLED, 600):
            # Short gaps, more than a record keeps apart.
            yield deck(first + (1 + block % 3 if block < 9 and first else 0), first + 600)
            yield forward(first, first + 600, forward_channels)


def backfill():
    """Half of the hole in a closed block. The other half comes with `further`."""
    first = BACKFILLED * BLOCK_S + 600
    return [
        message
        for start in (first, first + 150)
        for message in (deck(start, start + 150), forward(start, start + 150))
    ]


def before_checkpoint():
    start = LAST_BLOCK * BLOCK_S
    yield from (nav(start + 10), wave(start + 20), spectrum(start + 300), nav(start + 200))
    yield elevation(start - 900, start)
    yield elevation(start, CHECKPOINT - 80)
    for first in range(start, CHECKPOINT, 60):
        yield deck(first, first + 60, clock_error_s=3 * (first == CHECKPOINT - 60))
        yield forward(first, first + 60)
    yield deck(start, start + 60)  # a duplicate
    # These two are held, as the five seconds before them are late.
    yield deck(CHECKPOINT + 5, CHECKPOINT + 10, 3)
    yield forward(CHECKPOINT + 5, CHECKPOINT + 10)
    # Ahead of the strain; and hove to, so that a choice of limits holds.
    yield from (nav(CHECKPOINT + 20, speed_kn=2.5), nav(CHECKPOINT + 21, speed_kn=2.5))


def in_journal():
    yield forward(CHECKPOINT - 0.5, CHECKPOINT + 5)  # its first sample is a repeat
    yield deck(CHECKPOINT, CHECKPOINT + 5, 3)
    yield deck(CHECKPOINT + 10, JOURNAL_END, 3)
    yield forward(CHECKPOINT + 10, JOURNAL_END)
    yield elevation(CHECKPOINT - 80, CHECKPOINT + 100)
    # Late reports, so that the checkpoint's own latest ones still hold.
    yield nav(CHECKPOINT - 200)
    yield spectrum(CHECKPOINT - 250)
    yield voyage(40 * BLOCK_S + 30, "arrival")


def further():
    """What the tests send to the store: repeats, late data, and enough to close the open block."""
    start, hole = LAST_BLOCK * BLOCK_S, BACKFILLED * BLOCK_S + 900
    yield from (deck(3000, 3060), forward(start + 60, start + 120))
    yield nav(start + 200, speed_kn=30)  # a second that has its speed already
    yield wave(2 * BLOCK_S + 100)  # a block whose sea state is final
    yield from (nav(10 * BLOCK_S + 50), wave(10 * BLOCK_S + 60))  # a gap's sea, before `bow`
    yield from (nav(43 * BLOCK_S + 900), nav(45 * BLOCK_S + 900))
    yield elevation(45 * BLOCK_S, 45 * BLOCK_S + 400)  # a repeat
    yield from (deck(hole, hole + 300), forward(hole, hole + 300))
    yield "strain", {"time": "yesterday"}
    for first in range(JOURNAL_END, JOURNAL_END + 1600, 400):
        yield from (nav(first + 10), wave(first + 20), elevation(first - 80, first + 320))
        yield from (deck(first, first + 400, 3), forward(first, first + 400))
    yield voyage(JOURNAL_END + 1600, "arrival")
