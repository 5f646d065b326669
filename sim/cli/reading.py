"""The option that says how a command's files are to be read."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.cli.options import changes_from

if TYPE_CHECKING:
    from depositsim.scenarios.data.options import ReadOptions

Reading = Annotated[
    list[str] | None,
    typer.Option("--read", metavar="KEY=VALUE", help="Settle how to read a file: money_unit=$1k."),
]


def read_options(reading: list[str] | None) -> ReadOptions:
    """Return what ``--read`` options say."""
    from pydantic import ValidationError

    from depositsim.scenarios.data.options import ReadOptions
    from depositsim.scenarios.documents import nested
    from depositsim.scenarios.messages import input_error

    try:
        return ReadOptions.model_validate(nested(changes_from(reading)))
    except ValidationError as error:
        raise input_error(error, "--read") from None
