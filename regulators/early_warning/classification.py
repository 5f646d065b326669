"""Sorting banks into classes, and the cost of sorting them wrongly (Wang 1991, chapters 3 and 4).

Tables have a row for each predicted class and a column for each outcome: fails in year 1, fails
later within the horizon, survives.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from depositsim.agents.bank.standing import IMMINENT, LATER, SOUND, WARNINGS
from depositsim.core.arrays import Paths

Classes: TypeAlias = NDArray[np.int8]

GRID = np.arange(1, 26) / 50
"""The boundaries that are tried: 0.02 to 0.50."""

COST_RATIOS = (0.1, 0.2, 0.4, 0.6, 0.8, 1.0)
"""Table 8's costs of calling a survivor doomed, over that of calling a doomed bank sound."""


def classify(fails_within: Paths, first: float, later: float) -> Classes:
    """Return each bank's class, by boundaries on each class's own probability."""
    in_year_1, after_that = fails_within[0], fails_within[-1] - fails_within[0]
    classes = np.where(in_year_1 >= first, IMMINENT, np.where(after_that >= later, LATER, SOUND))
    return classes.astype(np.int8)


def outcome(year_of_failure: Paths, horizon: int) -> Classes:
    """Return the class that each bank turned out to be in. NaN is a bank that never failed."""
    failed_later = np.where(year_of_failure <= horizon, LATER, SOUND)
    return np.where(year_of_failure <= 1, IMMINENT, failed_later).astype(np.int8)


def counts(predicted: Classes, actual: Classes) -> NDArray[np.intp]:
    """Return N: how many banks were predicted to be in class i and were in class j (table 3)."""
    n = len(WARNINGS)
    return np.bincount(predicted.astype(np.intp) * n + actual, minlength=n * n).reshape(n, n)


def relative_costs(ratio: float) -> Paths:
    """Return table 8's row for c13 / c31 = ratio, as a matrix.

    The table prints c22 to three decimals, with halves rounded up, and its totals use that figure.
    """
    c22 = np.floor(ratio / 16 * 1000 + 0.5 + 1e-9) / 1000
    return np.array([[ratio / 8, ratio / 4, ratio], [0.25, c22, ratio / 2], [1.0, 0.5, 0.0]])


def total_cost(n: ArrayLike, costs: ArrayLike) -> float:
    """Return the sum of N_ij * c_ij (equation 4.3)."""
    return float((np.asarray(n) * np.asarray(costs)).sum())


def cost_surface(fails_within: Paths, actual: Classes, costs: ArrayLike) -> Paths:
    """Return the total cost on the grid: a row per first boundary, a column per later one."""
    return np.array(
        [
            [
                total_cost(counts(classify(fails_within, first, later), actual), costs)
                for later in GRID
            ]
            for first in GRID
        ]
    )
