"""Read a configuration file, and say which key is wrong."""

import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from monitor.errors import InputError
from monitor.text import decode

Model = TypeVar("Model", bound=BaseModel)

_PLAIN_WORDS = {"missing": "is required", "extra_forbidden": "is not a known key"}
_MOST_PROBLEMS = 5


def load(path: Path, model: type[Model]) -> Model:
    try:
        table = tomllib.loads(decode(path.read_bytes()))
        return validate(table, model, path.parent)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; `hullmon init` writes one") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def validate(table: Mapping[str, Any], model: type[Model], folder: Path = Path()) -> Model:
    try:
        return model.model_validate(table, context={"folder": folder})
    except ValidationError as error:
        raise InputError(describe(error, table)) from None


def describe(error: ValidationError, table: Mapping[str, Any] | None = None) -> str:
    """One line that names each wrong key. It never quotes a value, which might be a secret."""
    problems = []
    for problem in error.errors(include_input=False, include_url=False)[:_MOST_PROBLEMS]:
        cause = _PLAIN_WORDS.get(problem["type"]) or problem["msg"].removeprefix("Value error, ")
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
