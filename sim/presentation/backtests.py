"""A backtest's tables and picture, for people."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Literal

from matplotlib.figure import Figure

from depositsim.agents.machinery.units import percent
from depositsim.plots import style
from depositsim.presentation.displays import Display
from depositsim.scenarios.tables.writer import write_bytes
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
        rows = [
            (
                str(y["year"]),
                _count(y["real_failures"]),
                "{} ({} to {})".format(
                    *(_count(y[f"failures_{n}"]) for n in ("median", "low", "high"))
                ),
                test.money.show(y["real_cost"]),
                "{} ({} to {})".format(
                    *test.money.show_all([y[f"cost_{n}"] for n in ("median", "low", "high")], 2)
                ),
                _auc(y["auc"]),
            )
            for y in years.to_dict("records")
        ]
        headings = ["From", "Real failures", "Model", "Real cost", "Model", "AUC"]
        yield Display(f"{str(mode).capitalize()}: medians, with 90% bands", headings, rows)
    scores, deciles = test.scores, test.calibration
    modes = [str(mode) for mode in scores.index]
    yield Display(
        "Failures in each tenth of the banks, from the safest",
        [
            "Tenth",
            *(f"{mode.capitalize()}: {what}" for mode in modes for what in ("expected", "real")),
        ],
        [
            (
                tenth,
                *(_count(deciles[w].loc[m, tenth]) for m in modes for w in ("expected", "real")),
            )
            for tenth in deciles.index.unique("decile")
        ],
    )
    lines = [
        (label, *map(show or test.money.show, scores[name]))
        for name, (label, show) in _SCORES.items()
    ]
    yield Display("Scores", ["", *map(str.capitalize, modes)], lines)


def write_plot(test: Backtest, file: Path, overwrite: bool) -> None:
    """Draw failures above cost."""
    axes = Figure(figsize=(8, 7.5), layout="constrained").subplots(2)
    for ax, what in zip(axes, ("failures", "cost"), strict=True):
        test.plot(ax, of=what)
    kind: Literal["png", "svg"] = "svg" if file.suffix.lower() == ".svg" else "png"
    write_bytes(style.drawn(axes[0], kind), file, overwrite)
