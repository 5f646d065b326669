"""Refusals that an option would cure, gathered so that one message names every option needed."""

import shlex
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import TypeVar

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables.options import TableOptions

T = TypeVar("T")
Options = TypeVar("Options", bound=TableOptions)

SOME_HEADING, SOME_UNIT = "HEADING", "UNIT"
"""What is advised where the table gives no clue, so that advice is never pasted in unread."""


class UnsettledError(InputError):
    """A table leaves something open. ``advice`` holds the options that would likely settle it."""

    flag = "--read "
    """How the command that is reading takes options."""

    def __init__(self, source: str, doubts: str, advice: Mapping[str, str]) -> None:
        super().__init__(source, doubts, advice)
        self.source, self.doubts, self.advice = source, doubts, dict(advice)

    def __str__(self) -> str:
        options = (f"{self.flag}{key}={shlex.quote(x)}" for key, x in self.advice.items())
        return f"{self.source}: {self.doubts} Check this, and add it: {' '.join(options)}"


@contextmanager
def without_options(cure: str) -> Iterator[None]:
    """Give another cure for the doubts of a table that no options reach."""
    try:
        yield
    except UnsettledError as error:
        raise InputError(f"{error.source}: {error.doubts.partition(' Say ')[0]} {cure}") from None


def asking_once(read: Callable[[Options], T], options: Options) -> T:
    """Read a table. If it is refused, try the advice, to find what would be refused next."""
    try:
        return read(options)
    except UnsettledError as error:
        found = [error]
    while (tried := _following(options, found[-1].advice)) != options:
        options = tried
        try:
            read(options)
        except UnsettledError as error:
            if error.advice.keys() - {key for each in found for key in each.advice}:
                found.append(error)
        except InputError:
            break  # The advice is only a guess, and may itself be the cause.
    advice = {key: value for each in found for key, value in each.advice.items()}
    first, *others = (each.doubts for each in found)
    doubts = " ".join([first, *(f"Also, {doubt}" for doubt in others)])
    raise UnsettledError(found[0].source, doubts, advice)


def _following(options: Options, advice: Mapping[str, str]) -> Options:
    values = dict(options) | {"columns": dict(options.columns)}
    for key, value in advice.items():
        if (column := key.removeprefix("columns.")) == key:
            values[key] = 1 if value == SOME_UNIT else value
        elif value != SOME_HEADING:
            values["columns"][column] = value
    return type(options).model_validate(values)
