"""What every table of the configuration shares."""

from pathlib import Path
from typing import Annotated, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from monitor.errors import InputError


class Section(BaseModel):
    """Refuses unknown keys, NaN, and text where a number belongs."""

    model_config = ConfigDict(
        strict=True, extra="forbid", frozen=True, allow_inf_nan=False, hide_input_in_errors=True
    )

    @model_validator(mode="before")
    @classmethod
    def _ignore_case(cls, table: object) -> object:
        """In keys, and in values that are one of a few fixed words."""
        if not isinstance(table, dict):
            return table
        folded = {}
        for key, value in table.items():
            if key.lower() in folded:
                raise ValueError(f"{key.lower()} is given twice")
            if isinstance(value, str) and (field := cls.model_fields.get(key.lower())):
                words = _words(field.annotation)
                value = next((word for word in words if word.lower() == value.lower()), value)
            folded[key.lower()] = value
        return folded


def _words(annotation: object) -> list[str]:
    if isinstance(annotation, str):
        return [annotation]
    return [word for part in get_args(annotation) for word in _words(part)]


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    folder: Path = (info.context or {}).get("folder", Path())
    return folder / path.expanduser()


def _printable(name: str) -> str:
    if not name.isprintable() or name != name.strip():
        raise ValueError("must be printable text with no space at either end")
    return name


def _topic_level(name: str) -> str:
    if set(name) & set("/+#"):
        raise ValueError("is part of an MQTT topic, so it cannot contain /, + or #")
    return name


LocalPath = Annotated[Path, Field(strict=False), AfterValidator(_beside_config)]
Name = Annotated[str, Field(min_length=1, max_length=128), AfterValidator(_printable)]
TopicLevel = Annotated[Name, AfterValidator(_topic_level)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]


def check_id(name: str, *, of_vessel: bool = False) -> str:
    """By the rules that hold in a config."""
    try:
        return TypeAdapter[str](TopicLevel if of_vessel else Name).validate_python(name)
    except ValidationError as error:
        cause = error.errors()[0]["msg"].removeprefix("Value error, ")
        raise InputError(f"{name!r} cannot be an id: {cause}") from None
