"""Sheets on a terminal, or in a file."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from monitor.errors import InputError
from monitor.text import printable

if TYPE_CHECKING:
    from monitor.reports import Sheet, Table


def print_table(content: "Table") -> None:
    """No cell is read as markup."""
    from rich import box, console, table
    from rich.text import Text

    shown = table.Table(
        box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False, show_header=any(content.header)
    )
    for i, name in enumerate(content.header):
        justify: console.JustifyMethod = "left" if i < content.words else "right"
        shown.add_column(Text(printable(name)), justify=justify, overflow="fold")
    for row in content.rows:
        shown.add_row(*(Text(printable(cell)) for cell in row))
    screen = console.Console()
    if not screen.is_terminal:
        screen.width = 200
    if content.title:
        print(printable(content.title))
    screen.print(shown)


def print_sheets(sheets: Sequence["Sheet"]) -> None:
    for number, sheet in enumerate(sheets):
        print("\n" * bool(number) + printable(sheet.title))
        if sheet.headline:
            print(printable(sheet.headline))
        for content in sheet.tables:
            print()
            print_table(content)
        if sheet.notes:
            print("", *map(printable, sheet.notes), sep="\n")


def check_page_name(path: Path | None) -> None:
    if path is not None and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} would hold a web page: end its name in .html")


def write_page(path: Path, page: str) -> None:
    from monitor.files import whole_file

    with whole_file(path) as stream:
        stream.write(page.encode(errors="replace"))
