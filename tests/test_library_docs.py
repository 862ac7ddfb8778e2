"""Every public function, class and method has a docstring that names its arguments."""

import inspect
from dataclasses import dataclass
from functools import cached_property

import pytest

from monitor import extremes, fatigue, forecast, sea


def with_members(name, item):
    yield name, item
    if inspect.isclass(item):
        for attribute, member in inspect.getmembers(item):
            is_code = inspect.isroutine(member) or isinstance(member, property | cached_property)
            if is_code and not attribute.startswith("_"):
                yield f"{name}.{attribute}", member


def faults(item):
    text = (item.__doc__ or "").strip()
    # A dataclass without a docstring is given its own signature for one.
    if not text or (inspect.isclass(item) and text.startswith(f"{item.__name__}(")):
        return ["no docstring"]
    arguments = inspect.signature(item).parameters if callable(item) else ()
    return [f"no `{name}`" for name in arguments if name != "self" and f"`{name}`" not in text]


PUBLIC = {
    name: member
    for package in (sea, fatigue, extremes, forecast)
    for exported in package.__all__
    if callable(item := getattr(package, exported))
    for name, member in with_members(f"{package.__name__}.{exported}", item)
}


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_names_every_argument(name):
    assert faults(PUBLIC[name]) == []


def test_the_check_finds_each_kind_of_omission():
    @dataclass
    class Plate:
        width_mm: float

        @cached_property
        def area(self): ...

        @classmethod
        def cut(cls, length_mm, width_mm):
            """Cut `length_mm` off."""

        def weigh(self, density):
            """Return the mass at this `density`."""

    assert {name: faults(member) for name, member in with_members("Plate", Plate)} == {
        "Plate": ["no docstring"],
        "Plate.area": ["no docstring"],
        "Plate.cut": ["no `width_mm`"],
        "Plate.weigh": [],
    }
