"""The ``fit banks`` and ``backtest`` commands, which work on a panel of yearly bank files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

from depositsim.cli import options, output
from depositsim.cli.groups import Effort, Inputs, Readings, with_groups
from depositsim.cli.read_options import Failures

Folder = Annotated[
    Path, typer.Argument(metavar="PANEL", help="A folder with a bank file for each year-end.")
]
History = Annotated[
    Path | None,
    typer.Option("--macro", metavar="FILE", help="The Federal Reserve's quarterly history."),
]


@dataclass(frozen=True)
class BacktestEffort(Effort):
    """A backtest has its own number of paths, whatever the scenario's."""

    paths: Annotated[int, typer.Option(metavar="N", help="Histories from each year-end.")] = 1000


@with_groups
def banks(
    panel: Folder,
    failures: Failures,
    macro: History = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.toml", help="Save the estimates as a scenario.")
    ] = None,
    extends: Annotated[
        str, typer.Option(metavar="SCENARIO", help="What that file extends, or none.")
    ] = "us-banks",
    overwrite: options.Overwrite = False,
    *,
    readings: Readings,
    as_json: options.AsJson = False,
) -> None:
    """Estimate how banks earn, lose, pay out, fail and are bought."""
    from depositsim.scenarios.data.tables.writer import check_file
    from depositsim.scenarios.estimation.banks.fit import fit_banks

    if out is not None:
        check_file(out, overwrite, (".toml",))
    fit = fit_banks(panel, failures, macro=macro, **readings.parsed())
    parent = None if extends == "none" else extends
    if out is not None:
        fit.save(out, extends=parent, overwrite=overwrite)
    if as_json:
        tables = {
            "estimates": fit.estimates.to_dict("index"),
            "conditions": output.records(fit.conditions.rename_axis("year").reset_index()),
        }
        output.print_json(
            {"sample": fit.sample, **tables, "notes": fit.notes, "toml": fit.to_toml(parent)}
        )
        return
    output.heading(f"Estimated from {fit.sample}", first=True)
    rows = (
        (key, f"{value:.4g}", f"{error:.2g}".replace("nan", "n/a"))
        for key, value, error in fit.estimates.itertuples()
    )
    output.table(["Key", "Estimate", "Standard error"], rows)
    for note in fit.notes:
        output.say(note)
    output.heading(f"Wrote {out}." if out else "To use these, save them with --out FILE.toml.")


@with_groups
def backtest(
    name: options.ScenarioName,
    panel: Folder,
    failures: Failures,
    years: Annotated[
        str,
        typer.Option(
            metavar="N|all",
            help="How far to look ahead; all runs from the first year-end to the last.",
        ),
    ] = "3",
    first_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The first year-end.")
    ] = None,
    last_year: Annotated[
        int | None, typer.Option(metavar="YEAR", help="The last year-end.")
    ] = None,
    only: Annotated[
        str | None, typer.Option(metavar="relived|unscripted", help="Leave the other out.")
    ] = None,
    refit: Annotated[
        str | None,
        typer.Option(metavar="half|real-time", help="Estimate the banks without what is tested."),
    ] = None,
    macro: History = None,
    settings: options.Settings = None,
    *,
    effort: BacktestEffort,
    out: options.TableFile = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the bands: .png or .svg.")
    ] = None,
    overwrite: options.Overwrite = False,
    readings: Readings,
    code: options.Code = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a scenario from each year-end of a panel, and score it against what happened."""
    from depositsim.core.units import counted
    from depositsim.presentation import backtests
    from depositsim.scenarios.data.tables.writer import check_file
    from depositsim.studies.backtest import backtest as run_backtest

    scenario = Inputs(settings=settings).load(name)
    write = options.table_writer(out, overwrite)
    if plot is not None:
        check_file(plot, overwrite, (".png", ".svg"))
    ahead = int(years) if years.removeprefix("-").isdecimal() else years
    how: dict[str, Any] = {"only": only, "refit": refit, "years": ahead}
    test = run_backtest(
        scenario,
        panel,
        failures,
        first_year=first_year,
        last_year=last_year,
        **how,
        macro=macro,
        **readings.parsed(),
        **vars(effort),
    )
    write(test.years)
    if plot is not None:
        backtests.write_plot(test, plot, overwrite)
    if as_json:
        output.print_json(
            {
                "scenario": test.name,
                "horizon": test.horizon,
                "scores": test.scores.to_dict("index"),
                "years": output.records(test.years),
                "by_year": output.records(test.by_year),
                "calibration": output.records(test.calibration.reset_index()),
                "notes": test.notes,
            }
        )
        return
    horizon = counted(test.horizon, "year")
    output.heading(f"{test.name}: {horizon} ahead, on {effort.paths:,} paths", first=True)
    for display in backtests.tables(test):
        output.display(display)
    for note in test.notes:
        output.say(note)
