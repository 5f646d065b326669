"""The ``run`` command."""

from __future__ import annotations

import shlex
import sys
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.cli import options, output
from depositsim.cli.warning import print_classification

if TYPE_CHECKING:
    from depositsim.results.result import Result
    from depositsim.scenarios.scenario import Scenario

_SHOWN = 5


def run(
    name: options.ScenarioName,
    banks: options.Banks = None,
    settings: options.Settings = None,
    paths: options.PathCount = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    importance: Annotated[
        bool, typer.Option("--importance", help="Tilt the shocks towards insolvency, and reweight.")
    ] = False,
    precision: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Run until the margin is this share: 10%.")
    ] = None,
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="What --precision is about.")
    ] = "insolvency_probability",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save the result here.")] = None,
    overwrite: options.Overwrite = False,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the run in DIR.")] = False,
    as_json: options.AsJson = False,
) -> None:
    """Simulate a scenario and summarise what happens to the fund."""
    from depositsim.results.storage import check_destination
    from depositsim.running import runner, tilting

    scenario = options.load_scenario(name, banks, settings)
    if out is not None and not resume:
        check_destination(out, overwrite)
    try:
        if importance:
            scenario = tilting.tilted(scenario, seed=seed, workers=workers, scheduler=scheduler)
        with warnings.catch_warnings(record=True) as remarks:
            result = runner.run(
                scenario,
                paths=paths,
                seed=seed,
                workers=workers,
                scheduler=scheduler,
                precision=precision,
                metric=metric,
                out=out,
                overwrite=overwrite,
                resume=resume,
            )
    except KeyboardInterrupt:
        kept = " Finished blocks are kept: run again with --resume." if out else ""
        print(f"Stopped.{kept}", file=sys.stderr)
        raise typer.Exit(130) from None
    (_print_json if as_json else _print_summary)(result)
    for remark in remarks:
        print(f"Warning: {remark.message}", file=sys.stderr)
    if out is not None and not as_json:
        output.heading(f"Saved. To see the worst path: depositsim trace {shlex.quote(str(out))}")


def print_caveats(scenario: Scenario) -> None:
    """Say which inputs are not published figures, and what was done to the banks' table."""
    from depositsim.results import narrative

    if lines := narrative.caveats(scenario):
        output.heading("Inputs that are not published figures ('depositsim show' explains each)")
        for line in lines:
            output.say(line, indent="  ")
    if scenario.roster.notes:
        output.heading("In reading the banks")
        for note in scenario.roster.notes:
            output.say(str(note), indent="  ")


def _print_json(result: Result) -> None:
    scenario = result.scenario
    output.print_json(
        {
            "scenario": scenario.name,
            "years": scenario.years,
            "paths": result.paths,
            "seed": result.seed,
            "banks": scenario.roster.count,
            "synthetic": scenario.bank_table.synthetic,
            "worst_path": result.worst_path,
            "metrics": result.summary()[["value", "low", "high"]].to_dict("index"),
            "companies": output.records(result.companies.head(100)),
            "by_year": output.records(result.by_year().reset_index()),
            "inputs": {key: dict(label) for key, label in scenario.inputs.items()},
            "notes": [asdict(note) for note in scenario.roster.notes],
        }
    )


def _print_summary(result: Result) -> None:
    from depositsim.results import narrative
    from depositsim.results.classified import CELLS
    from depositsim.results.metrics import metric

    scenario = result.scenario
    output.heading(": ".join(filter(None, [scenario.name, scenario.title])), first=True)
    output.say(narrative.industry(scenario))
    output.say("")
    output.say(narrative.answer(result))
    years, paths = (
        narrative.counted(scenario.years, "year"),
        narrative.counted(result.paths, "path"),
    )
    output.heading(f"Over {years} ({paths}, seed {result.seed})")
    if scenario.importance.is_on:
        output.say(
            "Paths were tilted towards insolvency and weighted back. Averages are less precise."
        )
    rows = []
    summary = result.summary()
    for name, row in summary.loc[narrative.telling(summary["value"])].iterrows():
        value, low, high = map(metric(str(name)).show, row[["value", "low", "high"]])
        rows.append((row["description"], value, f"{low} to {high}"))
    output.table(["", "Estimate", "95% interval"], rows)
    if CELLS[0] in result.by_path:
        output.heading("The early-warning classes at the start, and what became of them on average")
        print_classification(result.summary(CELLS)["value"].to_numpy().reshape(3, 3))
    if scenario.report.by_year:
        _print_years(result)
    _print_costliest(result)
    print_caveats(scenario)


def _print_years(result: Result) -> None:
    from depositsim.agents.parameters.units import DOLLARS

    years = result.by_year()[["expected_loss", "cumulative_loss", "fair_value"]]
    output.heading("Year by year")
    output.table(
        ["Year", "Expected loss", "Up to then", "Fair value of that term"],
        ((year, *map(DOLLARS.show, row)) for year, row in years.iterrows()),
    )


def _print_costliest(result: Result) -> None:
    from depositsim.agents.parameters.units import DOLLARS, percent

    banks = result.banks[result.banks["expected_cost"] > 0].nlargest(_SHOWN, "expected_cost")
    if len(result.banks) == 1 or banks.empty:
        return
    output.heading("Banks with the largest expected cost to the fund")
    rows = banks[["id", "name", "assets", "failure_probability", "expected_cost"]].to_numpy()
    output.table(
        ["Id", "Bank", "Assets", "Fails", "Cost"],
        ((id, name, DOLLARS.show(a), percent(p), DOLLARS.show(c)) for id, name, a, p, c in rows),
        left=2,
    )
    if result.scenario.roster.holding_companies:
        tail = f"the worst {100 * (1 - result.scenario.report.tail):.6g}% of paths"
        output.heading(f"Companies with the largest share of the loss on {tail}")
        columns = ["name", "share_of_expected_loss", "share_of_tail_loss"]
        output.table(
            ["Company", "Of expected loss", "Of tail loss"],
            (
                (name, *(percent(x, 1) for x in shares))
                for name, *shares in result.companies[columns].head(_SHOWN).to_numpy()
            ),
        )
