"""The ``depositsim`` command.

Each command imports what it needs when it is called, so that ``--help`` and ``list`` are quick.
"""

import atexit
import gc
import sys
import warnings
from typing import Annotated

import typer

from depositsim.cli import (
    bank,
    compare,
    debrief,
    early_warning,
    fetch,
    fit,
    inspect,
    panel,
    replicate,
    report,
    run,
    scenarios,
    sensitivity,
    studies,
    trace,
)
from depositsim.cli.output import printable
from depositsim.core.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
app.command("list")(scenarios.list_scenarios)
app.command()(scenarios.show)
app.command()(run.run)
app.command()(trace.trace)
app.command()(bank.bank)
app.command()(report.report)
app.command()(report.export)
app.command()(report.app)
app.command()(debrief.debrief)
app.command()(studies.sweep)
app.command()(compare.compare)
app.command()(studies.solve)
app.command()(sensitivity.sensitivity)
app.command()(replicate.replicate)
app.add_typer(fit.app, name="fit")
fit.app.command()(early_warning.early_warning)
fit.app.command()(panel.banks)
app.command()(panel.backtest)
app.command()(early_warning.score)
app.command()(inspect.inspect)
app.add_typer(fetch.app, name="fetch")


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
    # Imports and worlds make very many objects and few cycles, so searching for those can wait.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)  # Nor need they be searched for on the way out.
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        app(arguments, prog_name="depositsim")
    except InputError as error:
        print(f"Error: {printable(str(error))}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        print(f"Error: {printable(f'{place}{error.strerror or error}')}.", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        cure = "Use a smaller file, fewer banks or a smaller block_size."
        print(f"Error: there is not enough memory for this. {cure}", file=sys.stderr)
        sys.exit(2)
