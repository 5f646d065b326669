"""Two policies on the same shocks."""

from collections.abc import Sequence
from typing import Unpack

import pandas as pd

from depositsim import views
from depositsim.results.estimates import paired_difference
from depositsim.results.summaries import Wanted, measures, summarise
from depositsim.results.trial_run import checked_metrics
from depositsim.running.blocks import Effort
from depositsim.scenarios.scenario import Scenario
from depositsim.studies import no_effect
from depositsim.studies.reporting import ReportFile, page_writer
from depositsim.studies.trials import outcomes


def compare(
    a: Scenario,
    b: Scenario,
    *,
    metrics: Wanted | None = None,
    report: ReportFile = None,
    overwrite: bool = False,
    **effort: Unpack[Effort],
) -> pd.DataFrame:
    """Run two scenarios on the same random numbers, and measure what B changes.

    B runs with A's ``block_size``, since that sets the draws.

    Args:
        a: The baseline.
        b: The alternative.
        metrics: Names, or functions of your own; by default the usual ones that both can tell.
        report: An HTML file to write the study to.
        overwrite: Whether that may replace a file.
        effort: ``paths``, ``seed``, ``workers`` and the like, as for ``run``.

    Returns:
        A row for each metric: ``a``, ``b``, the ``difference`` B - A, and its ``low`` and ``high``.
        A change that moves nothing gets a warning, which ``attrs["remarks"]`` holds too.
    """
    checked_metrics(metrics, [a, b])
    write = page_writer(report, overwrite)
    if isinstance(a, Scenario) and isinstance(b, Scenario) and a.block_size != b.block_size:
        b = b.replace({"block_size": a.block_size})
    first, second = outcomes([a, b], effort)
    table = differences(first, second, [*a.report.ratios, *b.report.ratios], metrics)
    table.attrs["currency"] = a.money.currency.strip()
    table.attrs["synthetic"] = a.bank_table.synthetic or b.bank_table.synthetic
    changed = no_effect.differing(a, b)
    unmoved = changed if no_effect.fingerprint(first) == no_effect.fingerprint(second) else ()
    same_banks = a.roster.holding_companies == b.roster.holding_companies
    table.attrs["remarks"] = no_effect.remarks(b, changed if same_banks else (), unmoved)
    write(lambda: views.study_reports.of_comparison(a, b, table, len(first), effort.get("seed", 0)))
    return table


def differences(
    first: pd.DataFrame,
    second: pd.DataFrame,
    ratios: Sequence[float],
    metrics: Wanted | None,
) -> pd.DataFrame:
    """Return that table, from the tables of paths of two runs on the same random numbers."""
    ratios = list(dict.fromkeys(ratios))
    before, after = (summarise(paths, ratios, metrics)["value"] for paths in (first, second))
    rows = {}
    shared = list(before.index.intersection(after.index, sort=False))
    for name, measure in measures(metrics or shared, first).items():
        change = paired_difference(measure.sample(first), measure.sample(second), measure.statistic)
        rows[name] = (before[name], after[name], *change)
    columns = ["a", "b", "difference", "low", "high"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("metric")
