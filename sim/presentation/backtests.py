"""A backtest's tables and picture, for people."""

from collections.abc import Callable, Iterator
from itertools import product
from pathlib import Path
from typing import Any, Literal

import pandas as pd
from matplotlib.figure import Figure

from depositsim.core.units import Unit, percent
from depositsim.plots import style
from depositsim.plots.backtests import SHOWN, is_one_run
from depositsim.presentation.displays import Display
from depositsim.scenarios.data.tables.writer import write_bytes
from depositsim.studies.backtest import Backtest


def _count(figure: float) -> str:
    return f"{figure:,.0f}"


def _decimal(figure: float) -> str:
    return f"{figure:,.1f}"


def _auc(figure: float) -> str:
    return f"{figure:.3f}".replace("nan", "n/a")


_SCORES: dict[str, tuple[str, Callable[[float], str] | None]] = {
    "year_ends": ("Year-ends", _count),
    "failures_within_2x": ("Failures: the median is within a factor of 2", _count),
    "failures_in_band": ("Failures: the 90% band holds the real count", _count),
    "failures_crps": ("Failures: CRPS, where lower is better", _decimal),
    "failures_crps_of_repeating": ("Failures: CRPS of the years before, again", _decimal),
    "cost_within_2x": ("Cost: the median is within a factor of 2", _count),
    "cost_in_band": ("Cost: the 90% band holds the real cost", _count),
    "cost_crps": ("Cost: CRPS", None),
    "cost_crps_of_repeating": ("Cost: CRPS of the years before, again", None),
    "mean_cost": ("Cost: mean forecast", None),
    "mean_real_cost": ("Cost: real mean", None),
    "highest_cost_percentile": (
        "Cost: highest percentile that a real one reached",
        lambda p: percent(p, 1),
    ),
    "auc": ("AUC, over all banks and year-ends", _auc),
}
"""Each score's label, and how it is written. None stands for a sum of money."""


def tables(test: Backtest) -> Iterator[Display]:
    """Yield each mode's year-ends, then the calibration, then the scores."""
    for mode, years in test.years.groupby("mode"):
        rows = [_year_end(year, test.money) for year in years.to_dict("records")]
        headings = ["From", "Real failures", "Model", "Real cost", "Model", "AUC"]
        yield Display(f"{str(mode).capitalize()}: medians, with 90% bands", headings, rows)
    if is_one_run(test):
        for mode, years in test.by_year.groupby("mode"):
            yield _year_by_year(test, str(mode), years)
    scores, deciles = test.scores, test.calibration
    modes = [str(mode) for mode in scores.index]
    columns = list(product(modes, ("expected", "real")))
    headings = ["Tenth", *(f"{mode.capitalize()}: {what}" for mode, what in columns)]
    tenths = [
        (tenth, *(_count(deciles[what].loc[mode, tenth]) for mode, what in columns))
        for tenth in deciles.index.unique("decile")
    ]
    yield Display("Failures in each tenth of the banks, from the safest", headings, tenths)
    lines = [
        (label, *map(show or test.money.show, scores[name]))
        for name, (label, show) in _SCORES.items()
    ]
    yield Display("Scores", ["", *map(str.capitalize, modes)], lines)


def _year_end(year: dict[Any, Any], money: Unit) -> tuple[str, ...]:
    band, parts = "{} ({} to {})", ("median", "low", "high")
    failures = band.format(*(_count(year[f"failures_{part}"]) for part in parts))
    cost = band.format(*money.show_all([year[f"cost_{part}"] for part in parts], 2))
    real_failures, real_cost = _count(year["real_failures"]), money.show(year["real_cost"])
    return str(year["year"]), real_failures, failures, real_cost, cost, _auc(year["auc"])


def _year_by_year(test: Backtest, mode: str, years: pd.DataFrame) -> Display:
    shows: dict[str, Callable[[float], str]] = {
        "failures": _count,
        "cost": lambda cost: test.money.show(cost, 2),
        "banks": _count,
        "top_ten": lambda share: percent(share, 0),
    }
    columns = [
        (c, show) for what, show in shows.items() for c in (f"real_{what}", f"{what}_median")
    ]
    rows = [
        (str(year["year"]), *("n/a" if pd.isna(year[c]) else show(year[c]) for c, show in columns))
        for year in years.to_dict("records")
    ]
    headings = [h for what in ("Failures", "Cost", "Banks", "Top ten") for h in (what, "Model")]
    title = f"{mode.capitalize()}, year by year: what happened, and the median"
    return Display(title, ["Year", *headings], rows)


def write_plot(test: Backtest, file: Path, overwrite: bool) -> None:
    """Draw failures above cost, and beside them for a single run the industry's shape."""
    shown = [*SHOWN] if is_one_run(test) else ["failures", "cost"]
    figure = Figure(figsize=(3.5 * len(shown) + 1, 7.5), layout="constrained")
    axes = figure.subplots(2, len(shown) // 2).T.ravel()
    for ax, what in zip(axes, shown, strict=True):
        test.plot(ax, of=what)
    kind: Literal["png", "svg"] = "svg" if file.suffix.lower() == ".svg" else "png"
    write_bytes(style.image_bytes(axes[0], kind), file, overwrite)
