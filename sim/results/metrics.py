"""The measures of a run, by name."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Literal, TypeAlias

import numpy as np
import pandas as pd

from depositsim.agents.bank.causes import Cause
from depositsim.core.arrays import Paths
from depositsim.core.errors import InputError, suggest
from depositsim.core.units import DOLLARS, FRACTION, Unit, money_in, percent
from depositsim.results import estimates, outcomes
from depositsim.results.estimates import Estimate, Sample, Statistic
from depositsim.results.outcomes import weights_of
from depositsim.results.record import OWN_STATES
from depositsim.results.warning_outcomes import CELLS

Measure: TypeAlias = Literal["probability", "ratio", "dollars", "count", "years", "number"]


@dataclass(frozen=True)
class Metric:
    """A statistic of one outcome per path."""

    description: str
    unit: Measure
    outcomes: Callable[[pd.DataFrame], "Paths | pd.Series[float] | pd.Series[bool]"]
    statistic: Statistic = estimates.mean

    @property
    def is_share_of_paths(self) -> bool:
        """Whether the metric counts the paths on which something happens."""
        return self.statistic is estimates.probability

    def sample(self, paths: pd.DataFrame) -> Sample:
        """Return the outcome on each path, and the paths' weights."""
        return np.asarray(self.outcomes(paths), dtype=float), weights_of(paths)

    def estimate(self, paths: pd.DataFrame) -> Estimate:
        """Return the statistic of those outcomes. Its interval stops at what is possible."""
        value, low, high = self.statistic(*self.sample(paths))
        most = {"probability": 1.0, "years": paths.attrs.get("years", np.inf)}.get(
            self.unit, np.inf
        )
        return Estimate(value, low, float(np.minimum(high, max(most, value))))

    def show(self, value: float, money: Unit = DOLLARS) -> str:
        """Return a value of this metric for people."""
        if self.unit == "dollars":
            return money.show(value)
        if self.unit == "probability":
            return percent(value, 3 if 0 < min(abs(value), 1 - value) < 0.001 else 2)
        if self.unit == "ratio":
            return FRACTION.show(value)
        if self.unit == "number" and not np.isnan(value):
            return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
        places = 0 if value == 0 else 1 if abs(value) >= 1 else 3
        return "n/a" if np.isnan(value) else f"{value:z,.{places}f}"

    def show_all(self, values: Iterable[float], money: Unit = DOLLARS) -> list[str]:
        """Return values that belong together, such as an estimate and its interval, in one unit."""
        if unit := {"dollars": money, "ratio": FRACTION}.get(self.unit):
            return unit.show_all(values)
        return [self.show(value) for value in values]


