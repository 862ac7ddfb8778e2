"""Compile kernels with numba, behind a cache whose failures cost only time."""

import inspect
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

# For each module that has compiled code: the checksums of it and of those that it builds on.
_sources: dict[str, set[int]] = {}


def _sources_of(function: Callable[..., Any]) -> set[int]:
    if function.__module__ not in _sources:
        own = {
            zlib.crc32(Path(file).read_bytes()) for file in (__file__, inspect.getfile(function))
        }
        imported = (
            each.__name__ if inspect.ismodule(each) else getattr(each, "__module__", "")
            for each in function.__globals__.values()
        )
        _sources[function.__module__] = own.union(*(_sources.get(name, ()) for name in imported))
    return _sources[function.__module__]


class _ForgivingCache(FunctionCache):  # type: ignore[misc]
    """Treats a file truncated by a power cut as a miss, and a full disk as no cache."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        # numba looks only at the kernel's own file. After an upgrade it could run old parts.
        self._cache_file._source_stamp = sorted(_sources_of(function))

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # unpickling damaged bytes can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(Exception):
            super().save_overload(sig, data)


def kernel(function: F, **options: bool) -> F:
    """Compile on first call. The compiled code releases the GIL, and may fuse a × b + c."""
    options = {"nogil": True} | options
    compiler = numba.njit(error_model="numpy", fastmath={"contract"}, **options)
    dispatcher = compiler(function)
    with suppress(RuntimeError, OSError):  # a read-only install has nowhere to cache
        dispatcher._cache = _ForgivingCache(function)
    return cast(F, dispatcher)


def in_place(function: F) -> F:
    """A kernel, or a part of one, that makes no arrays.

    It need not count the references to those that it passes on, which can take half its time.
    """
    return kernel(function, _nrt=False, forceinline=True)


def brief(function: F) -> F:
    """A kernel of a few microseconds. It keeps the GIL, as getting that back would take longer."""
    return kernel(function, nogil=False)


def inline(function: F) -> F:
    """A part of a kernel, compiled into its caller. Called from Python, it is plain Python."""
    with suppress(OSError):
        _sources_of(function)
    register = register_jitable(error_model="numpy", forceinline=True, fastmath={"contract"})
    return cast(F, register(function))
