"""Markov switching in a yearly series (Sheehan 1998, equations 4 and 5)."""

import itertools
import warnings
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from depositsim.core.arrays import Paths
from depositsim.core.errors import InputError
from depositsim.core.units import FRACTION
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.sources.yearly_series import read_series
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.document.toml_writer import fragment

_NAMES = {2: ("calm", "crisis"), 3: ("calm", "strained", "crisis")}
_YEARS_PER_STATE = 10
_TOO_CLOSE_TO_CALL = 2.0
_SCALES = {"bp": 1e-4, "%": 1e-2, "fraction": 1.0}
_SUFFIXES = {"_bp": "bp", "_pct": "%", "_percent": "%"}


@dataclass(frozen=True, eq=False)
class RegimeFit:
    """A fitted chain. States are ordered by their means, which are in the series' own unit."""

    series: "pd.Series[float]"
    states: pd.DataFrame
    """By state: its mean, its chance of lasting another year, its mean duration, and its years."""
    transitions: pd.DataFrame
    """The chance of moving from each state (row) to each (column)."""
    probabilities: pd.DataFrame
    """By year: the smoothed probability of each state."""
    sigma: float
    log_likelihood: float
    rival_peaks: tuple[float, ...]
    """The log-likelihoods of other fits that the data cannot tell from the highest."""
    scale: float | None
    """What turns the series into fractions, if its unit is known."""

    @property
    def fragment(self) -> str:
        """TOML for a scenario that extends ``sheehan-1998``."""
        names, years = list(self.states.index), self.states["years"]
        rows = self.transitions.to_numpy().round(6)
        rows[np.arange(len(rows)), rows.argmax(axis=1)] += 1 - rows.sum(axis=1)
        last = str(self.probabilities.iloc[-1].idxmax())
        tables: dict[str, dict[str, Any]] = {
            "economy": {
                "regimes": names,
                "transitions": rows.round(6).tolist(),
                "initial_regime": last,
            }
        }
        about = f"from {self.series.name}, {self.series.index[0]}-{self.series.index[-1]}"
        labels = {"economy.transitions": {"basis": "estimated", "note": about}}
        if self.scale is not None and (self.series * self.scale).between(0, 1).all():
            key = "dynamics.size_classes.all.failure_rates"
            rates = {name: self.series[years[name]] * self.scale for name in names}
            tables[key] = {n: [FRACTION.show(x, 8) for x in values] for n, values in rates.items()}
            labels |= {f"{key}.{name}": {"basis": "estimated", "note": about} for name in names}
        if len(names) == 3:
            tables["fund"] = {
                "investment_return": dict(zip(names, ("2%", "1%", "0%"), strict=True))
            }
            labels["fund.investment_return"] = {
                "basis": "assumed",
                "note": "Sheehan's, and between",
            }
        return fragment({**tables, "inputs": labels})


def fit_regimes(
    table: Source,
    *,
    column: str | None = None,
    states: int = 2,
    unit: Literal["bp", "%", "fraction"] | None = None,
    highest_peak: bool = False,
    reading: ReadOptions | None = None,
) -> RegimeFit:
    """Fit a mean for each state, one variance, and the chain between the states.

    The likelihood has many peaks. Of those within 2 of the highest log-likelihood, the one with
    the most lasting states is taken, since a state that comes and goes is only a set of outliers.

    Args:
        table: A file or DataFrame with a ``year`` column.
        column: The series; the only other column of numbers by default.
        states: Two or three.
        unit: The series' unit. A heading that ends in ``_bp`` or ``_pct`` gives it. Without a
            unit, the fragment holds the chain alone.
        highest_peak: Take the highest peak, however brief its states.
        reading: How to read the file.
    """
    if states not in _NAMES:
        raise InputError(f"states: give 2 or 3, not {states!r}.")
    if unit is not None and unit not in _SCALES:
        raise InputError(f"unit: give one of {', '.join(_SCALES)}, not {unit!r}.")
    series = read_series(table, column, reading)
    if len(series) < _YEARS_PER_STATE * states:
        raise InputError(
            f"{series.name}: the series is too short. {states} states need "
            f"{_YEARS_PER_STATE * states} years, and it has {len(series)}."
        )
    if series.nunique() <= states:
        raise InputError(
            f"{series.name}: the series is constant, or nearly. There is nothing to fit."
        )
    spread = float(series.std())
    peaks = _peaks(np.asarray(series, dtype=np.float64) / spread, states)
    if not peaks:
        raise InputError(
            f"{series.name}: the fit did not converge. Try fewer states or more years."
        )
    rivals = [peak for peak in peaks if peak.llf >= peaks[0].llf - _TOO_CLOSE_TO_CALL]
    best = (
        peaks[0]
        if highest_peak
        else max(rivals, key=lambda fit: np.trace(fit.regime_transition[..., 0]))
    )
    rescaling = len(series) * np.log(spread)
    means = best.params[-1 - states : -1] * spread
    order, names = np.argsort(means), pd.Index(_NAMES[states], name="state")
    # statsmodels' matrix has a column for each state that is left.
    transitions = best.regime_transition[:, :, 0].T[np.ix_(order, order)]
    smoothed = pd.DataFrame(best.smoothed_marginal_probabilities[:, order], series.index, names)
    likeliest, staying = smoothed.idxmax(axis=1), transitions.diagonal()
    if likeliest.nunique() < states:
        raise InputError(
            f"{series.name}: one of the {states} states is the likeliest in no year, so the series "
            "does not show that many regimes."
        )
    summary = {
        "mean": means[order],
        "staying_probability": staying,
        "duration": 1 / np.maximum(1 - staying, 1e-12),
        "years": [series.index[likeliest == name].tolist() for name in names],
    }
    heading = str(series.name).lower()
    implied = next((name for suffix, name in _SUFFIXES.items() if heading.endswith(suffix)), "")
    return RegimeFit(
        series,
        pd.DataFrame(summary, names),
        pd.DataFrame(transitions, names, names),
        smoothed,
        float(np.sqrt(best.params[-1])) * spread,
        float(best.llf - rescaling),
        tuple(float(peak.llf - rescaling) for peak in rivals if peak is not best),
        _SCALES.get(unit or implied),
    )


def _peaks(values: Paths, states: int) -> list[Any]:
    """Return the distinct converged fits from a fixed set of starts, likeliest first."""
    from statsmodels.tsa.regime_switching.markov_regression import MarkovRegression

    model, fits = MarkovRegression(values, k_regimes=states), {}
    starts: list[Paths | None] = [None]
    for staying, top in itertools.product((0.95, 0.6), (0.75, 0.9, 0.99)):
        chain = np.full((states, states), (1 - staying) / (states - 1))
        np.fill_diagonal(chain, staying)
        means = np.linspace(np.quantile(values, 0.25), np.quantile(values, top), states)
        starts.append(np.r_[chain[:-1].ravel(), means, 0.3])
    for start in starts:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Convergence is checked below.
            try:
                fit = model.fit(start, cov_type="none", maxiter=500)
            except (np.linalg.LinAlgError, RuntimeError, ValueError):
                continue
        if fit.mle_retvals["converged"] and np.isfinite(fit.llf):
            fits[round(fit.llf, 1)] = fit
    peaks = sorted(fits.values(), key=lambda fit: -fit.llf)
    # A "state" that is never the likeliest is a copy of another, and lasts for ever at no cost.
    used = [
        p for p in peaks if len(set(p.smoothed_marginal_probabilities.argmax(axis=1))) == states
    ]
    return used or peaks
