"""Fitting the ordered logit for the year of failure (Wang 1991, chapter 4)."""

import os
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import linprog

from depositsim.core.arrays import Indices, Paths
from depositsim.core.errors import InputError
from depositsim.regulators.early_warning.logit import OrderedLogit, Slopes
from depositsim.regulators.early_warning.model_file import model_text
from depositsim.scenarios.data.sources.read_options import ReadOptions
from depositsim.scenarios.data.tables.reader import Source
from depositsim.scenarios.data.tables.writer import write_bytes
from depositsim.scenarios.document.toml_writer import fragment
from depositsim.scenarios.estimation.samples import read_sample, years_to_failure
from depositsim.scenarios.estimation.scoring import Evaluation, cost_matrix

_LONGEST_HORIZON = 30


@dataclass(frozen=True, eq=False)
class LogitFit:
    """One fitted logit."""

    model: OrderedLogit
    coefficients: pd.DataFrame
    """Each intercept and slope, in Wang's signs, with its standard error and t-statistic."""
    log_likelihood: float
    evaluation: Evaluation
    """On the banks that it was fitted to."""


@dataclass(frozen=True, eq=False)
class EarlyWarningFit(LogitFit):
    """An ordered logit, with the one-year binary logit beside it."""

    binary: LogitFit | str
    """The binary logit, or the reason why it cannot be fitted."""
    unscored: pd.DataFrame
    """The banks that were left out: id, name and reason."""

    @property
    def against_binary(self) -> pd.DataFrame:
        """Each model's errors on the first year's failures, at two boundaries (Wang's table 7)."""
        failed, rows = self.evaluation.year_of_failure == 1, []
        fits: dict[str, LogitFit] = {"ordered": self}
        if not isinstance(self.binary, str):
            fits["binary"] = self.binary
        for boundary, (name, fit) in product((0.1, 0.2), fits.items()):
            flagged = fit.evaluation.fails_within[0] >= boundary
            counts = flagged & failed, ~flagged & failed, flagged & ~failed
            rows.append((boundary, name, *(int(each.sum()) for each in counts)))
        return pd.DataFrame(rows, columns=["boundary", "model", "caught", "missed", "false_alarms"])

    def fragment(self, costs: ArrayLike = 0.2) -> str:
        """Return TOML that gives a scenario's regulator this model, at its cheapest boundaries."""
        best, banks = self.evaluation.boundaries(costs), len(self.evaluation.year_of_failure)
        rule = {"kind": "ordered_logit", "first_boundary": best.first, "later_boundary": best.later}
        further = {str(name): round(b, 6) for name, b in self.model.further.items()}
        return fragment(
            {
                "early_warning": {**rule, "costs": cost_matrix(costs).tolist()},
                "early_warning.model": {"intercepts": [round(a, 6) for a in self.model.intercepts]},
                "early_warning.model.slopes": {name: round(b, 6) for name, b in self.model.slopes},
                **({"early_warning.model.further": further} if further else {}),
                "inputs": {
                    "early_warning": {"basis": "estimated", "note": f"from {banks:,} banks"}
                },
            }
        )

    def save(self, file: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write the model as JSON, for ``score`` and for scenarios."""
        about = {
            "banks": len(self.evaluation.year_of_failure),
            "failures_within": self.evaluation.by_horizon["failures"].tolist(),
            "log_likelihood": self.log_likelihood,
            "standard_errors": self.coefficients["standard_error"].to_dict(),
        }
        write_bytes(model_text(self.model, about).encode(), Path(file), overwrite)


def fit_early_warning(
    banks: Source,
    failures: Source,
    *,
    horizon: int = 3,
    also: Sequence[str] = (),
    as_of: str | None = None,
    reading: ReadOptions | None = None,
    reading_failures: ReadOptions | None = None,
) -> EarlyWarningFit:
    """Fit the chance of failing in each year of a horizon, from banks' ratios at its start.

    Args:
        banks: A table of banks, with loans, bad loans and income.
        failures: A list of failures that covers the horizon.
        horizon: How many years.
        also: Further variables to try: ``total_capital``, ``business_loans``, ``restructured``
            or ``charge_offs``.
        as_of: The banks' date, if their table has none.
        reading: How to read the banks' file.
        reading_failures: How to read the list of failures.
    """
    if not isinstance(horizon, int) or not 1 <= horizon <= _LONGEST_HORIZON:
        raise InputError(f"horizon: give a whole number of years from 1 to {_LONGEST_HORIZON}.")
    sample = read_sample(banks, reading, [also] if isinstance(also, str) else also)
    years = years_to_failure(sample.banks, failures, horizon, as_of, reading_failures)
    try:
        ordered = _fit(sample.ratios, years, horizon)
    except InputError as error:
        raise InputError(f"{sample.source}: {error}") from None
    binary: LogitFit | str
    try:
        binary = _fit(sample.ratios, np.where(years == 1, 1, np.nan), 1)
    except InputError as error:
        binary = str(error)
    return EarlyWarningFit(**vars(ordered), binary=binary, unscored=sample.unscored)


def _fit(ratios: pd.DataFrame, years: Paths, horizon: int) -> LogitFit:
    from statsmodels.miscmodels.ordinal_model import OrderedModel

    level = np.nan_to_num(years, nan=horizon + 1).astype(np.intp) - 1
    _refuse_unfittable(ratios, level, horizon)
    centre, spread = ratios.mean().to_numpy(), ratios.std().to_numpy()
    model = OrderedModel(level, (ratios.to_numpy() - centre) / spread, distr="logit")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # Convergence is checked below.
        fit = model.fit(method="bfgs", maxiter=1000, gtol=1e-7, disp=False)
    covariance = fit.normalized_cov_params
    at_a_peak = covariance is not None and (np.linalg.eigvalsh(covariance) > 0).all()
    if not at_a_peak or np.abs(model.score(fit.params)).max() > 1e-5 * len(level):
        raise InputError("the fit did not converge. Look for extreme ratios, or use more banks.")
    # statsmodels has P(Y <= i) = F(t_i - z . g) on the standardised ratios z, and stores the later
    # thresholds as logs of their steps. Both are undone here, and in the covariance.
    k, stored = len(centre), fit.params[len(centre) :]
    slopes = -fit.params[:k] / spread
    intercepts = model.transform_threshold_params(fit.params)[1:-1] - slopes @ centre
    jacobian = np.zeros((horizon + k, k + horizon))
    jacobian[:horizon, :k] = centre / spread
    jacobian[:horizon, k:] = np.tril(np.tile(np.r_[1, np.exp(stored[1:])], (horizon, 1)))
    jacobian[horizon:, :k] = np.diag(-1 / spread)
    names = [*(f"intercept_{year}" for year in range(1, horizon + 1)), *ratios.columns]
    table = pd.DataFrame({"estimate": np.r_[intercepts, slopes]}, pd.Index(names, name="term"))
    table["standard_error"] = np.sqrt(np.diag(jacobian @ covariance @ jacobian.T))
    table["t"] = table["estimate"] / table["standard_error"]
    further = dict(zip(ratios.columns, slopes.tolist(), strict=True))
    usual = {name: further.pop(name) for name in Slopes.model_fields}
    fitted = OrderedLogit.model_validate(
        {"intercepts": intercepts.tolist(), "slopes": usual, "further": further}
    )
    chances = fitted.fails_within({name: ratios[name].to_numpy() for name in ratios.columns})
    return LogitFit(fitted, table, float(fit.llf), Evaluation(chances, years))


def _refuse_unfittable(ratios: pd.DataFrame, level: Indices, horizon: int) -> None:
    for empty in np.flatnonzero(np.bincount(level, minlength=horizon + 1) == 0):
        what = (
            "every bank fails" if empty == horizon else f"there are no failures in year {empty + 1}"
        )
        raise InputError(
            f"{what}, so one intercept has no estimate. Use a shorter horizon or more banks."
        )
    for name in ratios.columns[ratios.std().fillna(0) <= 1e-10 * (1 + ratios.mean().abs())]:
        raise InputError(f"the ratio {name!r} is constant, so its effect cannot be estimated.")
    z = ((ratios - ratios.mean()) / ratios.std()).to_numpy()
    if np.linalg.matrix_rank(z, tol=1e-6 * len(z) ** 0.5) < z.shape[1]:
        raise InputError(
            "one ratio is a combination of others, so their effects cannot be told apart."
        )
    if _separates(z, level, horizon):
        raise InputError(
            "there is perfect separation: some mix of the ratios sorts the banks by their fate "
            "without error, so the estimates would be infinite. Use more banks."
        )


def _separates(z: Paths, level: Indices, horizon: int) -> bool:
    """Say whether some direction raises one bank's likelihood and lowers nobody's."""
    thresholds, failed, lasted = np.eye(horizon), level < horizon, level > 0
    margins = np.vstack(
        [
            np.hstack([thresholds[level[failed]], z[failed]]),
            -np.hstack([thresholds[level[lasted] - 1], z[lasted]]),
        ]
    )
    best = linprog(-margins.sum(axis=0), A_ub=-margins, b_ub=np.zeros(len(margins)), bounds=(-1, 1))
    return best.fun is not None and -best.fun > 1e-4