def worst_first(paths: pd.DataFrame) -> "pd.Index[int]":
    """Return the paths' numbers by how low the reserve ratio falls, and then by their cost.

    The ratio counts in whole basis points. A growing fund is lowest in its first year on every
    path, and noise there should not outrank a crisis later.
    """
    lowest = paths["lowest_reserve_ratio"]
    keys = pd.DataFrame({"low": (lowest - lowest.min()) // 1e-4, "cost": -paths["failure_losses"]})
    return keys.sort_values(["low", "cost"], kind="stable").index


METRICS = {
    "insolvency_probability": Metric(
        "Chance that the fund is ever insolvent",
        "probability",
        lambda paths: paths["insolvent_at"].notna(),
        estimates.probability,
    ),
    "true_insolvency_probability": Metric(
        "Chance of insolvency once the true costs are known",
        "probability",
        outcomes.if_any("truly_insolvent"),
        estimates.probability,
    ),
    "survival_probability": Metric(
        "Chance that the fund stays solvent",
        "probability",
        lambda paths: paths["insolvent_at"].isna(),
        estimates.probability,
    ),
    "years_to_insolvency": Metric(
        "If insolvent: years until insolvency", "years", outcomes.column("insolvent_at")
    ),
    "years_insolvent": Metric(
        "If insolvent: years spent insolvent",
        "years",
        lambda paths: outcomes.if_any("years_insolvent")(paths).where(
            paths["insolvent_at"].notna()
        ),
    ),
    "insolvency_per_top_ten_failure": Metric(
        "Chance that a top-ten failure makes the fund insolvent",
        "probability",
        outcomes.per_top_ten_failure,
    ),
    "insolvency_depth": Metric(
        "If insolvent: deepest deficit, over insured deposits",
        "ratio",
        outcomes.if_insolvent("lowest_reserve_ratio"),
    ),
    "insolvency_deficit": Metric(
        "If insolvent: deepest deficit", "dollars", outcomes.if_insolvent("lowest_balance")
    ),
    "borrowing_probability": Metric(
        "Chance that the fund has to borrow",
        "probability",
        lambda paths: outcomes.if_any("peak_borrowing")(paths) > 0,
        estimates.probability,
    ),
    "line_exceeded_probability": Metric(
        "Chance that the fund exceeds its line of credit",
        "probability",
        outcomes.if_any("line_exceeded"),
        estimates.probability,
    ),
    "peak_borrowing": Metric(
        "Expected peak borrowing by the fund", "dollars", outcomes.if_any("peak_borrowing")
    ),
    "expected_failures": Metric("Expected bank failures", "count", outcomes.column("failures")),
    "failure_probability": Metric(
        "Share of the starting banks that fail", "probability", outcomes.column("failed_share")
    ),
    "expected_loss": Metric(
        "Expected loss to the fund", "dollars", outcomes.column("failure_losses")
    ),
    "new_bank_failures": Metric(
        "Expected failures of banks that open later", "count", outcomes.if_any("new_bank_failures")
    ),
    "new_bank_loss": Metric(
        "Expected loss on banks that open later", "dollars", outcomes.if_any("new_bank_loss")
    ),
    "unresolved_loss": Metric(
        "Cost of closing the insolvent banks left open",
        "dollars",
        outcomes.if_any("unresolved_loss"),
    ),
    "loss_with_unresolved": Metric(
        "Expected loss, counting insolvent banks left open",
        "dollars",
        lambda paths: paths["failure_losses"] + outcomes.if_any("unresolved_loss")(paths),
    ),
    "chosen_risk": Metric(
        "Risk that banks choose; 1 is usual", "number", outcomes.if_any("chosen_risk")
    ),
    "yearly_failure_rate": Metric(
        "Annual failure rate",
        "ratio",
        outcomes.ratio("failures", "bank_years"),
    ),
    "yearly_loss_rate": Metric(
        "Annual loss to the fund, over insured deposits",
        "ratio",
        outcomes.ratio("failure_losses", "insured_years"),
    ),
    "loan_loss_rate": Metric(
        "All banks' loan losses, over their loans at the start",
        "ratio",
        outcomes.if_any("loan_loss_rate"),
    ),
    "systemic_cost": Metric(
        "Expected cost to banks of protecting the uninsured",
        "dollars",
        outcomes.column("systemic_cost"),
    ),
    "fair_value": Metric("Fair value of the guarantee", "dollars", outcomes.column("fair_value")),
    "monitoring_cost": Metric(
        "Present value of the fund's expenses", "dollars", outcomes.column("monitoring_cost")
    ),
    "industry_fair_value": Metric(
        "Fair value, extrapolated to the whole industry", "dollars", outcomes.industry_fair_value
    ),
    "industry_total_cost": Metric(
        "Industry fair value plus the fund's expenses",
        "dollars",
        lambda paths: outcomes.industry_fair_value(paths) + paths["monitoring_cost"],
    ),
    "expected_premiums": Metric("Expected premiums", "dollars", outcomes.column("premiums")),
    "effective_rate": Metric(
        "Yearly premium over the assessment base", "ratio", outcomes.effective_rate
    ),
    "effective_rate_spread": Metric(
        "Standard deviation of the premium rate across paths",
        "ratio",
        outcomes.effective_rate,
        estimates.spread,
    ),
    "lowest_reserve_ratio": Metric(
        "Expected lowest reserve ratio", "ratio", outcomes.column("lowest_reserve_ratio")
    ),
    "final_balance": Metric(
        "Expected fund balance at the end", "dollars", outcomes.column("final_balance")
    ),
    "final_reserve_ratio": Metric(
        "Expected reserve ratio at the end", "ratio", outcomes.column("final_reserve_ratio")
    ),
    "classification_cost": Metric(
        "Total cost of early-warning misclassification",
        "count",
        outcomes.if_any("classification_cost"),
    ),
    **{
        cell: Metric(
            f"Banks with warning class {cell[-3]} and actual class {cell[-1]}",
            "count",
            outcomes.if_any(cell),
        )
        for cell in CELLS
    },
}

_BY_CAUSE = {cause.column: cause for cause in Cause}
_EXAMPLES = (
    "below_50bp",
    "failures_quantile_50",
    "loss_quantile_99",
    "borrowing_quantile_99",
    "expected_shortfall_99",
)
_TAIL = re.compile(
    r"(loss_quantile|expected_shortfall|failures_quantile|borrowing_quantile)_(\d{1,2}(?:\.\d+)?)"
)


def below(ratio: float) -> str:
    """Return the name of the chance that the reserve ratio falls below this one."""
    return f"below_{ratio * 10_000:z.10g}bp"


def metric(name: str) -> Metric:
    """Return the metric of this name. Some hold a number or a class, as in ``below_50bp``."""
    if name in METRICS:
        return METRICS[name]
    if (size_class := name.removeprefix("caused_by_")) != name:
        return Metric(
            f"If insolvent: chance that the largest failure was in {size_class}",
            "probability",
            partial(outcomes.caused_by, size_class),
            estimates.probability,
        )
    if (size_class := name.removeprefix("failures_in_")) != name:
        return Metric(
            f"Expected failures in {size_class}", "count", partial(outcomes.failures_in, size_class)
        )
    if (cause := _BY_CAUSE.get(name)) is not None:
        return Metric(
            f"Expected failures by {cause.phrase or cause.label}", "count", outcomes.if_any(name)
        )
    if name.partition(".")[0] in OWN_STATES:
        return Metric(f"{name} at the end", "number", partial(outcomes.own_state, name))
    if match := re.fullmatch(r"below_(-?\d+(?:\.\d+)?(?:bp|%))", name):
        ratio = FRACTION.read(match[1])
        return Metric(
            f"Chance that the reserve ratio ever falls below {percent(ratio)}",
            "probability",
            lambda paths: paths["lowest_reserve_ratio"] < ratio,
            estimates.probability,
        )
    if (match := _TAIL.fullmatch(name)) and (level := FRACTION.read(f"{match[2]}%")) > 0:
        worst = f"{100 * (1 - level):.6g}% of paths"
        quantile = partial(estimates.quantile, level=level)
        shortfall, losses = (
            partial(estimates.expected_shortfall, level=level),
            outcomes.column("failure_losses"),
        )
        return {
            "loss_quantile": Metric(f"Loss exceeded on {worst}", "dollars", losses, quantile),
            "expected_shortfall": Metric(
                f"Mean loss on the worst {worst}", "dollars", losses, shortfall
            ),
            "borrowing_quantile": Metric(
                f"Borrowing exceeded on {worst}",
                "dollars",
                outcomes.if_any("peak_borrowing"),
                quantile,
            ),
            "failures_quantile": Metric(
                f"Failures exceeded on {worst}", "count", outcomes.column("failures"), quantile
            ),
        }[match[1]]
    raise InputError(
        f"There is no metric {name!r}. {suggest(name, [*METRICS, *_EXAMPLES, *_BY_CAUSE])}"
    )


def needs_more(name: str) -> bool:
    """Say whether a metric is one that only some scenarios have."""
    return (
        outcomes.STANDS_ON.get(name, name) in outcomes.NEEDS
        or name.startswith(("caused_by_", "failures_in_", "borrowing_"))
        or name.partition(".")[0] in OWN_STATES
    )


def described(name: str) -> Metric:
    """Return a metric in order to show it. One that a user's function gave is a plain number."""
    try:
        return metric(name)
    except InputError:
        return Metric(name.replace("_", " ").capitalize(), "number", outcomes.column(name))


def tail_is_seen(paths: pd.DataFrame, level: float) -> bool:
    """Say whether there are enough paths for ten to lie beyond this quantile."""
    return len(paths) * (1 - level) > 9.999


def usual_metrics(ratios: Sequence[float], paths: pd.DataFrame) -> list[str]:
    """Return the names in a summary."""
    levels = [level for level in (50, 95, 99, 99.9) if tail_is_seen(paths, level / 100)]
    following = {
        "insolvency_probability": [below(ratio) for ratio in ratios],
        "insolvency_deficit": [f"caused_by_{name}" for name in outcomes.size_classes(paths)],
        "peak_borrowing": [f"borrowing_quantile_{level}" for level in levels if level >= 99],
        "expected_loss": [f"loss_quantile_{level}" for level in levels]
        + [f"expected_shortfall_{level}" for level in levels if level > 50],
    }
    lacking = set(outcomes.NEEDS).difference(paths.columns)
    unusual = ["survival_probability", "years_insolvent", "insolvency_per_top_ten_failure"]
    unusual += ["lowest_reserve_ratio"]
    unusual += [name for name in METRICS if outcomes.STANDS_ON.get(name, name) in lacking]
    if "industry_fair_value" not in paths:
        unusual += ["industry_fair_value", "industry_total_cost"]
    return [n for name in METRICS if name not in unusual for n in (name, *following.get(name, ()))]


def money_of(table: pd.DataFrame) -> Unit:
    """Return the money that a study's table is in."""
    return money_in(table.attrs.get("currency", "$"))
