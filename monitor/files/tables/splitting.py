"""One line of a text table as its cells."""

import csv
import re

WHITESPACE = " "
TOKEN = r'"[^"]*"|\S+'


def split(line: str, separator: str) -> list[str]:
    if separator == WHITESPACE:
        return re.findall(TOKEN, line)
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
    except csv.Error:
        return [line]
