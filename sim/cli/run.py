"""The ``run`` command."""

from __future__ import annotations

import shlex
import sys
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.cli import options, output
from depositsim.cli.groups import Effort, Inputs, with_groups

if TYPE_CHECKING:
    from depositsim.results.result import Result
    from depositsim.scenarios.scenario import Scenario

_SHOWN, MOST_WARNINGS = 5, 3


@with_groups
def run(
    name: options.ScenarioName,
    inputs: Inputs,
    effort: Effort,
    importance: Annotated[
        bool, typer.Option("--importance", help="Tilt the shocks towards insolvency, and reweight.")
    ] = False,
    precision: Annotated[
        str | None, typer.Option(metavar="SHARE", help="Run until the margin is this share: 10%.")
    ] = None,
    metric: Annotated[
        str,
        typer.Option(metavar="NAME", help="Show this too; what --precision is about."),
    ] = "insolvency_probability",
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Save the result here.")] = None,
    overwrite: options.Overwrite = False,
    resume: Annotated[bool, typer.Option("--resume", help="Go on with the run in DIR.")] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Print every figure, the costliest banks and all notes.")
    ] = False,
    code: options.Code = None,
    as_json: options.AsJson = False,
) -> None:
    """Simulate a scenario and summarise what happens to the fund."""
    from depositsim.results import storage
    from depositsim.results.trial_run import checked_metrics
    from depositsim.running import importance_sampling, runner

    scenario = inputs.load(name)
    if out is not None and not resume:
        with storage.writing(out):
            storage.check_destination(out, overwrite)
    try:
        if importance:
            checked_metrics([metric], [scenario])
            scenario = importance_sampling.tilted(
                scenario, seed=effort.seed, workers=effort.workers, scheduler=effort.scheduler
            )
        with warnings.catch_warnings(record=True) as remarks:
            result = runner.run(
                scenario,
                **vars(effort),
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
    (_print_json if as_json else _print_all if everything else _print_answer)(result, metric)
    for remark in remarks:
        print(f"Warning: {remark.message}", file=sys.stderr)
    if out is not None:
        _after_saving(out, as_json)


def _after_saving(out: Path, as_json: bool) -> None:
    folder, report = shlex.quote(str(out)), out / "report.html"
    if not as_json:
        output.heading(
            f"Saved. Next: depositsim trace {folder}, or depositsim report {folder}", first=True
        )
    if report.is_file() and report.stat().st_mtime < (out / "paths.parquet").stat().st_mtime:
        cure = f"depositsim report {folder} --overwrite"
        print(f"Warning: {report} is older than this result. Renew it: {cure}", file=sys.stderr)


def print_warnings(lines: Sequence[str]) -> None:
    """Warn of missing figures that the answer depends on."""
    from depositsim.scenarios.description.data_warnings import HEADING

    output.section(HEADING, lines)


def print_brief_caveats(scenario: Scenario) -> None:
    """Say what the banks are and how far to trust a scenario, as a run does."""
    from depositsim.scenarios.description import data_warnings, overview

    output.say(" ".join([*overview.about(scenario), *overview.unused(scenario)]))
    print_warnings(data_warnings.warnings(scenario, MOST_WARNINGS))


def print_caveats(*scenarios: Scenario) -> None:
    """Say which inputs are not published figures, and what was done to the banks' table."""
    from depositsim.scenarios.description import data_warnings, overview

    title = "Inputs that are not published figures ('depositsim show' explains each)"
    output.section(title, overview.of_each(overview.caveats, scenarios))
    read = [data_warnings.columns_used(scenario) for scenario in scenarios]
    if columns := dict.fromkeys(column for each in read for column in each):
        output.heading("Where the figures that the rules use came from")
        sides = ["Read from"] if len(read) == 1 else ["In A", "In B"]
        rows = ([column, *(each.get(column, "") for each in read)] for column in columns)
        output.table(["Used as", *sides], rows, left=3)
    output.section("In reading the banks", overview.of_each(data_warnings.notes, scenarios))


def _print_json(result: Result, metric: str) -> None:
    from depositsim.scenarios.description import data_warnings, provenance

    scenario, summary = result.scenario, result.summary([*result.summary().index, metric])
    output.print_json(
        {
            "scenario": scenario.name,
            "years": scenario.years,
            "paths": result.paths,
            "seed": result.seed,
            "banks": scenario.roster.count,
            "synthetic": scenario.bank_table.synthetic,
            "worst_path": result.worst_path,
            "warnings": data_warnings.warnings(scenario),
            "metrics": summary[["value", "low", "high"]].to_dict("index"),
            "companies": output.records(result.companies.head(100)),
            "currency": scenario.money.currency.strip(),
            "prices": output.records(result.prices.head(100)),
            "by_year": output.records(result.by_year().reset_index()),
            "inputs": {key: dict(label) for key, label in scenario.inputs.items()},
            "columns": data_warnings.columns_used(scenario),
            "sources": provenance.sources(scenario),
            "notes": [asdict(note) for note in scenario.roster.notes],
            "missing": [asdict(gap) for gap in scenario.roster.gaps],
        }
    )


def _print_answer(result: Result, metric: str) -> None:
    from depositsim.core.units import counted
    from depositsim.presentation import displays, narrative
    from depositsim.scenarios.description import data_warnings, overview

    scenario = result.scenario
    output.heading(narrative.heading(scenario), first=True)
    output.say(result.facts.industry)
    output.say("")
    output.say(narrative.answer(result))
    output.say("")
    tilted = [narrative.method(result)] * scenario.importance.is_on
    output.say(" ".join([overview.main_caveat(scenario), *tilted, *overview.unused(scenario)]))
    print_warnings(data_warnings.warnings(scenario, MOST_WARNINGS))
    output.display(displays.estimates(result, metric, brief=True))
    notes = counted(len(scenario.roster.notes), "note")
    more = f", and {notes} on reading the banks" * bool(scenario.roster.notes)
    output.say(f"--all prints every figure{more}.")


def _print_all(result: Result, metric: str) -> None:
    from depositsim.presentation import displays, narrative

    scenario = result.scenario
    output.heading(narrative.heading(scenario), first=True)
    output.say(result.facts.industry)
    output.say("")
    output.say(f"{narrative.answer(result)} {narrative.cash(result)}")
    if scenario.report.evidence:
        output.say("")
        output.say(scenario.report.evidence)
    if scenario.importance.is_on:
        output.say(narrative.method(result))
    print_warnings(result.facts.warnings)
    output.display(displays.estimates(result, metric))
    for shown in (*displays.details(result), *displays.costliest(result, _SHOWN)):
        output.display(shown)
    print_caveats(scenario)
