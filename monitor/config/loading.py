"""Read a configuration file, and say which key is wrong."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from monitor.errors import InputError
from monitor.text import decode

Model = TypeVar("Model", bound=BaseModel)

_PLAIN_WORDS = {
    "missing": "is required",
    "extra_forbidden": "is not a known key",
    "float_type": "must be a number, without quotes",
}
_MOST_PROBLEMS = 5
_HINTS = {
    "[\u2018-\u201e]": 'use straight quotes, ", not curly ones',
    r"=\s*-?\d+,\d": "write numbers with a decimal point, not a comma",
    r"=\s*(True|TRUE|False|FALSE)\b": "write true and false in lower case",
    r'"[^"]*\\': "write a path with / or in single quotes",
    r"^\s*\w+\s*=\s*[^\W\d]": "put text in quotes",
    "^```": "remove the lines with ```",
}


def load(path: Path, model: type[Model], **context: object) -> Model:
    """`context` is for the validators: `alarm_kinds` are those that can be disabled."""
    try:
        # Word processors and web pages put in no-break spaces.
        text = decode(path.read_bytes()).replace("\xa0", " ")
        return validate(tomllib.loads(text), model, folder=path.parent, **context)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; `hullmon init` writes one") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_hint(text, error)}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _hint(text: str, error: tomllib.TOMLDecodeError) -> str:
    place = re.search(r"line (\d+)", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else text.rstrip().rpartition("\n")[2]
    return next((f"; {hint}" for mistake, hint in _HINTS.items() if re.search(mistake, line)), "")


def validate(table: Mapping[str, Any], model: type[Model], **context: object) -> Model:
    try:
        return model.model_validate(table, context=context)
    except ValidationError as error:
        raise InputError(describe(error, table)) from None


def describe(error: ValidationError, table: Mapping[str, Any] | None = None) -> str:
    """One line that names each wrong key. It never quotes a value, which might be a secret."""
    problems = []
    for problem in error.errors(include_input=False, include_url=False)[:_MOST_PROBLEMS]:
        raised = problem["ctx"]["error"] if problem["type"] == "value_error" else problem["msg"]
        cause = _PLAIN_WORDS.get(problem["type"], str(raised))
        key = _key(problem["loc"], table)
        problems.append(f"{key}: {cause}" if key else cause)
    return "; ".join(problems)


def _key(location: tuple[int | str, ...], node: Any) -> str:
    """Such as gauge[deck_port].scf: a table in a list goes by its id, where it has one."""
    key = ""
    for step in location:
        try:
            node = node[step]
        except (LookupError, TypeError):
            node = None
        if isinstance(step, int):
            key += f"[{node.get('id', step) if isinstance(node, dict) else step}]"
        else:
            key += f".{step[:64]}"
    return key.removeprefix(".")
