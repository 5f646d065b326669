"""How banks leave: by a run, a sudden loss, closure or a purchase.

A failure is put down to a run if the bank looked healthy and could not have met one; to a sudden
loss if it looked healthy in a calm year; and otherwise to closure.
"""

from types import SimpleNamespace
from typing import Any

import numpy as np
import pandas as pd

from depositsim.agents.bank import runs as run_rules
from depositsim.agents.bank.portfolio import traded_assets
from depositsim.agents.bank.profile import capped_log_size
from depositsim.agents.economy.rates import RateSettings
from depositsim.scenarios.estimation.banks.regressions import (
    Coefficient,
    Estimates,
    least_squares,
    logit,
    mean_of,
    robust_spread,
    under,
)
from depositsim.scenarios.scenario import Scenario

_HEALTHY_CAPITAL, _HEALTHY_BAD_LOANS = 0.05, 0.04
_FEWEST_DYING = 30
_RUN_PRIOR = {"fragility": 5.0, "size": 2.5, "spread": 2.5}


def with_causes(banks: pd.DataFrame, base: Scenario) -> pd.DataFrame:
    """Add each bank's fragility, and the cause of each failure."""
    healthy = (banks["capital"] > _HEALTHY_CAPITAL) & (banks["bad_loans"] < _HEALTHY_BAD_LOANS)
    fragility = _fragility(banks, base)
    runnable = healthy & (fragility > 0)
    cause = np.select([runnable, healthy & ~banks["crisis"]], ["run", "sudden"], "closure")
    return banks.assign(
        fragility=fragility, runnable=runnable, cause=np.where(banks["failed"], cause, "")
    )


def _fragility(banks: pd.DataFrame, base: Scenario) -> "pd.Series[float]":
    """Return it at the rates of the year's end. It is NaN where insured deposits are not known."""
    rule, rates = base.runs, base.economy.rates or RateSettings()
    assert isinstance(rule, run_rules.UninsuredRuns)
    b = banks.dropna(subset="insured_deposits")
    x = {str(name): column.to_numpy() for name, column in b.items()}
    fall, discount = x["securities_loss"], rule.bad_loan_discount
    long = rates.long_loans(x["loans"], x["mortgage_loans"], x["commercial_property_loans"])
    unrealised = (x["securities"] + long) * fall
    seen = x["capital"] - unrealised - discount * x["bad_loans"]
    panic = run_rules.panic(seen, rule.start_below, rule.width)
    uninsured = x["deposits"] - x["insured_deposits"]
    cash = x["cash"] + traded_assets(x["cash"], x["securities"], x["loans"])
    means = cash + x["securities"] * (1 - fall) + rule.loan_collateral * x["loans"]
    found = run_rules.fragility(panic * rule.runoff * uninsured, means)
    return pd.Series(found, index=b.index, dtype=float).reindex(banks.index)


def fit_runs(banks: pd.DataFrame, base: Scenario) -> Estimates:
    """Fit the chance of a run among the banks that could not meet one. Empty if none failed so.

    A year's first large failure is a first round. The other large banks then face a second.
    """
    rule, exposed = base.runs, banks[banks["runnable"]]
    assert isinstance(rule, run_rules.UninsuredRuns)
    large_from = (rule.chance or run_rules.RunChance(constant=0, fragility=0)).large_from
    ran, large = exposed["cause"] == "run", exposed["assets"] >= large_from
    if not ran.any():
        return {}
    first = exposed.index.isin(
        exposed[ran & large].sort_values("date").drop_duplicates("year").index
    )
    again = large & ~first & exposed["year"].isin(exposed.loc[first, "year"])
    rounds = pd.concat(
        [exposed.assign(ran=ran & ~again, spread=0.0), exposed[again].assign(ran=ran, spread=1.0)]
    )
    terms = {
        "constant": 1.0,
        "fragility": rounds["fragility"],
        "size": capped_log_size(rounds["assets"] / 1e9),
        "spread": rounds["spread"],
    }
    sizes: Any = SimpleNamespace(assets_each=rounds["assets"].to_numpy())
    trust = np.log(1 - rule.trust * base.resolution.protects_uninsured(sizes))
    found = logit(rounds["ran"], terms, _RUN_PRIOR, trust)
    while wrong := [name for name in ("fragility", "spread") if found[name].value < 0]:
        terms[wrong[0]] = 0.0
        found = logit(rounds["ran"], terms, _RUN_PRIOR, trust) | {
            n: Coefficient(0.0) for n, x in terms.items() if np.isscalar(x) and not x
        }
    return under("runs.chance", found)


def fit_flight(banks: pd.DataFrame, base: Scenario) -> Estimates:
    """Fit how much faster than their other funding dying small banks lose uninsured deposits."""
    assert isinstance(base.runs, run_rules.UninsuredRuns)
    chance = base.runs.chance or run_rules.RunChance(constant=0, fragility=0)
    before, after = (
        1 - banks[f"{when}insured_deposits"] / banks[f"{when}deposits"] for when in ("", "next_")
    )
    kept = (after / before)[(before > 0.01) & (banks["assets"] < chance.large_from)].dropna()
    kept /= kept.groupby(banks["year"]).transform("median")
    dying = kept[banks["next_capital"] < chance.dying_below].dropna()
    if len(dying) < _FEWEST_DYING:
        return {}
    error = 1.25 * robust_spread(dying).value / np.sqrt(len(dying))
    return {"runs.chance.flight": Coefficient(max(1 - float(dying.median()), 0.0), error)}


def fit_other_exits(banks: pd.DataFrame, base: Scenario) -> Estimates:
    """Return the chances of a sudden loss, of a purchase, and of failure by capital category."""
    calm = banks[~banks["crisis"]]
    for_sale = banks[banks["assets"] <= base.purchases.largest]
    for_sale = for_sale[~for_sale["failed"]]  # Closures come before purchases.
    bought = for_sale["next_assets"].isna()
    large, by_year = for_sale["log_size"] > 0, banks.groupby("year")["assets"]
    top_ten = by_year.nlargest(10).groupby("year").sum() / by_year.sum()
    terms = {
        "chance": 1.0,
        "weakness": (base.purchases.weak_below - for_sale["capital"].clip(lower=0)).clip(lower=0),
        "large_chance": large,
        "crowding": -for_sale["year"].map(top_ten) * large,
    }
    found = base.categories.category(banks["capital"].to_numpy())
    return {
        "dynamics.sudden_chance": mean_of(calm["cause"] == "sudden", calm["year"]),
        **under("purchases", least_squares(bought, terms, for_sale["year"], positive=terms)),
        **{
            f"reserving.failure_probabilities.{n}": mean_of(
                banks.loc[found == n, "failed"], banks.loc[found == n, "year"]
            )
            for n in range(5)
        },
    }
