"""A comparison, a sweep, a solution or a ranking of inputs, in words and as one HTML page."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from depositsim import plots
from depositsim.core.units import counted
from depositsim.presentation import comparisons, displays
from depositsim.presentation.displays import Display
from depositsim.presentation.pages import Picture, picture, render
from depositsim.results.estimates import Estimate
from depositsim.results.metrics import described
from depositsim.scenarios.description import overview
from depositsim.scenarios.description.assumptions import assumptions
from depositsim.scenarios.description.facts import Facts
from depositsim.scenarios.description.origin import facts_of
from depositsim.scenarios.document.relative import to_solve_for
from depositsim.scenarios.scenario import Scenario
from depositsim.studies.compare import whole_of
from depositsim.studies.sensitivity import Sensitivity
from depositsim.studies.shortcuts import ON_SAMPLE
from depositsim.studies.sweep import swept_keys

_HEADLINES = ("insolvency_probability", "expected_loss", "expected_premiums")
_MOST_PLOTS = 3


def of_comparison(a: Scenario, b: Scenario, found: pd.DataFrame, paths: int, seed: int) -> str:
    """Return the page for ``compare``. Its assumptions are B's."""
    each = [pd.Series({row.key: row.value for row in assumptions(s)}) for s in (a, b)]
    values = pd.concat(each, axis="columns")
    changed = [row for row in values.fillna("unset").itertuples() if row[1] != row[2]]
    draw = plots.waterfall if "step" in found else plots.comparison
    drawn = found if "step" in found else whole_of(found)
    both = {
        "industry": " ".join(overview.of_each(lambda each: [overview.industry(each)], [a, b])),
        "warnings": tuple(overview.warnings([a, b])),
    }
    return _page(
        facts_of(b).model_copy(update=both),
        f"B against A: {b.name}" + f" and {a.name}" * (a.name != b.name),
        comparisons.answer(found, b),
        [
            picture(partial(draw, drawn, name), described(name).description)
            for name in comparisons.leading(found)
        ],
        [
            *reversed(comparisons.tables(found, everything=True)),
            Display("What differs", ["Key", "A", "B"], changed, left=3),
        ],
        paths,
        seed,
        comparisons.method(found),
    )


def of_sweep(scenario: Scenario, found: pd.DataFrame, paths: int, seed: int) -> str:
    """Return the page for ``sweep``. The scenario is that of its first case."""
    keys = swept_keys(found)
    names = list(dict.fromkeys(found["metric"]))
    names = names if len(names) <= 2 * _MOST_PLOTS else _leading(names)
    answer = list(found.attrs.get("remarks", ()))
    for name in names:
        values, measure = found.loc[found["metric"] == name, "value"], described(name)
        low, high = measure.show_all((values.min(), values.max()), scenario.money)
        answer.append(f"{measure.description}: from {low} to {high}.")
    drawn = names if sum(found[key].astype(str).nunique() > 1 for key in keys) <= 2 else []
    return _page(
        facts_of(scenario),
        f"{scenario.name}, as {' and '.join(keys)} {'varies' if len(keys) == 1 else 'vary'}",
        answer,
        [picture(partial(plots.sweep, found, name), described(name).description) for name in drawn],
        [displays.sweep(found[found["metric"].isin(names)], scenario)],
        paths,
        seed,
        ON_SAMPLE * ("on_sample" in found),
    )


def of_solution(
    scenario: Scenario,
    keys: Sequence[str],
    metric: str,
    goal: float,
    found: Estimate,
    trials: pd.DataFrame,
    paths: int,
    seed: int,
    shortcuts: str,
) -> str:
    """Return the page for ``solve``. The scenario has the value that was found."""
    value, low, high = to_solve_for(scenario, keys[0]).show_all(found)
    measure = described(metric)
    answer = (
        f"With {' and '.join(keys)} at {value} (95% interval: {low} to {high}), "
        f"{metric} is {measure.show(goal, scenario.money)}."
    )
    return _page(
        facts_of(scenario),
        f"{scenario.name}: solving for {' and '.join(keys)}",
        [answer],
        [picture(partial(plots.sweep, trials, metric), "The values that were tried.")],
        [displays.sweep(trials, scenario)._replace(title="The values that were tried")],
        paths,
        seed,
        shortcuts,
    )


def of_sensitivity(found: Sensitivity) -> str:
    """Return the page for ``sensitivity``."""
    caption = "Each input is moved down and up alone, on the same random numbers."
    title = f"{found.scenario.name}: what matters most for {found.metric}"
    tables = [ranking(found, len(found.inputs))]
    pictures = [picture(found.plot, caption)]
    return _page(
        facts_of(found.scenario), title, about(found), pictures, tables, found.paths, found.seed
    )


def about(found: Sensitivity) -> list[str]:
    """Return what a ranking of inputs says, in a few sentences."""
    show = partial(described(found.metric).show_all, money=found.scenario.money)
    value, low, high, *wider = show([*found.estimate, *found.with_estimation_error[1:]])
    lines = [f"{found.metric} is {value} (95% interval: {low} to {high})."]
    if found.inputs["standard_error"].notna().any():
        lines.append(
            f"With the error in the estimated inputs below, the interval is {wider[0]} to "
            f"{wider[1]}. That leaves out the assumed inputs, and the model's own error."
        )
    else:
        lines.append(
            "No input below has a standard error, so that is the simulation's error alone."
        )
    if found.shortcuts:
        lines.append(found.shortcuts.strip())
    if not found.inputs["swing"].any():
        lines.append("No input moves it on these paths. Use more paths, or another metric.")
    return lines


def ranking(found: Sensitivity, most: int) -> Display:
    """Return the inputs that move a metric most."""
    show, rows = partial(described(found.metric).show_all, money=found.scenario.money), []
    for key, row in found.inputs.head(most).iterrows():
        name = f"{key}{' (sample)' * bool(row['on_sample'])}"
        swing, low, high = show(row[["swing", "low", "high"]])
        moved = show(row[["down", "up"]])
        rows.append((name, row["basis"], row["range"], *moved, swing, f"{low} to {high}"))
    headings = ["Input", "Basis", "Range", "Moved down", "Moved up", "Swing", "95% interval"]
    return Display(
        f"{len(rows)} of {len(found.inputs)} inputs, by their effect", headings, rows, left=3
    )


def _leading(names: list[str]) -> list[str]:
    return [name for name in _HEADLINES if name in names] or names[:_MOST_PLOTS]


def _page(
    facts: Facts,
    title: str,
    answer: list[str],
    pictures: list[Picture],
    tables: list[Display],
    paths: int,
    seed: int,
    shortcuts: str = "",
) -> str:
    method = (
        f"Each case has {counted(paths, 'simulated path')}, on the same random numbers. "
        f"Intervals cover the simulation's error, and not the model's.{shortcuts}"
    )
    content = {"title": title, "answer": answer, "pictures": pictures, "tables": tables}
    return render("study.html", facts, seed, method=method, **content)
