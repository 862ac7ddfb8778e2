"""In CI a skip fails, but for other people's files on a machine that has none of them."""

import os
import shutil
import subprocess
from xml.etree import ElementTree

import pytest

from tests.parts import BIN, ROOT

TESTS = """
from tests.parts import program, shared

def test_file():
    shared("data/absent.csv")

def test_program():
    program("no-such-program")
"""


@pytest.mark.parametrize(("has_shared", "outcome"), [(False, "skipped"), (True, "failure")])
def test_which_skips_fail_in_ci(tmp_path, has_shared, outcome):
    tests = tmp_path / "clone" / "tests"
    tests.mkdir(parents=True)
    for name in ("conftest.py", "parts.py", "browser.py"):
        shutil.copy(ROOT / "tests" / name, tests)
    (tests / "__init__.py").touch()
    (tests / "test_both.py").write_text(TESTS)
    if has_shared:
        (tmp_path / "shared").mkdir()
    subprocess.run(
        [BIN / "pytest", "--junit-xml=results.xml", f"--basetemp={tmp_path / 'temp'}"],
        cwd=tests.parent,
        env=os.environ | {"CI": "true"},
        capture_output=True,
    )
    cases = ElementTree.parse(tests.parent / "results.xml").iter("testcase")
    outcomes = {case.get("name"): [each.tag for each in case] for case in cases}
    assert outcomes == {"test_file": [outcome], "test_program": ["failure"]}
