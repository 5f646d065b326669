"""Showing how many paths are done, and the answer so far."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeAlias

from rich.console import Console
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

Advance: TypeAlias = Callable[[int, str], None]
"""Takes a count of newly finished paths, and the answer so far, which may be blank."""

_TITLE = "Simulating paths"


@contextmanager
def progress(total: int | None, wanted: bool) -> Iterator[Advance | None]:
    """Give a function to call as paths finish, or None if nobody is looking. Nothing stays."""
    console = Console(stderr=True)
    if wanted and console.is_jupyter:
        with _notebook_line(total) as advance:
            yield advance
        return
    if not (wanted and console.is_terminal):
        yield None
        return
    with Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        MofNCompleteColumn(),
        TimeRemainingColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task(_TITLE, total=total)
        yield lambda paths, answer: bar.update(task, advance=paths, description=answer or _TITLE)


@contextmanager
def _notebook_line(total: int | None) -> Iterator[Advance]:
    """Rewrite one line of text: in a notebook, rich's bar needs ipywidgets and warns without it."""
    done, line = 0, ""

    def advance(paths: int, answer: str) -> None:
        nonlocal done, line
        done += paths
        count = f"{_TITLE}: {done:,}" + (f" of {total:,}" if total else "")
        line = (f"{count}, {answer}" if answer else count).ljust(len(line))
        print(f"\r{line}", end="", flush=True)

    try:
        yield advance
    finally:
        print(f"\r{' ' * len(line)}\r", end="", flush=True)
