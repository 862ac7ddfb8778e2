"""Like records as columns, which names each field once."""

from collections.abc import Iterator
from itertools import repeat
from types import UnionType
from typing import Any, Union, get_args, get_origin

from msgspec import UNSET, Struct, defstruct, structs


def to_columns(rows: list[Any]) -> Any:
    """Rows with the same keys become one object of columns, at every depth."""
    if rows and all(isinstance(row, dict) and row and row.keys() == rows[0].keys() for row in rows):
        return {key: to_columns([row[key] for row in rows]) for key in rows[0]}
    return rows


def to_rows(columns: Any) -> Iterator[Any]:
    if isinstance(columns, list):
        return iter(columns)
    rows = zip(*map(to_rows, columns.values()), strict=True)
    return map(dict, map(zip, repeat(list(columns)), rows))


def gauges_to_columns(gauges: dict[str, Any]) -> list[Any]:
    return [list(gauges), to_columns(list(gauges.values()))]


def gauges_from_columns(table: list[Any]) -> dict[str, Any]:
    names, columns = table
    return dict(zip(names, to_rows(columns), strict=True))


def layout_in_columns(layout: type[Struct]) -> Any:
    """For what `to_columns` makes of rows with this layout. A column that is left out is UNSET."""
    fields: list[Any] = [
        (each.encode_name, _column(each.type), *[UNSET] * (not each.required))
        for each in structs.fields(layout)
    ]
    return defstruct(layout.__name__, fields, kw_only=True, forbid_unknown_fields=True)


def _column(kind: Any) -> Any:
    """Values that are objects themselves may have become columns too."""
    plain = get_args(kind)[0] if get_origin(kind) in (Union, UnionType) else kind
    if get_origin(plain) is dict:
        return list[kind] | dict[str, _column(get_args(plain)[1])]  # type: ignore[misc]
    if isinstance(plain, type) and issubclass(plain, Struct):
        return list[kind] | layout_in_columns(plain)
    return list[kind]


def row_count(columns: Any) -> int:
    """Of columns that were read with `layout_in_columns`. They must all be as long."""
    parts = columns.values() if type(columns) is dict else structs.astuple(columns)
    counts = {len(e) if type(e) is list else row_count(e) for e in parts if e is not UNSET}
    if len(counts) != 1:
        raise ValueError("the columns differ in length")
    return counts.pop()
