"""Printing. Results go to standard output and messages to standard error; users' text stays text."""

import json
import re
import secrets
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_STYLES = {"error": "bold red", "warning": "bold yellow"}
_PIPE_WIDTH = 200
_SLICE = 2**16


def safe(text: str, style: str = "") -> Text:
    """Neither markup nor a terminal's escape codes are obeyed."""
    return Text(_CONTROL.sub(lambda found: ascii(found[0])[1:-1], text), style=style)


def console() -> Console:
    return Console(width=None if sys.stdout.isatty() else _PIPE_WIDTH, highlight=False)


def say(message: str, level: str = "") -> None:
    lead = Text(f"{level}: ", style=_STYLES[level]) if level else Text()
    Console(stderr=True).print(Text.assemble(lead, safe(message)), soft_wrap=True)


def print_line(text: str = "", style: str = "") -> None:
    """Broken between words on a terminal, and never in a pipe."""
    console().print(safe(text, style), soft_wrap=not sys.stdout.isatty())


def print_json(value: Any) -> None:
    """Indented for a person at a terminal; on one line, which is far quicker, for a program."""
    arrays: list[Any] = []
    marker = secrets.token_hex(16)

    def set_aside(array: Any) -> str:
        arrays.append(array)
        return marker

    text = json.dumps(value, allow_nan=False, indent=2 if sys.stdout.isatty() else None, default=set_aside)
    *before, last = text.split(f'"{marker}"')
    for part, array in zip(before, arrays, strict=True):
        sys.stdout.write(part)
        _write_array(array)
    print(last)


def _write_array(array: Any) -> None:
    """In slices: as one list of Python numbers, a long log's data would take gigabytes."""
    from perdure._record.plain import strict

    sys.stdout.write("[")
    for start in range(0, len(array), _SLICE):
        items = array[start : start + _SLICE].tolist()
        try:
            text = json.dumps(items, allow_nan=False)
        except ValueError:
            text = json.dumps(strict(items))
        sys.stdout.write((", " if start else "") + text[1:-1])
    sys.stdout.write("]")


def fits_across(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> bool:
    widths = [max(map(cell_len, column)) for column in zip(headings, *rows, strict=True)]
    return sum(widths) + 3 * len(widths) <= min(console().width, 120)


def print_table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """With no headings, a plain list of names and values."""
    table = Table(box=box.SIMPLE_HEAD, show_header=bool(headings), show_edge=False)
    rows = list(rows)
    for heading in headings or [""] * len(rows[0] if rows else ()):
        # Folded, never cut: a number that has lost its exponent is a wrong number.
        table.add_column(safe(heading), overflow="fold")
    for row in rows:
        table.add_row(*map(safe, row))
    console().print(table)
