"""The options that name a command's list of failures, and say how its files are to be read."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.scenarios.document.assignments import split_pair

if TYPE_CHECKING:
    from depositsim.scenarios.data.sources.read_options import ReadOptions

Failures = Annotated[Path, typer.Option(metavar="FILE", help="A list of failures.")]
Reading = Annotated[
    list[str] | None,
    typer.Option("--read", metavar="KEY=VALUE", help="Settle how to read a file: money_unit=1k."),
]
ReadingFailures = Annotated[
    list[str] | None,
    typer.Option("--read-failures", metavar="KEY=VALUE", help="As --read, for the failures."),
]


def read_options(reading: list[str] | None) -> ReadOptions:
    """Return what ``--read`` options say."""
    from pydantic import ValidationError

    from depositsim.scenarios.data.sources.read_options import ReadOptions
    from depositsim.scenarios.document.nested import nested
    from depositsim.scenarios.document.validation_errors import input_error

    pairs = (split_pair(text, "--read", "money_unit=1k") for text in reading or ())
    # Every option is text, so a heading or a sheet called 2024 or true needs no quotes.
    given = {key.removeprefix("population."): value.strip('"') for key, value in pairs}
    try:
        return ReadOptions.model_validate(nested(given))
    except ValidationError as error:
        raise input_error(error, "--read") from None
