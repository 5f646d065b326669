"""The measures of a run, by name."""

import math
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
from depositsim.results.estimates import Estimate, Sample, Statistic, expected_shortfall, quantile
from depositsim.results.incidence import GAINS, OWN_COLUMNS
from depositsim.results.outcomes import column, weights_of
from depositsim.results.record import OWN_STATES
from depositsim.results.warning_outcomes import CELLS

Measure: TypeAlias = Literal["probability", "ratio", "dollars", "count", "years", "number"]
Outcomes: TypeAlias = str | Callable[[pd.DataFrame], "Paths | pd.Series[float] | pd.Series[bool]"]
"""A column of the table of paths, or a function of that table."""


@dataclass(frozen=True)
class Metric:
    """A statistic of one outcome per path."""

    description: str
    unit: Measure
    outcomes: Outcomes
    statistic: Statistic = estimates.mean
    least: float = -np.inf
    """What it cannot be below, though its outcomes can."""
    in_percent: bool = False
    """Whether it is a reserve ratio, which is never written in basis points."""

    @property
    def is_share_of_paths(self) -> bool:
        """Whether the metric counts the paths on which something happens."""
        return self.statistic is estimates.probability

    def sample(self, paths: pd.DataFrame) -> Sample:
        """Return the outcome on each path, and the paths' weights."""
        source = self.outcomes
        values = column(source, paths) if isinstance(source, str) else source(paths)
        return np.asarray(values, dtype=float), weights_of(paths)

    def estimate(self, paths: pd.DataFrame) -> Estimate:
        """Return the statistic of those outcomes. Its interval stops at what is possible."""
        value, low, high = self.statistic(*self.sample(paths))
        limits = {"probability": 1.0, "years": paths.attrs.get("years", np.inf)}
        most = limits.get(self.unit, np.inf)
        return Estimate(
            value,
            float(np.maximum(low, min(self.least, value))),
            float(np.minimum(high, max(most, value))),
        )

    def show(self, value: float, money: Unit = DOLLARS) -> str:
        """Return a value of this metric for people."""
        if self.unit == "dollars":
            return money.show(value)
        if self.unit == "probability":
            return percent(value, 3 if 0 < min(abs(value), 1 - value) < 0.001 else 2)
        if self.unit == "ratio":
            return self.show_all([value])[0] if self.in_percent else FRACTION.show(value)
        if self.unit == "number" and not np.isnan(value):
            return f"{value:z,.0f}" if abs(value) >= 1000 else f"{value:z.4g}"
        places = 0 if value == 0 else 1 if abs(value) >= 1 else 3
        return "n/a" if np.isnan(value) else f"{value:z,.{places}f}"

    def show_all(
        self, values: Iterable[float], money: Unit = DOLLARS, change: float = 0.0
    ) -> list[str]:
        """Return an estimate and what belongs with it, such as its interval, in one unit.

        The estimate sets the unit and the decimals, so that it reads as it does alone. Where
        they are about a ``change`` of some size, that sets them.
        """
        values = list(values)
        sizes = [abs(x) for x in values if x and math.isfinite(x)] or [0.0]
        lead = change if change > 0 else sizes[0]
        if self.unit == "probability":
            return [self.show(value) for value in values]
        if self.in_percent:
            return [percent(x, min(max(_decimals(100 * change) - 1, 2), 4)) for x in values]
        if self.unit in ("count", "years"):
            places = 0 if not lead else 1 if lead >= 1 else min(_decimals(lead), 3)
            return [f"{x:z,.{places}f}" if math.isfinite(x) else "n/a" for x in values]
        if self.unit == "number":
            return [self.show(round(x, _decimals(lead) + 1)) for x in values]
        unit = money if self.unit == "dollars" else FRACTION
        scale_by = max(lead, max(sizes) / (20 if change else 1000))
        return _in_one_unit(values, unit, lead, scale_by, to_the_unit=change > 0)


def _decimals(size: float) -> int:
    """Return how many decimals give a number three digits."""
    return max(2 - math.floor(math.log10(size)), 0) if size > 0 else 0


def _in_one_unit(
    values: Sequence[float], unit: Unit, lead: float, scale_by: float, to_the_unit: bool
) -> list[str]:
    """Write three digits, or ``to_the_unit`` if a difference has to be read off the figures."""
    name, size = unit.scale(float(f"{scale_by:.3g}"))
    suffix = name.removeprefix(unit.currency.strip()).strip() * (size != 1)
    places = min(_decimals(lead / size), 6)

    def written(value: float) -> str:
        amount = value / size
        amount = round(amount, 0) if to_the_unit and abs(amount) >= 1000 else float(f"{amount:.3g}")
        if not math.isfinite(value) or not (rounded := round(amount, places)):
            return unit.show(0 * value).replace("%", suffix)
        number = f"{abs(rounded):,.{places + 1}f}".rstrip("0").removesuffix(".")
        return f"{'-' * (rounded < 0)}{unit.currency}{number}{suffix}"

    return [written(value) for value in values]


def chance_of(description: str, happens: Outcomes) -> Metric:
    """Return the metric that is the share of paths on which something happens."""
    return Metric(description, "probability", happens, estimates.probability)


