"""Showing how many paths are done."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TypeAlias

from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

Advance: TypeAlias = Callable[[int], None]

_TITLE = "Simulating paths"


@contextmanager
def progress(total: int | None, wanted: bool) -> Iterator[Advance]:
    """Give a function to call with each count of finished paths. Nothing stays on the screen."""
    console = Console(stderr=True)
    if wanted and console.is_jupyter:
        with _notebook_line(total) as advance:
            yield advance
        return
    if not (wanted and console.is_terminal):
        yield lambda paths: None
        return
    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    ) as bar:
        yield partial(bar.advance, bar.add_task(_TITLE, total=total))


@contextmanager
def _notebook_line(total: int | None) -> Iterator[Advance]:
    """Rewrite one line of text: in a notebook, rich's bar needs ipywidgets and warns without it."""
    done, line = 0, ""

    def advance(paths: int) -> None:
        nonlocal done, line
        done += paths
        line = f"{_TITLE}: {done:,}" + (f" of {total:,}" if total else "")
        print(f"\r{line}", end="", flush=True)

    try:
        yield advance
    finally:
        print(f"\r{' ' * len(line)}\r", end="", flush=True)
