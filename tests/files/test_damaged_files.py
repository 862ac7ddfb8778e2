"""Sound files of each format, damaged at random: the count is right and noted, or refused."""

import os
import random
import tomllib

import numpy as np
import pytest

from monitor.config import ShipConfig, validate
from monitor.errors import InputError
from monitor.files import analyze_recordings, open_recordings
from monitor.read_options import ReadOptions
from monitor.results import StrainBatch
from tests.files.test_sea_files import LOG
from tests.files.writers import COUNT, GAUGES, RATE_HZ, SOUND, TIMES, iso
from tests.parts import UNSCREENED
from tests.signals import T0

BINARY = ("tdms", "tob1", "tob3")
SEEDS = range(int(os.environ.get("DAMAGES", 3)))
_GAUGES = "".join(UNSCREENED.replace("deck", name) for name in GAUGES)
CONFIG = validate(tomllib.loads(f'[vessel]\nid = "a"\n{LOG}{_GAUGES}'), ShipConfig)


# Each gives the damaged content, and the first and the last row that it has touched.
def cut(rows, chance):
    content = b"".join(rows)
    at = chance.randrange(len(content))
    return content[:at], _row_at(rows, at), len(rows)


def zero_filled(rows, chance):
    content = b"".join(rows)
    at = chance.randrange(len(content))
    end = min(at + chance.choice([16, 100, 512, 4096]), len(content))
    return content[:at] + bytes(end - at) + content[end:], _row_at(rows, at), _row_at(rows, end)


