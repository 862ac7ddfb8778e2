"""The tutorial's commands and files, taken from its page, give what the page shows."""

import html
import math
import re
import shlex
from pathlib import Path
from statistics import NormalDist

import polars as pl

from tests.parts import ROOT, A
from tests.signals import close, cubes

PAGE = (ROOT / "docs" / "tutorial.md").read_text()
BLOCK = re.compile(r"([^\n]*)\n\n```(\w+)\n(.*?)```", re.DOTALL)
HOT_SPOT_MPA_PER_MICROSTRAIN = 2 * 0.206


def shows(shown, printed):
    """A line of only … stands for any lines that the page leaves out."""
    lines = ("(?:.*\n)*" if line == "…" else re.escape(line) + "\n" for line in shown.splitlines())
    return re.fullmatch("".join(lines), re.sub(r" +\n", "\n", printed))


def test_following_the_page(hullmon, hullsim):
    programs, printed, compared = {"hullmon": hullmon, "hullsim": hullsim}, "", 0
    for sentence, language, text in BLOCK.findall(PAGE):
        if language == "sh":
            commands = map(shlex.split, text.splitlines())
            printed = "".join(programs[name](*words) for name, *words in commands)
        elif language == "text":
            assert shows(text, printed), printed
            compared += 1
        else:
            Path(re.match(r"Save this as `(.+?)`", sentence)[1]).write_text(text)
    assert compared == PAGE.count("```sh") > 0

    report = html.unescape(re.sub(r"<[^>]*>", " ", Path("report.html").read_text()))
    quoted = re.findall(r"^> (.+)", PAGE, re.MULTILINE)
    assert quoted
    assert [line for line in quoted if line not in " ".join(report.split())] == []
    assert "Hull report" in Path("logger.html").read_text()

    voyage = pl.read_parquet("trip/strain.parquet")["deck_port [microstrain]"].cast(float).to_list()
    cycle = pl.read_csv("logger.csv")["SG1 [microstrain]"].to_list()
    damages = [HOT_SPOT_MPA_PER_MICROSTRAIN**3 * cubes(each) / A for each in (voyage, cycle)]
    assert re.findall(r"Damage, rainflow +(\d\S+)", PAGE) == [f"{each:.3e}" for each in damages]
    recorded = hullmon("status", "--json")["gauges"]["deck_port"]
    assert recorded["damage"]["rainflow"] == close(damages[0])


def test_the_table_of_safety_indices():
    rows = re.findall(r"^\| ([\d.]+) \| ([\d.]+) \| ([\d.]+) % \|$", PAGE, re.MULTILINE)
    assert rows
    for damage, index, percent in rows:
        expected = -math.log10(float(damage)) / math.sqrt(0.245)
        assert index == f"{expected:z.2f}"
        assert float(percent) == float(f"{100 * NormalDist().cdf(-expected):.1g}")
