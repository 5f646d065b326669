"""The ``fit early-warning`` and ``score`` commands."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from depositsim.cli import output
from depositsim.cli.fit import print_fragment
from depositsim.cli.groups import Readings, with_groups
from depositsim.cli.options import AsJson, Overwrite
from depositsim.cli.read_options import Failures
from depositsim.scenarios.document.assignments import read_value

if TYPE_CHECKING:
    import pandas as pd

    from depositsim.scenarios.estimation.early_warning import LogitFit
    from depositsim.scenarios.estimation.scoring import Evaluation

BankFile = Annotated[Path, typer.Argument(metavar="BANKS", help="A table of banks.")]
AsOf = Annotated[
    str | None, typer.Option(metavar="DATE", help="The banks' date, if they have none.")
]
Costs = Annotated[
    str,
    typer.Option(metavar="RATIO|[[...]]", help="A false alarm's cost over a miss's; or a matrix."),
]
_RISKIEST_SHOWN = 10


@with_groups
def early_warning(
    banks: BankFile,
    failures: Failures,
    out: Annotated[Path | None, typer.Option(metavar="MODEL", help="Save the model here.")] = None,
    horizon: Annotated[int, typer.Option(metavar="YEARS", help="How far to foresee.")] = 3,
    also: Annotated[
        list[str] | None,
        typer.Option(
            metavar="VARIABLE",
            help="Add total_capital, business_loans, restructured or charge_offs.",
        ),
    ] = None,
    costs: Costs = "0.2",
    as_of: AsOf = None,
    overwrite: Overwrite = False,
    *,
    readings: Readings,
    as_json: AsJson = False,
) -> None:
    """Fit an ordered logit for the year in which a bank fails."""
    from depositsim.scenarios.estimation.early_warning import fit_early_warning
    from depositsim.scenarios.estimation.scoring import cost_matrix

    matrix = cost_matrix(read_value(costs))
    fit = fit_early_warning(
        banks, failures, horizon=horizon, also=also or (), as_of=as_of, **readings.parsed()
    )
    if out is not None:
        fit.save(out, overwrite=overwrite)
    binary = fit.binary
    if as_json:
        beside = binary if isinstance(binary, str) else _logit_data(binary)
        data = {**_logit_data(fit), **_evaluation_data(fit.evaluation, matrix), "binary": beside}
        data["against_binary"] = output.records(fit.against_binary)
        output.print_json(
            {**data, "unscored": output.records(fit.unscored), "fragment": fit.fragment(matrix)}
        )
        return
    _print_logit(f"Ordered logit on {len(fit.evaluation.year_of_failure):,} banks", fit, first=True)
    if isinstance(binary, str):
        output.say(f"The one-year binary logit cannot be fitted: {binary}")
    else:
        _print_logit(
            f"One-year binary logit, AUC {binary.evaluation.by_horizon['auc'][1]:.3f}", binary
        )
        output.heading("The two models on the first year's failures")
        headings = ["Boundary", "Model", "Caught", "Missed", "False alarms"]
        output.table(headings, fit.against_binary.itertuples(index=False), left=2)
    _print_evaluation(fit.evaluation, matrix)
    _print_unscored(fit.unscored)
    print_fragment(fit.fragment(matrix), "wang-1991")


@with_groups
def score(
    banks: BankFile,
    model: Annotated[
        str, typer.Option("--model", metavar="MODEL", help="wang-1985, wang-1986 or a fitted file.")
    ] = "wang-1986",
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write every bank here.")] = None,
    failures: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Judge the scores against these failures.")
    ] = None,
    costs: Costs = "0.2",
    as_of: AsOf = None,
    overwrite: Overwrite = False,
    *,
    readings: Readings,
    as_json: AsJson = False,
) -> None:
    """Rank banks by their chance of failing."""
    from depositsim.core.units import percent
    from depositsim.scenarios.data.tables.writer import write_table
    from depositsim.scenarios.estimation import scoring

    matrix = scoring.cost_matrix(read_value(costs))
    scores = scoring.score(banks, model, failures=failures, as_of=as_of, **readings.parsed())
    if out is not None:
        write_table(scores.banks, out, overwrite)
    if as_json:
        judged = {} if scores.evaluation is None else _evaluation_data(scores.evaluation, matrix)
        tables = {
            "scores": output.records(scores.banks),
            "unscored": output.records(scores.unscored),
        }
        output.print_json({**judged, **tables})
        return
    output.heading(f"The riskiest of {len(scores.banks):,} banks, by {model}", first=True)
    top = scores.banks.head(_RISKIEST_SHOWN)
    headings = ["Id", "Bank", *(name.replace("_", " ").capitalize() for name in top.columns[2:])]
    output.table(
        headings, ((id, name, *map(percent, p)) for id, name, *p in top.to_numpy()), left=2
    )
    if scores.evaluation is not None:
        _print_evaluation(scores.evaluation, matrix)
    _print_unscored(scores.unscored)


def _logit_data(fit: LogitFit) -> dict[str, Any]:
    return {
        "coefficients": fit.coefficients.to_dict("index"),
        "log_likelihood": fit.log_likelihood,
        "auc": fit.evaluation.by_horizon["auc"][1],
    }


def _evaluation_data(evaluation: Evaluation, costs: Any) -> dict[str, Any]:
    best = vars(evaluation.boundaries(costs))
    return {
        "banks": len(evaluation.year_of_failure),
        "by_horizon": output.records(evaluation.by_horizon.reset_index()),
        "calibration": output.records(evaluation.calibration),
        "by_cost_ratio": output.records(evaluation.by_cost_ratio.reset_index()),
        "boundaries": {
            k: v if isinstance(v, float) else v.to_numpy().tolist() for k, v in best.items()
        },
    }


def _print_logit(title: str, fit: LogitFit, first: bool = False) -> None:
    output.heading(f"{title}: log-likelihood {fit.log_likelihood:,.1f}", first)
    rows = (
        (term, f"{b:.4f}", f"{se:.4f}", f"{t:.2f}")
        for term, b, se, t in fit.coefficients.itertuples()
    )
    output.table(["Term", "Estimate", "Standard error", "t"], rows)


def _print_evaluation(evaluation: Evaluation, costs: Any) -> None:
    from depositsim.presentation.displays import classification

    output.heading("Ranking")
    output.table(
        ["Fails within, years", "Failures", "Expected", "AUC"],
        ((y, n, f"{e:,.1f}", f"{auc:.3f}") for y, n, e, auc in evaluation.by_horizon.itertuples()),
    )
    output.heading("Calibration")
    output.table(
        ["Chance within the horizon", "Banks", "Expected", "Failures"],
        (
            (f"{low:.1%} to {high:.1%}", f"{n:,.0f}", f"{expected:,.1f}", f"{failed:,.0f}")
            for low, high, n, expected, failed in evaluation.calibration.to_numpy()
        ),
    )
    output.heading("Cheapest boundaries for Wang's cost ratios")
    output.table(
        ["Cost ratio", "Year 1", "Later", "Total cost"],
        (
            (r, f"{a:.2f}", f"{b:.2f}", f"{c:,.3f}")
            for r, a, b, c in evaluation.by_cost_ratio.itertuples()
        ),
    )
    best = evaluation.boundaries(costs)
    output.heading(
        f"At your costs: {best.first:.2f} and {best.later:.2f}, total {best.total_cost:,.3f}"
    )
    output.display(classification("", best.counts.to_numpy()))


def _print_unscored(unscored: pd.DataFrame) -> None:
    for reason, banks in unscored.groupby("reason"):
        output.section(f"Not scored, {len(banks):,}: {reason}", [", ".join(banks["id"])])
