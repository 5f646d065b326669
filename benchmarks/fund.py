"""Hold the fund's books to their record: python benchmarks/fund.py DATA [PATHS]

It prints the figures of docs/fund.md. DATA is the folder that docs/validation.md describes.
"""

import sys
from pathlib import Path

import pandas as pd

import depositsim as ds

LATEST, PARENTS = "latest/financials_20260331.csv.gz", "companies/bhcf2509.txt.gz"
CALM = {"years": 1, "script": [{"year": 1, "regime": "calm"}]}


def relived_from_2007(data, paths):
    """Return the run of 2008-13, and its balance's band beside the real one, in billions."""
    script = [{"year": 1, "until": 6, "relive": 2008}]
    script += [{"year": 2, "changes": {"industry.cover.limit": "$250k"}}]  # From October 2008.
    script += [{"year": 4, "law": "2010-act", "changes": {"resolution.systemic_above": "unset"}}]
    changes = {"script": script, "block_size": min(paths // 2, 250)}
    banks = Path(data, "banks/financials_20071231.csv.gz")
    result = ds.run(ds.load("us-banks-2007", banks=banks, changes=changes), paths=paths)
    fund = result.fund.assign(ahead=lambda f: f["loss_reserve"] - f["overestimate"])
    years = fund.groupby(fund["year"] + 2007)
    table = years["balance"].quantile([0.05, 0.5, 0.95]).unstack() / 1e9
    real = pd.read_csv(Path(data, "fund/dif_annual_2006_2023.csv"), index_col="year")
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
    return [ds.run(case, paths=1, progress=False).fund["loss_reserve"][0] / 1e9 for case in cases]


def peak_reserve(result):
    """Return the median of each path's highest reserve for failures to come."""
    fund = result.fund
    return (fund["loss_reserve"] - fund["overestimate"]).groupby(fund["path"]).max().median()


def made_by_released_reserves(result):
    """Return the share of insolvencies that last only until a reserve is released a year later.

    That is, the release covers next year's failures and the whole deficit besides.
    """
    fund = result.fund
    released = -(fund["reserve_change"] + fund["failure_losses"]).groupby(fund["path"]).shift(-1)
    short = fund.assign(undone=fund["balance"] + released >= 0)[fund["balance"] < 0]
    return short.groupby("path")["undone"].all().mean()


def today(data, **changes):
    files = {"banks": Path(data, LATEST), "companies": Path(data, PARENTS)}
    return ds.load("us-banks", **files, changes=changes)


if __name__ == "__main__":
    data, paths = sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 1000
    chances, real = [0.25, 0.3, 0.35, 0.4, 0.5], {2008: 24.0, 2009: 44.0, 2010: 17.7, 2011: 6.5}
    rule = pd.DataFrame({y: reserve_for_real_banks(data, y, chances) for y in real}, chances)
    print(rule.assign(squared_misses=((rule - pd.Series(real)) ** 2).sum(axis=1)).round(1))
    result, table = relived_from_2007(data, paths)
    both = ["insolvency_probability", "true_insolvency_probability"]
    print(
        table.round(1),
        result.summary(both).iloc[:, :3],
        f"peak {peak_reserve(result):.3g}",
        sep="\n",
    )
    calm = ds.run(today(data, **CALM), paths=paths).fund.groupby("year")["loss_reserve"]
    print(calm.describe(percentiles=[0.5, 0.95]).iloc[:, 1:] / 1e9)
    cases = {
        "as it is": {},
        "plans never work": {"resolution.giants.plan_works": 0},
        "plans always work": {"resolution.giants.plan_works": 1},
        "long-term debt of 3.5%": {"limits.long_term_debt": "3.5%"},
        "no error in estimates": {"reserving.first_estimates": None},
    }
    for name, changes in cases.items() if paths >= 1000 else ():
        result = ds.run(today(data, **changes), paths=2 * paths)
        figures = result.summary([*both, "expected_loss", "loss_quantile_99", "systemic_cost"])
        print(name, figures.iloc[:, :3], made_by_released_reserves(result), sep="\n", flush=True)
