"""A program written against a release keeps working in every later one.

The text files in `surface/` list what the releases offer. An addition passes. A removal, a rename,
a moved positional argument, another default or type, or a new required argument or key fails.

At a release, add what is new to the records, and commit them:

    RECORD_SURFACE=1 .venv/bin/pytest tests/released/test_surface.py

That writes a record only if all of it still holds. Never take a line out of one by hand.
"""

import os
import re

import pytest

from tests.parts import ROOT
from tests.released.surface import declared, records, running


def assert_held(**surfaces):
    found = []
    for name, present in surfaces.items():
        file = records.FOLDER / f"{name}.txt"
        broken = records.breaks(records.from_text(file.read_text("utf-8")), present)
        if os.environ.get("RECORD_SURFACE") and not broken:
            file.write_text(records.to_text(present), "utf-8")
        found += [f"{file.name}: {line}" for line in broken]
    if found:
        pytest.fail("\n".join(["The released surface has changed:", *found]), pytrace=False)


def test_the_library():
    assert_held(library=declared.library())


def test_commands_arguments_and_flags():
    assert_held(commands=declared.commands())


def test_config_keys():
    assert_held(config=declared.config_keys())


def test_routes_json_exports_metrics_and_topics(stack, tmp_path, hullmon):
    found = running.fleet(stack, tmp_path, hullmon)
    assert_held(**found)

    # What this run does not reach cannot be recorded.
    documented = set(re.findall(r"`(hull_\w+)", (ROOT / "docs" / "metrics.md").read_text()))
    assert documented <= {name.split()[1] for name in found["metrics"]}
    with_json = {route for route in found["routes"] if " /api/" in route and "openapi" not in route}
    assert with_json <= found["answers"].keys()
    assert commands_with_json("hullmon") <= {name.split(" --")[0] for name in found["output"]}


def test_the_simulators_json(broker, hullsim):
    found = running.simulator_outputs(broker, hullsim)
    assert_held(simulator_output=found)
    assert commands_with_json("hullsim") <= found.keys()


def commands_with_json(program):
    commands = declared.commands()
    return {name for name in commands if name.startswith(program) and "--json" in commands[name]}


RELEASED = "f()\n    a: position 1; required\n    b: default 2; position 2\n"


@pytest.mark.parametrize(
    ("old", "new", "breaks"),
    [
        ("f()\n", "g()\n    c: required\nf()\n    c: default 3\n", []),
        ("required", "default 1", []),
        ("f()", "g()", ["f() is gone"]),
        ("b:", "c:", ["f(): b is gone"]),
        ("position 2", "position 3", ["f(): b had [position 2], and now has [position 3]"]),
        ("default 2", "default 3", ["f(): b had [default 2], and now has [default 3]"]),
        ("f()\n", "f()\n    c: required\n", ["f(): c is newly required"]),
        ("position 2", "position 2; required", ["f(): b is newly required"]),
    ],
)
def test_what_counts_as_a_break(old, new, breaks):
    released, present = map(records.from_text, (RELEASED, RELEASED.replace(old, new)))
    assert records.breaks(released, present) == breaks
    assert records.to_text(released) == RELEASED
