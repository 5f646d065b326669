"""What happened on each path, as the metrics read it from a run's table of paths."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from depositsim.agents.bank.causes import Cause
from depositsim.core.arrays import Paths, share
from depositsim.core.errors import InputError, suggest
from depositsim.results.incidence import OWN_COLUMNS
from depositsim.results.record import OWN_STATES
from depositsim.results.warning_outcomes import CELLS


def weights_of(paths: pd.DataFrame) -> Paths | None:
    """Return the paths' weights, if they were drawn by importance sampling."""
    return paths["weight"].to_numpy() if "weight" in paths else None


def if_insolvent(name: str) -> Callable[[pd.DataFrame], "pd.Series[float]"]:
    """Return a column's outcomes with the sign turned, on the insolvent paths alone."""
    return lambda paths: -paths[name].where(paths["insolvent_at"].notna())


def ratio(part: str, whole: str) -> Callable[[pd.DataFrame], Paths]:
    """Return one column over another."""
    return lambda paths: share(paths[part].to_numpy(), paths[whole].to_numpy())


def ratio_of_means(part: str, whole: str) -> Callable[[pd.DataFrame], "pd.Series[float]"]:
    """Return outcomes whose mean is one column's mean over another's, and whose error is too."""

    def terms(paths: pd.DataFrame) -> "pd.Series[float]":
        x, y = column(part, paths), column(whole, paths)
        mean_x, mean_y = (float(np.average(each, weights=weights_of(paths))) for each in (x, y))
        ratio = mean_x / (mean_y or np.nan)
        return ratio + (x - ratio * y) / (mean_y or np.nan)

    return terms


effective_rate = ratio("premiums", "base_years")


_CLASSES = "an early-warning model, and as many years as it foresees"
NEEDS = {
    "loan_loss_rate": 'dynamics.kind = "structural", as in us-banks',
    "unresolved_loss": "single banks, and a run made with version 0.2 or later",
    "chosen_risk": 'banks that choose, as with risk_choice.kind = "shareholder_value"',
    **dict.fromkeys(["peak_borrowing", "line_exceeded"], "the table fund.backstop"),
    "years_insolvent": "a run made with version 0.2 or later",
    **{cause.column: "a run made with version 0.3 or later" for cause in Cause},
    "truly_insolvent": "a run made with version 0.3 or later",
    "insolvent_by_top_ten": "industry.size_classes",
    "discounted_loss": "economy.market_premium, and a run made with version 0.4 or later",
    **dict.fromkeys(
        [*OWN_COLUMNS, "opening_reserve_ratio"], "a run made with version 0.4 or later"
    ),
    "crises": "two regimes, and a run made with version 0.4 or later",
    **dict.fromkeys(["new_bank_failures", "new_bank_loss"], "new_banks.rate, as in us-banks"),
    **dict.fromkeys(["classification_cost", *CELLS], _CLASSES),
}
"""The columns that only some runs have, and what each takes."""

COLUMN_OF = {
    "true_insolvency_probability": "truly_insolvent",
    "borrowing_probability": "peak_borrowing",
    "line_exceeded_probability": "line_exceeded",
    "loss_with_unresolved": "unresolved_loss",
    "fair_value_ratio": "discounted_loss",
    "crisis_rate": "crises",
    "crisis_probability": "crises",
    "insolvency_per_top_ten_failure": "insolvent_by_top_ten",
}
"""The one of those columns that a metric reads, where their names differ."""


def column(name: str, paths: pd.DataFrame) -> "pd.Series[float]":
    """Return a column, or say what it needs if it is one that only some runs have."""
    if name in NEEDS and name not in paths:
        raise InputError(f"{name} needs {NEEDS[name]}.")
    return paths[name]


def industry_fair_value(paths: pd.DataFrame) -> "pd.Series[float]":
    """Return the fair value, extrapolated if the banks are only part of the industry."""
    return paths["industry_fair_value" if "industry_fair_value" in paths else "fair_value"]


def size_classes(paths: pd.DataFrame) -> list[str]:
    """Return the size classes, if there are several."""
    return list(paths["insolvency_class"].cat.categories) if "insolvency_class" in paths else []


def caused_by(size_class: str, paths: pd.DataFrame) -> "pd.Series[float]":
    """Say on each insolvent path whether the largest failure then was in a class."""
    if size_class not in (known := size_classes(paths)):
        raise InputError(f"There is no size class {size_class!r}. {suggest(size_class, known)}")
    caused = (paths["insolvency_class"] == size_class).astype(float)
    return caused.where(paths["insolvent_at"].notna())


def failures_in(size_class: str, paths: pd.DataFrame) -> "pd.Series[float]":
    """Return the failures in a size class, or in the top ten."""
    known = [
        name.removeprefix("failures_in_") for name in paths.filter(like="failures_in_").columns
    ]
    if size_class not in known:
        raise InputError(f"There is no size class {size_class!r}. {suggest(size_class, known)}")
    return paths[f"failures_in_{size_class}"]


def per_top_ten_failure(paths: pd.DataFrame) -> "pd.Series[float]":
    """Return outcomes whose mean is the top ten's insolvencies over their failures."""
    caused = column("insolvent_by_top_ten", paths)
    failures = np.average(paths["failures_in_top_ten"], weights=weights_of(paths))
    return caused / float(failures or np.nan)


def own_state(name: str, paths: pd.DataFrame) -> "pd.Series[float]":
    """Return the sum of a state that a user's class declares."""
    if name not in paths:
        known = [column for column in paths.columns if column.partition(".")[0] in OWN_STATES]
        raise InputError(f"No class of your own declares {name!r}. {suggest(name, known)}")
    return paths[name]
