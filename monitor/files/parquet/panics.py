"""Some damaged pages make polars panic, and Rust then prints its own report on standard error."""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile

import polars as pl

_STANDARD_ERROR = 2
_one_at_a_time = threading.Lock()


def collect(scan: pl.LazyFrame) -> pl.DataFrame:
    """A panic becomes a ValueError, and is not printed."""
    try:
        if sys.__stderr__ is None:
            return scan.collect()
        with _one_at_a_time, _printed_only_on_success():
            return scan.collect()
    except pl.exceptions.PanicException:
        raise ValueError("a page cannot be decoded") from None


@contextmanager
def _printed_only_on_success() -> Iterator[None]:
    """Other threads may print meanwhile, so the output is held back and not thrown away."""
    with TemporaryFile() as held, os.fdopen(os.dup(_STANDARD_ERROR), "wb") as usual:
        os.dup2(held.fileno(), _STANDARD_ERROR)
        try:
            yield
        finally:
            os.dup2(usual.fileno(), _STANDARD_ERROR)
        held.seek(0)
        usual.write(held.read())
