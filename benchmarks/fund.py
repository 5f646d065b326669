"""Hold the fund's books to their record: python benchmarks/fund.py DATA [PATHS] [PART ...]

It prints the figures of docs/fund.md. DATA is the folder that docs/validation.md describes.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import depositsim as ds
from depositsim.results.metrics import metric
from depositsim.running.stand_in import stand_in
from depositsim.scenarios.document.keys import look_up

LATEST, PARENTS = "latest/financials_20260331.csv.gz", "companies/bhcf2509.txt.gz"
BOTH = ["insolvency_probability", "true_insolvency_probability"]
INSURED = {2006: "$4.154tn", 2007: "$4.292tn"}
RECORDS = ("us-banks-us-record", "us-banks")
OUTLOOK = ["crisis_rate", "crisis_probability", "expected_failures", "expected_premiums"]
OUTLOOK += [
    "expected_loss",
    "loss_quantile_50",
    "loss_quantile_99",
    "fair_value",
    "fair_value_ratio",
]
CALM = {"years": 1, "script": [{"year": 1, "regime": "calm"}]}


def relived(data, paths, start=2007):
    """Return a run to 2013, and its balance's band beside the real one, in billions."""
    real = pd.read_csv(Path(data, "fund/dif_annual_2006_2023.csv"), index_col="year")
    cover, act = {"industry.cover.limit": "$250k"}, {"resolution.systemic_above": "unset"}
    changes = {
        "years": 2013 - start,
        "script": [
            {"year": 1, "until": 2013 - start, "relive": start + 1},
            {"year": 2009 - start, "changes": cover},  # From October 2008.
            {"year": 2011 - start, "law": "2010-act", "changes": act},
        ],
        "fund.initial_balance": 1e6 * float(real.loc[start, "fund_balance_m"]),
        "industry.insured_deposits": INSURED[start],
        "block_size": min(paths // 2, 250),
    }
    banks = Path(data, f"banks/financials_{start}1231.csv.gz")
    result = ds.run(ds.load("us-banks-2007", banks=banks, changes=changes), paths=paths)
    fund = result.fund.assign(ahead=lambda f: f["loss_reserve"] - f["overestimate"])
    years = fund.groupby(fund["year"] + start)
    table = years["balance"].quantile([0.05, 0.5, 0.95]).unstack() / 1e9
    table["real"] = real["fund_balance_m"] / 1e3
    table[["reserve", "cost", "premiums"]] = (
        years[["ahead", "failure_losses", "premiums"]].median() / 1e9
    )
    return result, table.loc[2008:]


def reserve_for_real_banks(data, year, chances):
    """Return what the rule sets aside for the real banks of a year-end, at each likely_from."""
    banks, few = Path(data, f"panel/financials_{year}1231.parquet"), {"block_size": 1, "years": 1}
    changes = {"industry.insured_deposits": None, "reserving.first_estimates.spread": 0, **few}
    scenario = ds.load("us-banks-2007", banks=banks, changes=changes)
    cases = (scenario.replace({"reserving.likely_from": chance}) for chance in chances)
    worlds = (ds.World(case) for case in cases)
    return [world.rules.reserving.book(world.fund, world.banks).item() / 1e9 for world in worlds]


def peak_reserve(result):
    """Return the median of each path's highest reserve for failures to come."""
    fund = result.fund
    return (fund["loss_reserve"] - fund["overestimate"]).groupby(fund["path"]).max().median()


def failures_by_state(result):
    """Return the expected failures of the starting banks, from the state with most."""
    states = result.scenario.bank_table.frame.set_index("id")["state"]
    return result.failures["id"].astype(str).map(states).value_counts() / result.paths


def made_by_released_reserves(result):
    """Return the share of insolvencies that last only until a reserve is released a year later.

    That is, the release covers next year's failures and the whole deficit besides.
    """
    fund = result.fund
    released = -(fund["reserve_change"] + fund["failure_losses"]).groupby(fund["path"]).shift(-1)
    short = fund.assign(undone=fund["balance"] + released >= 0)[fund["balance"] < 0]
    return short.groupby("path")["undone"].all().mean()


def today(data, name="us-banks", **changes):
    files = {"banks": Path(data, LATEST), "companies": Path(data, PARENTS)}
    return ds.load(name, **files, changes=changes)


def record(data, paths):
    """The reserve for the real banks of 2008-11."""
    chances, real = [0.25, 0.3, 0.35, 0.4, 0.5], {2008: 24.0, 2009: 44.0, 2010: 17.7, 2011: 6.5}
    rule = pd.DataFrame({y: reserve_for_real_banks(data, y, chances) for y in real}, chances)
    print(rule.assign(squared_misses=((rule - pd.Series(real)) ** 2).sum(axis=1)).round(1))


def crisis(data, paths):
    """The fund relived from 2006 and from 2007."""
    for start in (2006, 2007):
        result, table = relived(data, paths, start)
        print(table.round(1), result.summary([*BOTH, "expected_failures"]).iloc[:, :3], sep="\n")
        print(f"The median peak of the reserve: {peak_reserve(result):.3g}")
        cost = result.by_path[["failure_losses", "systemic_cost"]].sum(axis=1)
        print(f"The median cost: {cost.median():.3g}")
        print("Failures by state:", failures_by_state(result).head(6).round().to_dict(), flush=True)


def risk(data, paths):
    """Today's fund in a calm year, and over ten years."""
    calm = ds.run(today(data, **CALM), paths=paths // 2).fund.groupby("year")["loss_reserve"]
    print(calm.describe(percentiles=[0.5, 0.95]).iloc[:, 1:] / 1e9)
    for name in RECORDS:
        result = ds.run(today(data, name), paths=2 * paths, progress=False)
        print(name, result.summary([*BOTH, *OUTLOOK]).iloc[:, :3], sep="\n")
        print(f"Made by released reserves: {made_by_released_reserves(result):.0%}", flush=True)


def giants(data, paths):
    """Ten years under each way of resolving them, on the sample of banks that studies use."""
    cases = {
        "as it is": {},
        "plans never work": {"resolution.giants.plan_works": 0},
        "plans always work": {"resolution.giants.plan_works": 1},
        "long-term debt of 3.5%": {"limits.long_term_debt": "3.5%"},
        "no error in estimates": {"reserving.first_estimates": None},
    }
    for name, changes in cases.items():
        result = ds.run(stand_in(today(data, **changes)), paths=4 * paths, progress=False)
        figures = result.summary([*BOTH, "expected_loss", "loss_quantile_99", "systemic_cost"])
        print(name, figures.iloc[:, :3], sep="\n", flush=True)


def size(data, paths):
    """The reserve ratio that lasts ten years, in the accounts and in truth."""
    keys = ["fund.initial_ratio", "assessment.target_ratio"]
    # On the US record, premiums alone keep the other chances below these, with no fund at all.
    cases = [(RECORDS[0], BOTH[0], "1%"), (RECORDS[1], BOTH[0], "5%")]
    cases += [(RECORDS[1], chance, "1%") for chance in BOTH]
    for name, chance, target in cases:
        options = {"metric": chance, "target": target, "paths": 2 * paths, "progress": False}
        found = ds.solve(today(data, name), keys, **options)
        print(name, chance, target, "{:.2%} ({:.2%} to {:.2%})".format(*found), flush=True)


def seeds(data, paths):
    """How often the intervals of forty seeds hold the fair value of all their paths together."""
    scenario, names = stand_in(today(data)), ["fair_value", "fair_value_ratio"]
    runs = [ds.run(scenario, paths=paths, seed=n, progress=False).by_path for n in range(40)]
    for each in map(metric, names):
        whole = each.estimate(pd.concat(runs))
        held = sum(low <= whole.value <= high for _, low, high in map(each.estimate, runs))
        print(each.description, whole, f"held by {held} of {len(runs)}", flush=True)


def inputs(data, paths):
    """The loss that one decade in 100 exceeds, with each of the leading inputs down and up."""
    scenario = ds.load("us-banks")

    def tail(changes):
        result = ds.run(stand_in(scenario.replace(changes)), paths=2 * paths, progress=False)
        return round(result.estimate("loss_quantile_99").value / 1e9)

    print("As it is:", tail({}))
    for key in (*(each.key for each in scenario.report.matters), "dynamics.hidden_odds.size"):
        value, error = look_up(scenario, key).value, scenario.inputs[key].standard_error
        move = 1.96 * error if error else value / 4
        ends = np.clip([value - move, value + move], *look_up(scenario, key).bounds).tolist()
        if key == "economy.transitions.0.1":  # The row must still add up to 1.
            key, ends = "economy.transitions.0", [[1 - max(x, 0), max(x, 0)] for x in ends]
        print(key, [tail({key: end}) for end in ends], flush=True)


if __name__ == "__main__":
    data, paths = sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 1000
    for part in (record, crisis, risk, giants, size, seeds, inputs):
        if part.__name__ in (sys.argv[3:] or [part.__name__]):
            print(part.__doc__, flush=True)
            part(data, paths)
