"""Read a configuration file, and say which key is wrong."""

import logging
import re
import tomllib
from collections.abc import Mapping
from itertools import accumulate, chain
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from monitor.errors import InputError
from monitor.text import decode, encoding_of, is_guessed, printable

Model = TypeVar("Model", bound=BaseModel)
log = logging.getLogger(__name__)

MOST_BYTES, MOST_DEPTH = 2**20, 16
# A string that is not closed runs as far as it can, so that no character is looked at twice.
_STRING_OR_COMMENT = re.compile(
    r'"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}|"(?:[^"\\\n]++|\\.)*+"?'
    r"|'''(?:[^']++|'(?!''))*+'{0,5}|'[^'\n]*+'?|#[^\n]*+",
    re.DOTALL,
)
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
        text = _read(path)
        return validate(tomllib.loads(text), model, folder=path.parent, **context)
    except FileNotFoundError:
        raise InputError(f"{path} does not exist; `hullmon init` writes one") from None
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}{_hint(text, error)}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except ValueError:
        raise InputError(f"{path} has a number with too many digits") from None


def _read(path: Path) -> str:
    """Within the limits. The parser's time and memory grow fast with the depth."""
    with path.open("rb") as stream:
        content = stream.read(MOST_BYTES + 1)
    if len(content) > MOST_BYTES:
        raise InputError(f"a config may have {MOST_BYTES:,} bytes at most")
    encoding = encoding_of(content)
    # Word processors and web pages put in no-break spaces.
    text = decode(content, encoding).replace("\xa0", " ")
    structure = _STRING_OR_COMMENT.sub("", text)
    brackets = accumulate(1 if mark in "[{" else -1 for mark in re.findall(r"[][{}]", structure))
    dots = (key.count(".") for key in re.split(r"[=,\n]", structure))
    if any(depth > MOST_DEPTH for depth in chain(brackets, dots)):
        raise InputError(f"its tables or lists are nested more than {MOST_DEPTH} deep")
    strings = (each for each in _STRING_OR_COMMENT.findall(text) if not each.startswith("#"))
    if doubtful := next((each for each in strings if is_guessed(each, encoding)), None):
        log.warning(
            "%s is not UTF-8, so %s is read as Windows-1252. If that is garbled, save it as UTF-8.",
            path,
            printable(doubtful[:60]),
        )
    return text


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
            key += f"[{node.get('id', step) if isinstance(node, dict) else step!s:.128}]"
        else:
            key += f".{step[:64]}"
    return key.removeprefix(".")
