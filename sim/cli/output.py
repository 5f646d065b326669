"""Printing for people and for programs. Users' text is never taken for markup."""

from __future__ import annotations

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    import pandas as pd

    from depositsim.presentation.displays import Display

_WIDEST_PROSE = 100
_UNLIMITED = 10_000


def printable(text: str) -> str:
    """Return text without the control characters that could steer a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


def _print(item: Text | Table) -> None:
    # Never narrowed to the terminal: a wrapped line is better than a number cut short.
    console = Console(width=_UNLIMITED, highlight=False)
    with console.capture() as capture:
        console.print(item)
    # A terminal or a pipe that lacks a character in someone's name gets a question mark.
    sys.stdout.write(capture.get().encode(console.encoding, "replace").decode(console.encoding))


def heading(text: str, first: bool = False) -> None:
    """Print a heading."""
    _print(Text(("" if first else "\n") + printable(text), style="bold"))


def say(text: str, indent: str = "") -> None:
    """Print a paragraph."""
    width = min(shutil.get_terminal_size((_WIDEST_PROSE, 24)).columns, _WIDEST_PROSE)
    lines = textwrap.wrap(
        printable(text),
        max(width, 40),
        initial_indent=indent,
        subsequent_indent=indent * 2,
        break_long_words=False,
        break_on_hyphens=False,
    )
    _print(Text("\n".join(lines)))


def section(title: str, paragraphs: Sequence[str]) -> None:
    """Print some paragraphs under a heading, or nothing if there are none."""
    if paragraphs:
        heading(title)
    for paragraph in paragraphs:
        say(paragraph, indent="  ")


def warn(text: str) -> None:
    """Print a warning, on standard error."""
    print(f"Warning: {printable(text)}", file=sys.stderr)


def table(headings: Sequence[str], rows: Iterable[Sequence[object]], left: int = 1) -> None:
    """Print a table whose first ``left`` columns are text and whose others are figures."""
    grid = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for position, title in enumerate(headings):
        grid.add_column(Text(printable(title)), justify="left" if position < left else "right")
    for row in rows:
        grid.add_row(*(Text(printable(str(cell))) for cell in row))
    _print(grid)


def display(shown: Display) -> None:
    """Print a table under its title."""
    if shown.title:
        heading(shown.title)
    table(*shown[1:])


def print_file(text: str) -> None:
    """Print the contents of a file in UTF-8, so that it can be saved whatever the locale."""
    sys.stdout.flush()
    sys.stdout.buffer.write(text.encode(errors="replace"))
    sys.stdout.buffer.flush()


def print_json(data: Mapping[str, Any]) -> None:
    """Print strict JSON, with null for what is unknown."""
    sys.stdout.write(json.dumps(_plain(data), indent=2, allow_nan=False) + "\n")


def records(frame: pd.DataFrame) -> list[dict[Any, Any]]:
    """Return a table's rows, ready for JSON."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if hasattr(value, "item"):
        return _plain(value.item())
    return None if isinstance(value, float) and not math.isfinite(value) else value
