"""Policy levers, pulled on real banks, for docs/figures.md and for the tests."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

import depositsim as ds
from depositsim.running.stand_in import stand_in
from depositsim.studies.compare import differences
from depositsim.studies.trials import outcomes

LATEST, YEAR_END = "latest/financials_20260331.csv.gz", "panel/financials_20251231.parquet"
COST, FAILURES, RUNS = "loss_with_unresolved", "expected_failures", "failures_by_run"
_before = {}
"""The paths of each setting, which several levers share."""


class Lever(NamedTuple):
    """A change, the setting in which it is made, and what is measured."""

    change: dict
    setting: dict
    metric: str = COST
    file: str = LATEST


def calm(years, **first_year):
    script = [{"year": 1, "until": years, "regime": "calm", "rate_change": 0}]
    return {"years": years, "script": [*script, {"year": 1, **first_year}]}


def closing_at(share):
    """Return another true cost of closing, with the same cost of a small failure in all."""
    usual = ds.load("us-banks", changes={"population.banks": 9})
    whole = usual.resolution.liquidation_loss + usual.dynamics.hidden_depth
    return {"resolution.liquidation_loss": share, "dynamics.hidden_depth": whole - share}


def levers():
    crisis = {"years": 6, "economy.conditions.severity_spread": 0.14}  # As in us-banks-crisis.
    crisis["script"] = [
        {"year": 1, "until": 4, "regime": "crisis"},
        {"year": 5, "until": 6, "regime": "calm"},
    ]
    late, early = {"closure.capital_ratio": "-3%"}, {"closure.capital_ratio": "4%"}
    choice, rise = {"risk_choice.kind": "shareholder_value"}, calm(2, rate_change="3%")
    covered = calm(10) | {"industry.coverage_change": 1}
    return {
        "close late": Lever(late, crisis),
        "close early": Lever(early, crisis),
        "close late, banks choose": Lever(late, crisis | choice),
        "close late, closing costs 4%": Lever(late, crisis | closing_at(0.04)),
        "examine seldom": Lever({"examination.interval": 3}, crisis),
        "more capital": Lever(
            {"categories.well": "9%", "categories.adequate": "8%"}, {"years": 20}
        ),
        "count unrealised losses": Lever({"categories.unrealised_from": 0}, {"years": 20}),
        "limit construction": Lever({"limits.construction": "100%"}, {"years": 20}),
        "plans never work": Lever({"resolution.giants.plan_works": 0}, {}),
        "long-term debt": Lever({"limits.long_term_debt": "3.5%"}, {}),
        "protect nobody": Lever({"resolution.systemic_above": None}, rise, RUNS),
        "protect everybody": Lever({"resolution.systemic_above": 0}, rise, RUNS),
        "cover more": Lever({"industry.cover.limit": "$10m"}, rise, RUNS),
        "rates rise": Lever(calm(10, rate_change="10%"), covered, FAILURES, YEAR_END),
        "property falls": Lever(calm(5, property_change="-50%"), calm(5), FAILURES),
    }


def sides(lever, data, paths):
    """Return the scenario before a lever is pulled, and after."""
    changes = {**lever.setting, "block_size": min(paths, 500)}
    before = ds.load("us-banks", banks=Path(data, lever.file), changes=changes)
    return before, before.replace(lever.change)


def effect(lever, data, paths, on_sample=False):
    """Return ``compare``'s row for a lever: on every bank, or on the sample that studies use."""
    before, after = sides(lever, data, paths)
    if on_sample:
        before, after = stand_in(before), stand_in(after)
    effort = {"paths": paths, "progress": False}
    if (key := (str(lever.setting), lever.file, paths, on_sample)) not in _before:
        (_before[key],) = outcomes([before], effort)
    return differences(_before[key], *outcomes([after], effort), [], [lever.metric]).iloc[0]


def who_fails(lever, data, paths, holding):
    """Return each bank's chance of failing with a lever pulled, and a holding over its assets."""
    after = sides(lever, data, paths)[1]
    chances = ds.run(after, paths=paths, progress=False).banks["failure_probability"]
    return chances.to_numpy(), np.array([holding(bank.holdings) for bank in after.roster.banks])


def mortgages(held):
    return held.mortgage_loans


def on_property(held):
    return held.construction_loans + held.commercial_property_loans
