"""Scores for forecasts that come as a sample of outcomes."""

import numpy as np
import pandas as pd

from depositsim.core.arrays import Paths


def crps(sample: Paths, outcome: float) -> float:
    """Return the continuous ranked probability score, E|X - y| - E|X - X'| / 2. Lower is better.

    For a forecast of one number it is the absolute error.
    """
    ordered, n = np.sort(sample), len(sample)
    half_spread = (2 * np.arange(1, n + 1) - n - 1) @ ordered / n**2
    return float(np.abs(ordered - outcome).mean() - half_spread)


def within_factor(forecast: "pd.Series[float]", real: "pd.Series[float]", factor: float) -> int:
    """Return how many forecasts are within a factor of what happened."""
    return int(((forecast <= factor * real) & (real <= factor * forecast)).sum())


def by_decile(banks: pd.DataFrame) -> pd.DataFrame:
    """Return the expected and real failures in each tenth of the banks, the riskiest last."""
    decile = -(-10 * banks["chance"].rank(method="first").astype(int) // len(banks))
    sums = {"banks": ("failed", "size"), "expected": ("chance", "sum"), "real": ("failed", "sum")}
    return banks.groupby(decile.rename("decile")).agg(**sums)
