"""Estimating the metrics that a user asks for: ours by name, and their own as functions."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from depositsim.core.errors import InputError, suggest
from depositsim.results.metrics import Metric, chance_of, metric, usual_metrics

Outcome: TypeAlias = Callable[[pd.DataFrame], ArrayLike]
"""A user's metric. It is given ``by_path``, and returns a number or a yes or no for each path."""

Wanted: TypeAlias = Sequence[str | Outcome] | Mapping[str, str | Outcome]
"""Metrics as a list, or under names of the user's choice."""


def by_name(wanted: Wanted | None) -> dict[str, str | Outcome]:
    """Return each metric under its name, and refuse what is no metric."""
    if isinstance(wanted, str) or callable(wanted):
        raise InputError(
            f"metrics: give a list, such as [{getattr(wanted, '__name__', wanted)!r}]."
        )
    named = dict(wanted) if isinstance(wanted, Mapping) else {}
    for item in () if isinstance(wanted, Mapping) else wanted or ():
        name = item if isinstance(item, str) else getattr(item, "__name__", "metric").strip("<>")
        if named.setdefault(name, item) != item:
            raise InputError(f"metrics: two are called {name}. Give a dict of names and functions.")
    for name, item in named.items():
        if isinstance(item, str):
            metric(item)
        elif not callable(item):
            raise InputError(f"metrics: {item!r} is neither a metric's name nor a function.")
        if item != name and _is_ours(name):
            raise InputError(f"metrics: {name} is the name of one of ours. Pick another.")
    return named


def measures(wanted: Wanted | None, paths: pd.DataFrame) -> dict[str, Metric]:
    """Return those metrics. A function is tried on the paths, to see what it gives."""
    return {
        name: metric(item) if isinstance(item, str) else _own_metric(name, item, paths)
        for name, item in by_name(wanted).items()
    }


def summarise(paths: pd.DataFrame, ratios: Sequence[float], wanted: Wanted | None) -> pd.DataFrame:
    """Return a row for each metric wanted, or for each usual one that the paths can tell."""
    asked, rows = measures(wanted, paths), {}
    for name, measure in (asked or measures(usual_metrics(ratios, paths), paths)).items():
        estimate = measure.estimate(paths)
        unknown = np.isnan(estimate.value) or (np.isnan(estimate.low) and len(paths) > 1)
        if asked or not unknown:
            rows[name] = (*estimate, measure.unit, measure.description)
    columns = ["value", "low", "high", "unit", "description"]
    return pd.DataFrame.from_dict(rows, orient="index", columns=columns).rename_axis("metric")


def _is_ours(name: str) -> bool:
    try:
        metric(name)
    except InputError:
        return False
    return True


def _own_metric(name: str, function: Outcome, paths: pd.DataFrame) -> Metric:
    outcomes = partial(_outcomes, name, function)
    about = (function.__doc__ or "").strip().partition("\n")[0]
    about = about if about and not isinstance(function, partial) else name
    if outcomes(paths).dtype == np.bool_:
        return chance_of(about, outcomes)
    return Metric(about, "number", outcomes)


def _outcomes(name: str, function: Outcome, paths: pd.DataFrame) -> NDArray[np.float64]:
    about = f"metrics: {name} is given the table by_path"
    try:
        values = np.asarray(function(paths.copy()))
    except (KeyError, AttributeError) as error:
        missing = str(getattr(error, "name", None) or error.args[0])
        raise InputError(
            f"{about}, and found no {missing!r}. {suggest(missing, paths.columns)}"
        ) from error
    if values.shape != (len(paths),) or values.dtype.kind not in "biuf":
        raise InputError(f"{about}, and must return a number, or true or false, for each path.")
    return values