def worst_first(paths: pd.DataFrame) -> "pd.Index[int]":
    """Return the paths' numbers by how low the reserve ratio falls, and then by their cost.

    The ratio counts in whole basis points. A growing fund is lowest in its first year on every
    path, and noise there should not outrank a crisis later.
    """
    lowest = paths["lowest_reserve_ratio"]
    keys = pd.DataFrame({"low": (lowest - lowest.min()) // 1e-4, "cost": -paths["failure_losses"]})
    return keys.sort_values(["low", "cost"], kind="stable").index


PARTIES = dict(
    zip(
        GAINS,
        (
            "the fund",
            "taxpayers",
            "uninsured depositors",
            "other creditors",
            "shareholders",
            "borrowers",
        ),
        strict=True,
    )
)
"""Each party to a policy, under the name of its gain. Only a change in a gain means much."""
OF_INCIDENCE = (*GAINS, "total_gain", "cost_of_capital")
"""What a comparison has besides the usual metrics."""

METRICS = {
    "insolvency_probability": chance_of(
        "Chance that the fund is ever insolvent", lambda paths: paths["insolvent_at"].notna()
    ),
    "true_insolvency_probability": chance_of(
        "Chance of insolvency once the true costs are known", "truly_insolvent"
    ),
    "survival_probability": chance_of(
        "Chance that the fund stays solvent", lambda paths: paths["insolvent_at"].isna()
    ),
    "years_to_insolvency": Metric("If insolvent: years until insolvency", "years", "insolvent_at"),
    "years_insolvent": Metric(
        "If insolvent: years spent insolvent",
        "years",
        lambda paths: column("years_insolvent", paths).where(paths["insolvent_at"].notna()),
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
        in_percent=True,
    ),
    "insolvency_deficit": Metric(
        "If insolvent: deepest deficit", "dollars", outcomes.if_insolvent("lowest_balance")
    ),
    "borrowing_probability": chance_of(
        "Chance that the fund has to borrow", lambda paths: column("peak_borrowing", paths) > 0
    ),
    "line_exceeded_probability": chance_of(
        "Chance that the fund exceeds its line of credit", "line_exceeded"
    ),
    "peak_borrowing": Metric("Expected peak borrowing by the fund", "dollars", "peak_borrowing"),
    "crisis_probability": chance_of(
        "Chance that a crisis begins", lambda paths: column("crises", paths) > 0
    ),
    "crisis_rate": Metric(
        "Chance of a crisis after a calm year",
        "probability",
        outcomes.ratio_of_means("crises", "calm_years"),
        least=0.0,
    ),
    "expected_failures": Metric("Expected bank failures", "count", "failures"),
    "failure_probability": Metric(
        "Share of the starting banks that fail", "probability", "failed_share"
    ),
    "expected_loss": Metric("Expected loss to the fund", "dollars", "failure_losses"),
    "new_bank_failures": Metric(
        "Expected failures of banks that open later", "count", "new_bank_failures"
    ),
    "new_bank_loss": Metric("Expected loss on banks that open later", "dollars", "new_bank_loss"),
    "unresolved_loss": Metric(
        "Cost of closing the insolvent banks left open", "dollars", "unresolved_loss"
    ),
    "loss_with_unresolved": Metric(
        "Loss, counting insolvent banks left open",
        "dollars",
        lambda paths: paths["failure_losses"] + column("unresolved_loss", paths),
    ),
    "chosen_risk": Metric("Risk that banks choose; 1 is usual", "number", "chosen_risk"),
    "yearly_failure_rate": Metric(
        "Annual failure rate", "ratio", outcomes.ratio("failures", "bank_years")
    ),
    "yearly_loss_rate": Metric(
        "Annual loss to the fund, over insured deposits",
        "ratio",
        outcomes.ratio("failure_losses", "insured_years"),
    ),
    "loan_loss_rate": Metric(
        "All banks' loan losses, over their loans at the start", "ratio", "loan_loss_rate"
    ),
    "systemic_cost": Metric(
        "Expected cost to banks of protecting the uninsured", "dollars", "systemic_cost"
    ),
    "fair_value": Metric("Fair value of the guarantee", "dollars", "fair_value"),
    "fair_value_ratio": Metric(
        "Fair value over the discounted expected loss",
        "number",
        outcomes.ratio_of_means("fair_value", "discounted_loss"),
        least=0.0,
    ),
    "monitoring_cost": Metric("Present value of the fund's expenses", "dollars", "monitoring_cost"),
    "industry_fair_value": Metric(
        "Fair value, extrapolated to the whole industry", "dollars", outcomes.industry_fair_value
    ),
    "industry_total_cost": Metric(
        "Industry fair value plus the fund's expenses",
        "dollars",
        lambda paths: outcomes.industry_fair_value(paths) + paths["monitoring_cost"],
    ),
    "expected_premiums": Metric("Expected premiums", "dollars", "premiums"),
    "effective_rate": Metric(
        "Yearly premium over the assessment base", "ratio", outcomes.effective_rate
    ),
    "effective_rate_spread": Metric(
        "Standard deviation of the premium rate across paths",
        "ratio",
        outcomes.effective_rate,
        estimates.spread,
    ),
    "opening_reserve_ratio": Metric(
        "Reserve ratio at the start", "ratio", "opening_reserve_ratio", in_percent=True
    ),
    "lowest_reserve_ratio": Metric(
        "Expected lowest reserve ratio", "ratio", "lowest_reserve_ratio", in_percent=True
    ),
    "final_balance": Metric("Expected fund balance at the end", "dollars", "final_balance"),
    "final_reserve_ratio": Metric(
        "Expected reserve ratio at the end", "ratio", "final_reserve_ratio", in_percent=True
    ),
    "lending": Metric("Banks' loans, averaged over the years", "dollars", "lending"),
    **{gain: Metric(f"Gain of {party}", "dollars", gain) for gain, party in PARTIES.items()},
    "total_gain": Metric(
        "Gain of all those parties together",
        "dollars",
        lambda paths: sum((column(gain, paths) for gain in GAINS[1:]), column(GAINS[0], paths)),
    ),
    "cost_of_capital": Metric("Return that shareholders require", "dollars", "cost_of_capital"),
    "classification_cost": Metric(
        "Total cost of early-warning misclassification", "count", "classification_cost"
    ),
    **{
        cell: Metric(
            f"Banks with warning class {cell[-3]} and actual class {cell[-1]}", "count", cell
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
_TAILS: dict[str, tuple[str, Measure, str, Callable[..., Estimate]]] = {
    "loss_quantile": ("Loss exceeded on", "dollars", "failure_losses", quantile),
    "expected_shortfall": (
        "Mean loss on the worst",
        "dollars",
        "failure_losses",
        expected_shortfall,
    ),
    "borrowing_quantile": ("Borrowing exceeded on", "dollars", "peak_borrowing", quantile),
    "failures_quantile": ("Failures exceeded on", "count", "failures", quantile),
}
"""The metrics whose names end in a level: their words, unit, column and statistic."""
_TAIL = re.compile(rf"({'|'.join(_TAILS)})_(\d{{1,2}}(?:\.\d+)?)")


def below(ratio: float) -> str:
    """Return the name of the chance that the reserve ratio falls below this one."""
    return f"below_{ratio * 10_000:z.10g}bp"


def metric(name: str) -> Metric:
    """Return the metric of this name. Some hold a number or a class, as in ``below_50bp``."""
    if name in METRICS:
        return METRICS[name]
    if (size_class := name.removeprefix("caused_by_")) != name:
        return chance_of(
            f"If insolvent: chance that the largest failure was in {size_class}",
            partial(outcomes.caused_by, size_class),
        )
    if (size_class := name.removeprefix("failures_in_")) != name:
        return Metric(
            f"Expected failures in {size_class}", "count", partial(outcomes.failures_in, size_class)
        )
    if (cause := _BY_CAUSE.get(name)) is not None:
        return Metric(f"Expected failures by {cause.phrase or cause.label}", "count", name)
    if name.partition(".")[0] in OWN_STATES:
        return Metric(f"{name} at the end", "number", partial(outcomes.own_state, name))
    if match := re.fullmatch(r"below_(-?\d+(?:\.\d+)?(?:bp|%))", name):
        ratio = FRACTION.read(match[1])
        return chance_of(
            f"Chance that the reserve ratio ever falls below {percent(ratio)}",
            lambda paths: paths["lowest_reserve_ratio"] < ratio,
        )
    if (match := _TAIL.fullmatch(name)) and (level := FRACTION.read(f"{match[2]}%")) > 0:
        worst = f"{100 * (1 - level):.6g}% of paths"
        words, unit, source, statistic = _TAILS[match[1]]
        return Metric(f"{words} {worst}", unit, source, partial(statistic, level=level))
    raise InputError(
        f"There is no metric {name!r}. {suggest(name, [*METRICS, *_EXAMPLES, *_BY_CAUSE])}"
    )


def needs_more(name: str) -> bool:
    """Say whether a metric is one that only some scenarios have."""
    return name not in (*OWN_COLUMNS, "opening_reserve_ratio") and (
        outcomes.COLUMN_OF.get(name, name) in outcomes.NEEDS
        or name.startswith(("caused_by_", "failures_in_", "borrowing_"))
        or name.partition(".")[0] in OWN_STATES
    )


def described(name: str) -> Metric:
    """Return a metric in order to show it. One that a user's function gave is a plain number."""
    try:
        return metric(name)
    except InputError:
        return Metric(name.replace("_", " ").capitalize(), "number", name)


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
    unusual += ["lowest_reserve_ratio", *OF_INCIDENCE]
    unusual += [name for name in METRICS if outcomes.COLUMN_OF.get(name, name) in lacking]
    if "industry_fair_value" not in paths:
        unusual += ["industry_fair_value", "industry_total_cost"]
    return [n for name in METRICS if name not in unusual for n in (name, *following.get(name, ()))]


def money_of(table: pd.DataFrame) -> Unit:
    """Return the money that a study's table is in."""
    return money_in(table.attrs.get("currency", "$"))
