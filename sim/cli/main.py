"""The ``depositsim`` command.

Each command imports what it needs when it is called, so that ``--help`` and ``list`` are quick.
"""

import sys
from typing import Annotated

import typer

from depositsim.agents.errors import InputError
from depositsim.cli import (
    fetching,
    fitting,
    inspecting,
    replicating,
    reporting,
    running,
    scenarios,
    studying,
    tracing,
    warning,
)
from depositsim.cli.output import printable

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list")(scenarios.list_scenarios)
app.command()(scenarios.show)
app.command()(running.run)
app.command()(tracing.trace)
app.command()(reporting.report)
app.command()(reporting.export)
app.command()(reporting.app)
app.command()(studying.sweep)
app.command()(studying.compare)
app.command()(studying.solve)
app.command()(replicating.replicate)
app.add_typer(fitting.app, name="fit")
fitting.app.command()(warning.early_warning)
app.command()(warning.score)
app.command()(inspecting.inspect)
app.add_typer(fetching.app, name="fetch")


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"depositsim {version('depositsim')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print it.")
    ] = False,
) -> None:
    """Simulate banks and their deposit insurance. Start with: depositsim run us-banks"""


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Bad input ends with one message and exit status 2."""
    try:
        app(arguments, prog_name="depositsim")
    except InputError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
