"""A logger's clock goes wrong while its signal goes on. The truth is that signal, counted whole."""

from itertools import pairwise, starmap

import numpy as np
import pytest
from msgspec.structs import replace

from monitor.results import StrainBatch
from monitor.store import describe_ship, read_store, take_unsent
from monitor.store.database import CHECKPOINT
from monitor.utc import DAY_S, HOUR_S, from_text
from tests.parts import GAUGE, UNSCREENED, A
from tests.signals import (
    T0,
    assert_same,
    batches,
    blocks_of,
    close,
    cubes,
    deck,
    everything,
    fed,
    finished,
    hull_stress,
    totals_of,
)
from tests.store.records import opened

YEAR_S = 365 * DAY_S
Y2K = from_text("2000-01-01")
STRESS = hull_stress(7200)
BEGIN = 1200


def logged(error_s, lasting_s, seconds, stream=None, *, begin=BEGIN, timed=False, size=10):
    """`stream` is "one" throughout, or "boots" for a new one with each change of the clock."""
    sent, (whole,) = [], batches(STRESS[: 10 * seconds], 10**6)
    # Batches last a minute where the clock does not change, to save time.
    near = [range(10 * edge - 600, 10 * edge + 1200) for edge in (begin, begin + lasting_s)]
    starts = [i for i in range(0, whole.length, size) if i % 600 == 0 or any(i in n for n in near)]
    for part in starmap(whole.cut, pairwise([*starts, whole.length])):
        second = round(part.time - T0)
        phase = (second >= begin) + (second >= begin + lasting_s)
        name = {None: None, "one": "boot", "boots": f"boot-{phase}"}[stream]
        received = part.end + 0.1 if timed else None
        time = part.time + error_s * (phase == 1)
        sent.append(replace(part, time=time, stream=name, received=received))
    return sent


def assert_true(engine, seconds, rel=1e-9):
    totals = totals_of(engine)
    gauge = totals.gauges["deck"]
    assert (gauge.samples, gauge.gaps.missing_s) == (10 * seconds, pytest.approx(0, abs=1e-3))
    assert gauge.damage.rainflow == close(cubes(STRESS[: 10 * seconds]) / A, rel)
    assert totals.time == pytest.approx(T0 + seconds, abs=1e-3)
    return gauge


def measured(engine):
    return [(block["start"], block["gauges"]["deck"]["samples"]) for block in blocks_of(engine)]


streams = pytest.mark.parametrize("stream", [None, "one", "boots"])
EXCURSIONS = {
    "a year ahead for a minute": (YEAR_S, 60, 1400),
    "a year ahead for five seconds": (YEAR_S, 5, 1400),
    "twenty years ahead": (20 * YEAR_S, 60, 1400),
    "hours ahead for ten minutes": (3 * HOUR_S, 600, 1900),
    "an hour ahead for 30 minutes": (HOUR_S, 1800, 7200),
    "an hour ahead for longer": (HOUR_S, 5400, 7200),
    "30 s ahead": (30, 100, 1500),
    "a year behind for a minute": (-YEAR_S, 60, 1400),
    "ten minutes behind": (-600, 120, 1400),
    "in 2000": (Y2K - T0 - BEGIN, 120, 1400),
    "in 1970": (-T0, 120, 1400),
}


@streams
@pytest.mark.parametrize("name", EXCURSIONS)
def test_a_clock_that_comes_right_leaves_no_trace(name, stream):
    error_s, lasting_s, seconds = EXCURSIONS[name]
    engine = finished(logged(error_s, lasting_s, seconds, stream), GAUGE)
    # Samples that could be another voyage are a segment of their own until the clock is back.
    gauge = assert_true(engine, seconds, 0.01 if error_s in (-YEAR_S, 20 * YEAR_S) else 1e-9)
    assert gauge.duplicate_samples == 0
    assert measured(engine) == measured(finished(logged(0, 0, seconds, size=600), GAUGE))
    if seconds - BEGIN - lasting_s < 1800:
        assert gauge.clock_error_s == pytest.approx(error_s, abs=2)
        assert ("ahead" if error_s > 0 else "behind") in gauge.warnings["clock"]


@pytest.mark.parametrize("name", ["a year ahead for a minute", "ten minutes behind", "in 2000"])
@pytest.mark.parametrize("stream", [None, "boots"])
def test_through_disorder_duplicates_and_a_replay_of_it_all(name, stream):
    seconds = EXCURSIONS[name][-1]
    rng, parts = np.random.default_rng(1), logged(*EXCURSIONS[name], stream)
    sent = sorted(parts + parts[::9], key=lambda part: part.index / 10 + rng.uniform(0, 8))
    assert_true(finished(sent), seconds)
    assert_true(finished(sent + parts), seconds)


