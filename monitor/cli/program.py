"""What `hullmon` and `hullsim` share as programs: errors, logging, output and progress."""

import atexit
import gc
import os
import sqlite3
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from monitor.errors import InputError
from monitor.text import printable

_PROGRESS_STEPS = 10


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"hull-monitor {version('hull-monitor')}")
        raise typer.Exit


def new_program(description: str) -> typer.Typer:
    app = typer.Typer(
        help=description,
        no_args_is_help=True,
        add_completion=False,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )

    @app.callback()
    def options(
        version: Annotated[
            bool, typer.Option("--version", callback=_print_version, help="Print the version.")
        ] = False,
    ) -> None:
        pass

    return app


def _describe(error: BaseException) -> str:
    if isinstance(error, BaseExceptionGroup):
        return _describe(error.exceptions[0])
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}" if error.filename else error.strerror
    if isinstance(error, sqlite3.Error):
        return f"the store cannot be used: {error}"
    return str(error)


def run_program(app: typer.Typer, name: str) -> None:
    """Bad input ends in one line and exit code 1. Only a bug shows a traceback."""
    # The matrices here are small: more threads would only spin.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Messages are many small objects that die young. Looking for cycles among them took half of
    # the shore's time, and among the imported modules half a second at each exit.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    failure = None
    try:
        app(prog_name=name)
    except* (InputError, OSError, sqlite3.Error) as errors:
        failure = _describe(errors)
    if failure is not None:
        sys.exit(f"{name}: {printable(failure)}")


def start_logging(level: str) -> None:
    import logging
    import time

    logging.Formatter.converter = time.gmtime
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s", datefmt="%FT%TZ")
    logging.getLogger("monitor").setLevel(level)


def say(text: str) -> None:
    """A remark for the user, kept out of output that a program may be reading."""
    print(printable(text), file=sys.stderr)


def print_json(value: object) -> None:
    from monitor.codec import to_json

    sys.stdout.buffer.write(to_json(value, indent=2) + b"\n")


def print_result(as_json: bool, value: object, text: str) -> None:
    if as_json:
        print_json(value)
    else:
        print(text)


@contextmanager
def progress(title: str) -> Iterator[Callable[[float], None]]:
    """Call it with the share done. Off a terminal, work longer than two seconds prints lines."""
    import time

    if sys.stderr.isatty():
        from rich.console import Console
        from rich.progress import Progress

        with Progress(console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(title, total=1.0)
            yield lambda share: bar.update(task, completed=share)
        return
    started, shown = time.monotonic(), 0

    def show(share: float) -> None:
        nonlocal shown
        if int(share * _PROGRESS_STEPS) > shown and time.monotonic() - started > 2:
            shown = int(share * _PROGRESS_STEPS)
            say(f"{title}: {share:.0%}")

    yield show