def restarted(rows, chance):
    """The power fails within a row, zeros fill the block, and the logger writes on."""
    row = chance.randrange(len(rows))
    torn = rows[row][: chance.randrange(len(rows[row])) // 2 * 2] + bytes(chance.choice([0, 512]))
    return b"".join([*rows[:row], torn, *rows[row + 3 :]]), row, row + 3


def doubled(rows, chance):
    row = chance.randrange(len(rows))
    first = max(row - chance.choice([0, 1, 4, 30]), 0)
    return b"".join(rows[: row + 1] + rows[first:]), first, row


def joined(rows, chance):
    row = chance.randrange(len(rows))
    return b"".join([*rows[:row], rows[row].rstrip(b"\r\n"), *rows[row + 1 :]]), row, row + 1


def _row_at(rows, at):
    return int(np.searchsorted(np.cumsum(list(map(len, rows))), at, "right"))


def cases(formats):
    for name, rows in formats.items():
        for damage in (cut, zero_filled, restarted, doubled, joined):
            is_text = rows[-1].endswith(b"\n")
            if damage in (cut, zero_filled) or (len(rows) > 1 and (is_text or damage != joined)):
                yield pytest.param(name, damage, id=f"{name}, {damage.__name__}")


def outcome(path, content):
    """The messages, the engine and the notes; or a refusal, which must be one clear line."""
    path.write_bytes(content)
    try:
        recordings = open_recordings([path], ReadOptions(), CONFIG)
        engine, notes = analyze_recordings(recordings, CONFIG, lambda _: None)
        return list(recordings.messages()), engine, set(notes)
    except InputError as error:
        assert str(error).startswith(str(path)) and "\n" not in str(error)
        return None


def only_lacks_rows(content, rows, first, last):
    """Then it is a sound file with a gap, or a shorter one."""
    if rows[-1].endswith(b"\n"):
        return set(content.splitlines()) <= set(b"".join(rows).splitlines())
    return content == b"".join(rows[:first] + rows[last:])


def has_new_note(notes, sound_notes):
    return any(note not in sound_notes and not note.startswith(("Hs ", "Speed ")) for note in notes)


@pytest.mark.parametrize(("format", "damage"), list(cases(SOUND)))
def test_strain(tmp_path, format, damage):
    rows, path = SOUND[format], tmp_path / "data"
    _, engine, sound_notes = outcome(path, b"".join(rows))
    assert [gauge.record.samples for gauge in engine.gauges.values()] == [COUNT, COUNT]
    samples_in_row = {"tob3": 10, "long": 0.5}.get(format, 1)
    for seed in SEEDS:
        content, first, last = damage(rows, random.Random(f"{format} {seed}"))
        found = outcome(path, content)
        if found is None:
            # Only a heading, a checksum or an index can put the layout in doubt.
            in_heading = first < (25 if format == "lvm" else 12)
            assert in_heading or (format, damage) == ("tob3", restarted), seed
            continue
        messages, engine, notes = found
        text = " ".join(notes)
        for name, truth in GAUGES.items():
            seen = set()
            for batch in messages:
                if not isinstance(batch, StrainBatch) or name not in batch.channels:
                    continue
                values = batch.channels[name]
                places = round((batch.time - TIMES[0]) * RATE_HZ) + np.arange(len(values))
                places, values = places[np.isfinite(values)], values[np.isfinite(values)]
                assert ((places >= 0) & (places < COUNT)).all(), seed
                wrong = np.abs(values - truth[places]) > 1e-4
                if "is exactly 0 for a time" in text or (
                    damage == zero_filled and format in BINARY
                ):
                    # Nothing in these formats marks a value as unwritten.
                    assert (wrong & (values != 0)).sum() <= 2, seed
                    assert wrong.sum() < 6 or "is exactly 0 for a time" in text, seed
                else:
                    assert wrong.sum() <= ("no line end" in text), seed
                seen.update(places.tolist())
            assert engine.gauges[name].record.samples == len(seen), seed
            if len(rows) > 1:
                assert COUNT - len(seen) <= (last - first + 3) * samples_in_row, seed
            if len(seen) < COUNT and not only_lacks_rows(content, rows, first, last):
                assert has_new_note(notes, sound_notes), seed


def _sentence(body):
    checksum = 0
    for byte in body.encode():
        checksum ^= byte
    return f"${body}*{checksum:02X}\r\n"


HOURS = [(T0 + 3600 * i, 1.25 + i / 100, 101.5 + i) for i in range(120)]
_NMEA = [
    body
    for time, _, heading in HOURS
    for body in (
        iso(time, "GPRMC,%H%M%S,A,4906.00,N,03012.00,W,1.0,10.0,%d%m%y,,,A"),
        f"HEHDT,{heading},T",
    )
]
SEA = {
    "ndbc": ["#YY  MM DD hh mm WDIR WSPD GST  WVHT   DPD   APD MWD   PRES\n"]
    + [
        f"{iso(time, '%Y %m %d %H %M')} 120  5.0  6.0 {hs:5.2f}  9.00  7.10 262 1016.5\n"
        for time, hs, _ in HOURS
    ],
    "miros": ["[GENERAL]\n", "Miros_Format_No=DF-037\n", "Parameter_Code= Tp1 Hm0\n", "[DATA]\n"]
    + [f"{iso(time)} Z 9.0 {hs:.2f} 11\n" for time, hs, _ in HOURS],
    "nmea": list(map(_sentence, _NMEA)),
    "nmea without checksums": [f"{iso(HOURS[i // 2][0])} ${b}\n" for i, b in enumerate(_NMEA)],
    "log": ["UTC,Lat,Lon,Speed,Course,Waves from,Hs\n"]
    + [f"{iso(time)},49.1,-30.2,14.0,{heading},262,{hs:.2f}\n" for time, hs, heading in HOURS],
}
SEA = {name: [row.encode() for row in rows] for name, rows in SEA.items()}


@pytest.mark.parametrize(("format", "damage"), list(cases(SEA)))
def test_sea_and_navigation(tmp_path, format, damage):
    rows, path = SEA[format], tmp_path / "data"
    field, column = ("heading_deg", 2) if "nmea" in format else ("hs_m", 1)
    truth = {round(hour[column], 2): hour[0] for hour in HOURS}
    _, _, sound_notes = outcome(path, b"".join(rows))
    for seed in SEEDS:
        content, first, last = damage(rows, random.Random(f"{format} {seed}"))
        if (found := outcome(path, content)) is None:
            assert first < 6, seed
            continue
        messages, _, notes = found
        read = {getattr(each, field, None): each.time for each in reversed(messages)}
        read.pop(None, None)
        wrong = [value for value in read if value not in truth]
        assert len(wrong) <= ("no line end" in " ".join(notes)), seed
        # A heading has no time of its own, and takes that of the last whole fix.
        late = [value for value in read if truth.get(value, read[value]) != read[value]]
        assert len(late) <= (format == "nmea" and damage != cut), seed
        assert len(truth) - len(read) <= last - first + 2, seed
        # A line that is torn before its sentence leaves no trace.
        in_stamp = damage == restarted and content.count(b"$") == len(rows[:first] + rows[last:])
        if len(read) < len(truth) and not (only_lacks_rows(content, rows, first, last) or in_stamp):
            assert has_new_note(notes, sound_notes), seed