@streams
@pytest.mark.parametrize("error_s", [YEAR_S, 3 * HOUR_S, -600, -DAY_S, Y2K - T0])
@pytest.mark.parametrize("size", [10, 600])
def test_the_monitors_clock_dates_the_samples_at_once(error_s, stream, size):
    """The logger's clock never comes right."""
    engine = fed(logged(error_s, 10**6, 1500, stream, timed=True, size=size)).preview()
    gauge = assert_true(engine, 1500)
    assert gauge.clock_error_s == pytest.approx(error_s, abs=1)
    assert measured(engine) == [("2026-01-01T00:00:00Z", 15_000)]


def test_a_clock_that_was_wrong_from_the_start():
    sent = logged(YEAR_S, 120, 300, begin=0)
    sent[120:] = [replace(part, received=part.end) for part in sent[120:]]
    engine = finished(sent)
    assert_true(engine, 300)
    assert measured(engine) == [("2026-01-01T00:00:00Z", 3000)]
    # With no other clock to go by, the samples that come to the same stamps still count.
    gauge = deck(logged(HOUR_S, 1800, 7200, begin=0))
    assert (gauge.samples, gauge.gaps.missing_s) == (72_000, 0)


@pytest.mark.parametrize("stream", [None, "boots"])
def test_the_time_of_a_reboot_is_a_gap(stream):
    sent = logged(3 * HOUR_S, 600, 2000, stream)
    gauge = deck([part for part in sent if not 1800 <= part.time - T0 < 1845])
    assert (gauge.samples, gauge.gaps.missing_s) == (19_550, pytest.approx(45))


@pytest.mark.parametrize("stream", [None, "boots"])
@pytest.mark.parametrize("date", [0.0, Y2K])
@pytest.mark.parametrize("lengths", [(200, 200, 200), (300, 40, 260), (20, 520, 60)])
def test_a_clock_that_starts_again_at_each_boot(date, lengths, stream):
    parts = np.split(STRESS[:6000], 10 * np.cumsum(lengths)[:-1])
    sent = [
        each
        for boot, part in enumerate(parts)
        for each in batches(part, 10, time=date, stream=stream and f"boot-{boot}")
    ]
    for times in (1, 2):
        gauge = deck(sent * times)
        assert (gauge.samples, gauge.coverage) == (6000, 1)
        assert gauge.duplicate_samples == 6000 * (times - 1)
        assert gauge.damage.rainflow == close(cubes(STRESS[:6000]) / A)
    assert "clock is" in gauge.warnings["clock"]


@pytest.mark.parametrize("size", [20, 600])
def test_a_hundred_boots_are_told_apart_and_the_latest_from_their_repeats(size):
    stress = hull_stress(30_000)
    boots = [
        batches(part, size, time=Y2K + 7 * (boot % 4))
        for boot, part in enumerate(np.split(stress, 100))
    ]
    gauge = deck([each for boot in boots + boots[-10:] for each in boot])
    assert (gauge.samples, gauge.duplicate_samples) == (300_000, 30_000)
    assert gauge.damage.rainflow == close(cubes(stress) / A)


@pytest.mark.parametrize("step_s", [3, 8, 45, 600, HOUR_S])
def test_a_clock_that_steps_back_for_good(step_s):
    gauge = deck(logged(-step_s, 10**6, 4500, begin=4000))
    assert (gauge.samples, gauge.gaps.missing_s) == (45_000, 0)
    assert gauge.damage.rainflow == close(cubes(STRESS[:45_000]) / A)
    assert gauge.last_sample_time == pytest.approx(T0 + 4499.9 - step_s, abs=1e-3)
    assert gauge.clock_error_s == (None if step_s < 10 else pytest.approx(-step_s))


COPIES = {
    "whole MPa": np.round,
    "three digits": lambda values: np.array([float(f"{value:.3g}") for value in values]),
    "whole microstrain": lambda values: np.round(values / 0.206) * 0.206,
    "half precision": lambda values: values.astype(np.float16).astype(float),
    "spikes": lambda values: values + 300 * (np.random.default_rng(0).random(len(values)) < 0.01),
    "missing": lambda values: np.where(np.arange(len(values)) % 500 < 200, np.nan, values),
}


