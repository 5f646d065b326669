"""How banks' figures go together, so that a table's missing ones can be estimated."""

from typing import Any

import numpy as np
import pandas as pd

from depositsim.scenarios.estimation.banks.panel import Panel
from depositsim.scenarios.populations.missing import FIGURES, figures_of


def usual_figures(panel: Panel) -> dict[str, Any]:
    """Return the table ``industry.usual_figures``, or nothing if no bank has every figure.

    Each year counts alike, and within it a bank counts by the root of its assets.
    """
    years = [
        figures_of(banks, 1e9).assign(weight=(root := np.sqrt(banks["assets"])) / root.sum())
        for banks in (table.frame for table in panel.tables.values())
    ]
    if len(whole := pd.concat(years).dropna()) <= len(FIGURES):
        return {}
    weights = whole.pop("weight")
    means, covariances = np.average(whole, 0, weights), np.cov(whole.T, aweights=weights)
    return {
        "means": _rounded(means),
        "covariances": [_rounded(row[: n + 1]) for n, row in enumerate(covariances)],
    }


def _rounded(values: Any) -> list[float]:
    return [float(f"{value:.4g}") for value in values]
