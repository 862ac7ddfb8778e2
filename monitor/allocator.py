"""Ask glibc's allocator for less memory, or for less time. Other C libraries are left alone."""

import ctypes
from contextlib import suppress

# The options of `mallopt`.
_TRIM_THRESHOLD, _MMAP_THRESHOLD, _ARENA_MAX = -1, -3, -8


def _call(function: str, *arguments: int) -> None:
    with suppress(AttributeError, OSError):
        getattr(ctypes.CDLL(None), function)(*arguments)


def share_one_heap() -> None:
    """Each thread would keep a heap of its own, though only one runs Python at a time."""
    _call("mallopt", _ARENA_MAX, 1)


def reuse_large_arrays() -> None:
    """Their memory would go back to the system when freed, and have to be cleared for the next."""
    _call("mallopt", _MMAP_THRESHOLD, 2**24)
    _call("mallopt", _TRIM_THRESHOLD, 2**27)


def release_memory() -> None:
    """Give back to the system what a forecast or a backlog has freed. glibc would keep it."""
    _call("malloc_trim", 0)