@pytest.mark.parametrize("copy", COPIES)
@pytest.mark.parametrize(("size", "late_s"), [(10, 0), (10, 0.13), (7, 0), (2000, 0)])
def test_the_same_signal_again_is_a_duplicate(copy, size, late_s):
    stress = STRESS[:4000] + 150
    one, other = batches(stress, 10), batches(COPIES[copy](stress), size, time=T0 + late_s)
    for sent in (one + other[len(other) // 3 :] + other, other + one):
        gauge = deck(sent)
        assert gauge.samples + gauge.invalid_samples == pytest.approx(4000, abs=2)


@pytest.mark.parametrize("size", [0.02, 1])
def test_a_calm_is_told_apart_and_a_copy_at_another_rate_is_not(size):
    stress = 60 + size * STRESS[:12_000]
    stepped = batches(stress[:6000], 10) + batches(stress[6000:], 10, time=T0 + 500)
    assert deck(stepped).samples == 12_000
    slower = np.interp(np.arange(0, 11_990, 2.5), np.arange(12_000), stress)
    assert deck(batches(stress, 10) + batches(slower, 4, 4)).samples == 12_000


@pytest.mark.parametrize("seed", range(12))
def test_recordings_in_any_order_keep_their_dates(seed):
    """Parts of one length can fit together as a clock that jumps and comes back would."""
    order = np.random.default_rng(seed).permutation(8)
    stress, sent = hull_stress(8 * 1800, seed=seed), []
    for part in order:
        sent += batches(stress[18_000 * part :][:18_000], 600, time=T0 + 1800 * part)
    blocks = blocks_of(engine := finished(sent))
    peaks = [block["gauges"]["deck"]["max_mpa"] for block in blocks]
    assert peaks == stress.reshape(8, -1).max(axis=1).tolist()
    assert not totals_of(engine).gauges["deck"].warnings


def test_copies_in_reverse_order_do_not_pile_up():
    parts = batches(STRESS[:24_000], 10)
    engine = fed([*batches(STRESS[:24_000], 6000), *reversed(parts)])
    assert len(engine.gauges["deck"].sequencer.repeats.in_doubt) < 700
    engine.finish()
    assert_true(engine, 2400)


def test_a_real_gap_and_a_part_of_it_sent_later_are_no_clock_fault():
    parts = [replace(part, received=part.end) for part in batches(STRESS, 10)]
    late = [replace(part, received=T0 + 3620 + i / 100) for i, part in enumerate(parts[700:3600])]
    gauge = deck(parts[:600] + parts[3600:3620] + late + parts[3620:3700])
    assert (gauge.samples, gauge.gaps.missing_s, gauge.warnings) == (36_000, 100, {})


def beside_a_logger_an_hour_ahead(batch_s, own_s, other_s, timed=False):
    """The gauge that keeps true time. Each logger sends for so many seconds."""
    sent = batches(STRESS[: 10 * own_s], 10)
    if timed:
        sent = [replace(part, received=part.end + 0.1) for part in sent]
    for part in batches(STRESS[: 10 * other_s], 10 * batch_s):
        sent.append(StrainBatch(part.time + HOUR_S, 10, {"keel": part.channels["deck"]}))
    sent.sort(key=lambda part: part.end - HOUR_S * ("keel" in part.channels))
    return deck(sent, GAUGE + GAUGE.replace("deck", "keel"))


@pytest.mark.parametrize("batch_s", [1, 15, 60, 110])
def test_one_loggers_clock_does_not_make_a_gap_at_another(batch_s):
    gauge = beside_a_logger_an_hour_ahead(batch_s, 900, 900)
    assert (gauge.health, gauge.coverage) == ("ok", 1)
    assert gauge.clock_error_s == pytest.approx(-HOUR_S, abs=batch_s + 1)
    stopped = beside_a_logger_an_hour_ahead(batch_s, 900, 1300)
    assert stopped.health == "silent"
    assert stopped.gaps.missing_s == pytest.approx(400, abs=batch_s + 1)


@pytest.mark.parametrize(
    ("batch_s", "own_s", "other_s"),
    [(1, 15, 15), (300, 901, 900), (1, 600, 100)],
    ids=["at once", "long batches", "the other stops"],
)
def test_a_gauge_that_keeps_the_computers_time_is_not_silent(batch_s, own_s, other_s):
    gauge = beside_a_logger_an_hour_ahead(batch_s, own_s, other_s, timed=True)
    assert (gauge.health, gauge.coverage) == ("ok", 1)


@pytest.mark.parametrize("name", ["an hour ahead for longer", "ten minutes behind", "in 2000"])
def test_saving_changes_nothing(name):
    sent, engine = logged(*EXCURSIONS[name], size=50), fed([])
    for number, message in enumerate(sent):
        engine.feed(message)
        if number % 3 == 0:
            engine.preview()
            engine = CHECKPOINT.read(CHECKPOINT.write(engine))
    engine.finish()
    assert_same(everything(engine), everything(finished(sent)))


@pytest.mark.parametrize("saved", [False, True])
def test_blocks_in_the_store_move_to_their_true_time(tmp_path, saved):
    sent = logged(YEAR_S, 3600, 6000, size=50)
    with opened(tmp_path, UNSCREENED) as store:
        for message in sent:
            store.record(message)
            if store.engine.has_closed and (saved or message.index < 48_000):
                store.checkpoint()
        store.commit()
    with read_store(tmp_path) as view:
        blocks = [(b.start - T0, b.gauges["deck"].samples) for b in view.blocks() if b.gauges]
        assert blocks == [(0, 18_000), (1800, 18_000), (3600, 18_000), (5400, 6000)]
        assert totals_of(view.engine).blocks == 3
        if saved:
            assert view.history().measured_s(["deck"])[48:].sum() == 0
            ((latest,),) = view.database.execute("SELECT max(time) FROM largest_event")
            assert latest < T0 + 6000


def test_an_hour_ahead_with_a_break_in_the_signal():
    phases = [(0, 600), (HOUR_S + 600, 1800), (2400, 60)]
    sent = [
        each
        for seed, (start, seconds) in enumerate(phases)
        for each in batches(hull_stress(seconds, seed=seed), 10, time=T0 + start)
    ]
    totals = totals_of(fed(sent).preview())
    assert (totals.time, totals.gauges["deck"].coverage) == (T0 + 2460, 1)


def test_a_clock_that_comes_right_by_two_steps():
    parts = batches(STRESS[:3000], 10)
    errors = np.repeat([0, YEAR_S, 2 * HOUR_S, 0], [120, 60, 60, 60]).tolist()
    sent = [
        replace(part, time=part.time + error) for part, error in zip(parts, errors, strict=True)
    ]
    totals = totals_of(fed(sent).preview())
    assert (totals.time, totals.gauges["deck"].samples) == (T0 + 300, 3000)
    assert totals.gauges["deck"].gaps.missing_s <= 120  # those samples keep their wrong dates
    assert "clock" in totals.gauges["deck"].warnings


def test_the_shore_is_sent_the_emptied_blocks_too(tmp_path):
    with opened(tmp_path, UNSCREENED) as store:
        describe_ship(store.database, b"", "name")
        for message in logged(YEAR_S, 3600, 6000, size=50):
            store.record(message)
            if store.engine.has_closed:
                store.checkpoint()
        sent = {
            block.start - T0: block.samples
            for block in take_unsent(store.database, store.engine, 99).blocks
        }
    assert sent == {0: 18_000, 1800: 18_000, 3600: 18_000} | {YEAR_S + 1800 * i: 0 for i in (0, 1)}


@pytest.mark.parametrize("error_s", [600, -600, Y2K - T0 - BEGIN])
def test_a_batch_that_repeats_the_last_and_goes_on_is_counted_on_used_stamps(error_s):
    """As when the service joins a duplicate to the batch that follows it."""
    sent, (whole,) = [], batches(STRESS[:24_000], 10**6)
    for second in range(0, 2400, 2):
        first = second - 2 * (second % 100 == 50)
        part = whole.cut(10 * first, 10 * second + 20)
        sent.append(replace(part, time=part.time + error_s * (BEGIN <= second < BEGIN + 300)))
    assert assert_true(finished(sent), 2400).duplicate_samples == 24 * 20


def test_a_clock_that_falls_behind_while_the_network_stalls():
    """The first misdated batches come all at once, as those of a backfill do."""
    sent = logged(-YEAR_S, 60, 1400, timed=True)
    sent = [
        replace(b, received=max(b.received, T0 + BEGIN + 30)) if b.time < T0 else b for b in sent
    ]
    assert_true(finished(sent, GAUGE), 1400, 0.01)


def test_an_older_voyage_that_is_sent_at_once_during_a_gap_keeps_its_date():
    sent = logged(-YEAR_S, 60, 1400, timed=True)
    sent = [replace(b, received=T0 + BEGIN + 5) if b.time < T0 else b for b in sent]
    assert [samples for _, samples in measured(finished(sent, GAUGE))] == [600, 13_400]
