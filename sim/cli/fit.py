"""The ``fit`` commands for regimes, sizes and loss rates."""

from __future__ import annotations

import sys
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from depositsim.cli import output
from depositsim.cli.options import AsJson
from depositsim.cli.read_options import Reading, read_options

if TYPE_CHECKING:
    from depositsim.scenarios.estimation.distributions import DistributionFit

app = typer.Typer(
    no_args_is_help=True, help="Estimate a model from your own data.", rich_markup_mode=None
)


@app.command()
def regimes(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table with a row a year.")],
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The series to fit.")] = None,
    states: Annotated[int, typer.Option(help="Two or three.")] = 2,
    unit: Annotated[str | None, typer.Option(metavar="bp|%|fraction", help="Its unit.")] = None,
    highest_peak: Annotated[bool, typer.Option("--highest-peak", help="Even if brief.")] = False,
    reading: Reading = None,
    as_json: AsJson = False,
) -> None:
    """Fit Markov-switching regimes to a yearly series."""
    from depositsim.scenarios.estimation.regimes import fit_regimes

    given_unit: Any = unit
    fit = fit_regimes(
        file,
        column=column,
        states=states,
        unit=given_unit,
        highest_peak=highest_peak,
        reading=read_options(reading),
    )
    if as_json:
        output.print_json(
            {
                "states": output.records(fit.states.reset_index()),
                "transitions": fit.transitions.to_numpy().tolist(),
                "sigma": fit.sigma,
                "log_likelihood": fit.log_likelihood,
                "rival_peaks": fit.rival_peaks,
                "notes": fit.series.attrs.get("notes", ()),
                "probabilities": output.records(fit.probabilities.reset_index()),
                "fragment": fit.fragment,
            }
        )
        return
    output.heading(
        f"{fit.series.name}: log-likelihood {fit.log_likelihood:.2f}, sigma {fit.sigma:.3g}",
        first=True,
    )
    output.table(
        ["State", "Years", "Mean", "Stays", "Lasts, years"],
        (
            (
                name,
                _spans(s["years"]),
                f"{s['mean']:.3g}",
                f"{s['staying_probability']:.3f}",
                f"{s['duration']:.3g}",
            )
            for name, s in fit.states.iterrows()
        ),
        left=2,
    )
    for note in fit.series.attrs.get("notes", ()):
        output.say(f"In reading the series, {note}")
    if fit.rival_peaks:
        others = ", ".join(f"{peak:.2f}" for peak in fit.rival_peaks)
        output.say(
            f"Other fits are about as likely (log-likelihood {others}). The most lasting is taken "
            "unless you give --highest-peak."
        )
    output.heading("Smoothed probabilities")
    rows = zip(fit.series.index, fit.series, fit.probabilities.to_numpy(), strict=True)
    output.table(
        ["Year", "Value", *fit.states.index],
        ((year, f"{value:g}", *(f"{p:.3f}" for p in chances)) for year, value, chances in rows),
    )
    if fit.scale is None:
        output.say("With --unit, the fragment would hold each regime's years as well as the chain.")
    print_fragment(fit.fragment, "sheehan-1998")


@app.command()
def sizes(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A table of banks.")],
    commercial_only: Annotated[bool, typer.Option("--commercial-only", help="No thrifts.")] = False,
    reading: Reading = None,
    as_json: AsJson = False,
) -> None:
    """Fit the distribution of banks' assets."""
    from depositsim.scenarios.estimation.distributions import fit_sizes

    fit = fit_sizes(file, commercial_only=commercial_only, reading=read_options(reading))
    _print_families(fit, "banks' assets, in dollars", as_json)


@app.command()
def loss_rates(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A list of failures, with costs.")],
    first_year: Annotated[int | None, typer.Option(metavar="YEAR", help="None earlier.")] = None,
    last_year: Annotated[int | None, typer.Option(metavar="YEAR", help="None later.")] = None,
    thrift_funds: Annotated[
        bool, typer.Option("--thrift-funds", help="Add FSLIC, RTC, SAIF.")
    ] = False,
    failures_only: Annotated[
        bool, typer.Option("--failures-only", help="No assisted banks.")
    ] = False,
    reading: Reading = None,
    as_json: AsJson = False,
) -> None:
    """Fit the distribution of the fund's cost over failed banks' assets."""
    from depositsim.scenarios.estimation.distributions import fit_loss_rates

    fit = fit_loss_rates(
        file,
        first_year=first_year,
        last_year=last_year,
        thrift_funds=thrift_funds,
        failures_only=failures_only,
        reading=read_options(reading),
    )
    _print_families(fit, "loss rates", as_json)


def print_fragment(text: str, base: str) -> None:
    """Print a TOML fragment as it is, to be copied."""
    output.heading(f'# To use this, put it in a file below the line: extends = "{base}"')
    sys.stdout.write(text)


def _print_families(fit: DistributionFit, what: str, as_json: bool) -> None:
    if as_json:
        about = {"rows": len(fit.sample), "left_out": fit.left_out}
        output.print_json(
            {**about, "families": fit.families.to_dict("index"), "fragment": fit.fragment}
        )
        return
    output.heading(f"{len(fit.sample):,} {what}", first=True)
    output.table(
        ["Family", "Parameters", "Log-likelihood", "Chi-square", "Degrees", "p"],
        (
            (
                family,
                ", ".join(f"{name} {value:.4g}" for name, value in row["parameters"].items()),
                f"{row['log_likelihood']:,.1f}",
                f"{row['chi_square']:,.1f}",
                row["degrees_of_freedom"],
                f"{row['p_value']:.4f}",
            )
            for family, row in fit.families.iterrows()
        ),
        left=2,
    )
    for reason, count in fit.left_out.items():
        output.say(f"Left out, {count:,}: {reason}")
    print_fragment(fit.fragment, "jarrow-2006")


def _spans(years: Sequence[int]) -> str:
    runs = (
        [year for _, year in run] for _, run in groupby(enumerate(years), lambda p: p[1] - p[0])
    )
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
