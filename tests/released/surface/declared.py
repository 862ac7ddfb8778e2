"""The surface that can be read without running anything: library, commands and config keys."""

import dataclasses
import importlib
import inspect
import typing
from functools import cached_property
from pathlib import PurePath

import typer
from pydantic import BaseModel

from tests.released.surface import internals
from tests.released.surface.records import REQUIRED

PACKAGES = ("fatigue", "extremes", "sea", "forecast", "validation")


def shown(value):
    """Without the names of classes, which may be private, and with 1.0 the same as 1."""
    if isinstance(value, float):
        return f"{value:.12g}"
    if isinstance(value, PurePath):
        return repr(str(value))
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(shown, value))}]"
    if value is None or isinstance(value, str | int | dict):
        return repr(value)
    return "an object"


def _within(hint):
    """A type, and all that it is made of."""
    yield hint
    for part in typing.get_args(hint):
        yield from _within(part)


def library():
    names = {"monitor.errors.InputError": importlib.import_module("monitor.errors").InputError}
    for package in PACKAGES:
        module = importlib.import_module(f"monitor.{package}")
        names |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    reader = _LibraryReader({v: name for name, v in names.items() if inspect.isclass(v)})
    for name, value in names.items():
        if inspect.isclass(value) and issubclass(value, Exception):
            bases = [base.__name__ for base in value.__mro__ if base.__module__ == "builtins"]
            reader.surface[name] = {"is a": set(bases)}
        elif inspect.isclass(value):
            reader.surface[f"{name}()"] = _arguments(value)
            reader.add_members(name, value)
        elif callable(value):
            reader.add_function(name, value)
        else:
            reader.surface[name] = {"value": {shown(value)}}
    return reader.surface


def _arguments(function):
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    factories = {f.name: f.default_factory for f in fields if callable(f.default_factory)}
    given = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    items = {}
    for position, each in enumerate(given, 1):
        if each.kind in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            items["*" if each.kind == each.VAR_POSITIONAL else "**"] = set()
            continue
        default = factories[each.name]() if each.name in factories else each.default
        facts = {REQUIRED if default is each.empty else f"default {shown(default)}"}
        if each.kind != each.KEYWORD_ONLY:
            facts.add(f"position {position}")
        if each.kind != each.POSITIONAL_ONLY:
            facts.add("by name")
        items[each.name] = facts | _choices(each.annotation)
    return items


def _choices(hint):
    literals = [part for part in _within(hint) if typing.get_origin(part) is typing.Literal]
    return {f"may be {word}" for literal in literals for word in typing.get_args(literal)}


class _LibraryReader:
    """A class that is only returned goes by the way to it, since its own name is private."""

    def __init__(self, exported):
        self.exported, self.surface = exported, {}

    def add_function(self, name, function, seen=()):
        self.surface[f"{name}()"] = items = _arguments(function)
        if facts := self._follow(f"{name}() result", _returned(function), seen):
            items["(result)"] = facts

    def add_members(self, name, cls, seen=()):
        self.surface[name] = items = {}
        seen = (*seen, cls)
        for member, hint in typing.get_type_hints(cls).items():
            if not member.startswith("_"):
                items[member] = {"attribute"} | self._follow(f"{name}.{member}", hint, seen)
        for position, member in enumerate(getattr(cls, "_fields", ()), 1):
            items[member].add(f"position {position}")
        for member, value in _own_members(cls).items():
            if isinstance(value, property | cached_property):
                hint = _returned(value.fget if isinstance(value, property) else value.func)
                items[member] = {"attribute"} | self._follow(f"{name}.{member}", hint, seen)
            elif inspect.isroutine(value):
                on_class = isinstance(value, classmethod | staticmethod)
                items[member] = {"method", "on the class"} if on_class else {"method"}
                self.add_function(f"{name}.{member}", getattr(cls, member), seen)

    def _follow(self, name, hint, seen):
        classes = [part for part in _within(hint) if inspect.isclass(part) and _is_ours(part)]
        private = [cls for cls in classes if cls not in self.exported and cls not in seen]
        for number, cls in enumerate(dict.fromkeys(private), 1):
            self.add_members(name if number == 1 else f"{name} {number}", cls, seen)
        return {f"has {self.exported[cls]}" for cls in classes if cls in self.exported}


def _is_ours(cls):
    return cls.__module__.startswith("monitor.")


def _returned(function):
    return typing.get_type_hints(function).get("return")


def _own_members(cls):
    return {
        name: value
        for base in filter(_is_ours, reversed(cls.__mro__))
        for name, value in vars(base).items()
        if not name.startswith("_") or name in ("__call__", "__getitem__", "__iter__", "__len__")
    }


def commands():
    surface = {}

    def add(name, command, parent=None):
        context = typer.Context(command, parent, **command.context_settings)
        surface[name] = items = {}
        position = 0
        for each in command.get_params(context):
            facts = _choices(each.type_descriptor.annotation)
            if each.multiple or each.nargs == -1:
                facts.add("may repeat")
            if not each.required:
                facts.add(f"default {shown(each.default)}")
            if each.param_type_name == "argument":
                position += 1
                spellings = [f"argument {position}"]
            else:
                facts.add("flag" if each.is_flag else "takes a value")
                spellings = [*sorted(each.opts, key=lambda s: s[1] != "-"), *each.secondary_opts]
            items |= dict.fromkeys(spellings, facts)
            if each.required:  # a further spelling is no new demand
                items[spellings[0]] = facts | {REQUIRED}
        if getattr(command, "invoke_without_command", False):
            items["(runs with no command)"] = set()
        for word, child in getattr(command, "commands", {}).items():
            add(f"{name} {word}", child, context)

    for name, app in internals.PROGRAMS.items():
        add(name, typer.main.get_command(app))
    return surface


def config_keys():
    surface = {}

    def add(file, path, model):
        surface[f"{file} [{'.'.join(path)}]" if path else file] = items = {}
        for name, field in model.model_fields.items():
            key = field.alias or name
            tables = [
                part
                for part in _within(internals.HIDDEN_TABLES.get(key, field.annotation))
                if inspect.isclass(part) and issubclass(part, BaseModel)
            ]
            items[key] = facts = _choices(internals.HIDDEN_CHOICES.get(key, field.annotation))
            if field.is_required():
                facts.add(REQUIRED)
            elif not tables:
                facts.add(f"default {shown(field.get_default(call_default_factory=True))}")
            for table in tables:
                facts.add("table")
                add(file, (*path, key), table)

    for file, model in internals.CONFIG_FILES.items():
        add(file, (), model)
    return surface
