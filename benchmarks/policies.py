"""Pull each policy lever on real banks: python benchmarks/policies.py DATA [PATHS]

It prints the table of docs/policies.md. DATA is the folder that docs/validation.md describes.
"""

import sys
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
        "close early, closing costs 4%": Lever(early, crisis | closing_at(0.04)),
        "close late, closing costs 10%": Lever(late, crisis | closing_at(0.1)),
        "close early, closing costs 10%": Lever(early, crisis | closing_at(0.1)),
        "examine seldom": Lever({"examination.interval": 3}, crisis),
        "examine badly": Lever({"examination.detection": "30%"}, crisis),
        "more capital": Lever(
            {"categories.well": "9%", "categories.adequate": "8%"}, {"years": 20}
        ),
        "less capital": Lever(
            {"categories.well": "4%", "categories.adequate": "3%"}, {"years": 20}
        ),
        "more capital at large banks": Lever({"categories.large_extra": "2%"}, {"years": 20}),
        "count unrealised losses": Lever({"categories.unrealised_from": 0}, {"years": 20}),
        "limit construction": Lever({"limits.construction": "100%"}, {"years": 20}),
        "limit growth": Lever({"limits.growth": "10%"}, {"years": 20}, "yearly_loss_rate"),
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


if __name__ == "__main__":
    data, paths, each = sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 2000, levers()
    for name, lever in each.items():
        # A count of failures is steady on few paths. A cost needs many, for the largest banks.
        how = (paths // 40, False) if lever.metric == FAILURES else (paths, True)
        row = effect(lever, data, *how) / (1e9 if lever.metric == COST else 1)
        shares = "{:+.1%} ({:.1%} to {:.1%})".format(*row.iloc[2:] / row["a"])
        print(f"{name}: {row['a']:.4g} to {row['b']:.4g}, {shares}", flush=True)
    for name, holding, much in (
        ("rates rise", mortgages, 0.4),
        ("property falls", on_property, 0.3),
    ):
        chances, held = who_fails(each[name], data, paths // 40, holding)
        lenders = held >= much
        print(
            f"{name}: {lenders.sum()} lenders of {len(held)} fail with a chance of "
            f"{chances[lenders].mean():.1%}, and the others of {chances[~lenders].mean():.1%}; "
            f"they are {chances[lenders].sum() / chances.sum():.0%} of failures"
        )
