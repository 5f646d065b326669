"""Ranking banks with an early-warning model, and judging the ranking."""

import os
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from depositsim.agents.bank.standing import WARNINGS
from depositsim.core.arrays import Mask, Paths
from depositsim.core.errors import InputError
from depositsim.regulators.early_warning import classification
from depositsim.regulators.early_warning.classification import COST_RATIOS, GRID
from depositsim.regulators.early_warning.logit import OrderedLogit
from depositsim.regulators.early_warning.model_file import load_model
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.estimation.samples import read_sample, years_to_failure

_BANDS = (0, 0.001, 0.01, 0.05, 0.2, 0.5, 1)


def auc(scores: Paths, failed: Mask) -> float:
    """Return the chance that a failed bank scores above a survivor, with ties counting half."""
    if failed.all() or not failed.any():
        return np.nan
    u = stats.mannwhitneyu(scores[failed], scores[~failed], method="asymptotic").statistic
    return float(u / failed.sum() / (~failed).sum())


@dataclass(frozen=True, eq=False)
class Boundaries:
    """The cheapest boundaries on the grid for one set of costs; of equals, the lowest."""

    first: float
    later: float
    total_cost: float
    counts: pd.DataFrame
    """How many banks were predicted to be in each class (row) and were in each (column)."""
    costs: pd.DataFrame
    surface: pd.DataFrame
    """The total cost at each first (row) and later (column) boundary."""


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A model's probabilities beside what happened."""

    fails_within: Paths
    """A row per year of the horizon, a column per bank."""
    year_of_failure: Paths

    @property
    def by_horizon(self) -> pd.DataFrame:
        """For failure within each number of years: the count, the model's count, and the AUC."""
        rows = {
            years: (int((failed := self.year_of_failure <= years).sum()), p.sum(), auc(p, failed))
            for years, p in enumerate(self.fails_within, 1)
        }
        columns = ["failures", "expected", "auc"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("years")

    @property
    def calibration(self) -> pd.DataFrame:
        """Banks by their chance of failing within the horizon: expected and actual failures."""
        chance = self.fails_within[-1]
        band = np.digitize(chance, _BANDS[1:-1])
        weights = {"banks": None, "expected": chance, "failures": ~np.isnan(self.year_of_failure)}
        totals = {name: np.bincount(band, w, len(_BANDS) - 1) for name, w in weights.items()}
        return pd.DataFrame({"from": _BANDS[:-1], "to": _BANDS[1:], **totals})

    @property
    def by_cost_ratio(self) -> pd.DataFrame:
        """The cheapest boundaries for each of Wang's six cost ratios."""
        best = {ratio: self.boundaries(ratio) for ratio in COST_RATIOS}
        rows = {ratio: (b.first, b.later, b.total_cost) for ratio, b in best.items()}
        columns = ["first", "later", "total_cost"]
        return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis(
            "cost_ratio"
        )

    def boundaries(self, costs: ArrayLike = 0.2) -> Boundaries:
        """Return the cheapest boundaries, for a cost ratio or a 3 by 3 matrix of costs."""
        matrix = cost_matrix(costs)
        actual = classification.outcome(self.year_of_failure, len(self.fails_within))
        surface = classification.cost_surface(self.fails_within, actual, matrix)
        first, later = GRID[list(np.unravel_index(surface.round(9).argmin(), surface.shape))]
        counts = classification.counts(
            classification.classify(self.fails_within, first, later), actual
        )
        predicted = pd.Index(WARNINGS, name="predicted")
        outcomes = pd.Index(WARNINGS, name="actual")
        return Boundaries(
            float(first),
            float(later),
            float(surface.min()),
            pd.DataFrame(counts, predicted, outcomes),
            pd.DataFrame(matrix, predicted, outcomes),
            pd.DataFrame(surface, pd.Index(GRID, name="first"), pd.Index(GRID, name="later")),
        )


def cost_matrix(costs: ArrayLike) -> Paths:
    """Return the matrix that a cost ratio stands for, or a given one once it is checked."""
    try:
        given = np.asarray(costs, dtype=float)
    except (TypeError, ValueError):
        given = np.array([])
    if given.shape not in ((), (3, 3)) or not (np.isfinite(given) & (given >= 0)).all():
        raise InputError(
            "costs: give a ratio such as 0.2, or three rows of three costs, none negative."
        )
    return given if given.shape else classification.relative_costs(float(given))


@dataclass(frozen=True, eq=False)
class Scores:
    """A table of banks, scored."""

    banks: pd.DataFrame
    """Riskiest first: ``id``, ``name``, ``fails_within_1y``, and so on to the horizon."""
    unscored: pd.DataFrame
    """Id, name and reason."""
    evaluation: Evaluation | None


def score(
    banks: Source,
    model: str | os.PathLike[str] | OrderedLogit = "wang-1986",
    *,
    failures: Source | None = None,
    as_of: str | None = None,
    reading: ReadOptions | None = None,
    reading_failures: ReadOptions | None = None,
) -> Scores:
    """Give each bank's chance of failing within each year of a model's horizon.

    Args:
        banks: A table of banks, with loans, bad loans and income.
        model: ``"wang-1985"``, ``"wang-1986"``, a fitted model or its file.
        failures: A list of failures to judge the scores against.
        as_of: The banks' date, if their table has none.
        reading: How to read the banks' file.
        reading_failures: How to read the list of failures.
    """
    chosen = model if isinstance(model, OrderedLogit) else load_model(os.fspath(model))
    sample = read_sample(banks, reading, chosen.further)
    chances = chosen.fails_within(sample.columns())
    columns = {f"fails_within_{years}y": p for years, p in enumerate(chances, 1)}
    table = sample.banks[["id", "name"]].assign(**columns)
    table = table.sort_values("fails_within_1y", ascending=False, kind="stable", ignore_index=True)
    evaluation = None
    if failures is not None:
        evaluation = Evaluation(
            chances, years_to_failure(sample.banks, failures, len(chances), as_of, reading_failures)
        )
    return Scores(table, sample.unscored, evaluation)
