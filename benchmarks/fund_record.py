"""Work out the real fund's record: python benchmarks/fund_record.py DATA

It prints the lists of us-fund-history-steady, the error in the fund's first estimates, and the
usual figures of parents by size. DATA is the folder that docs/validation.md describes.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize

import depositsim as ds

YEARS = pd.RangeIndex(1989, 2026)
EPISODES = {range(1989, 1993): range(1990, 1997), range(2008, 2012): range(2008, 2018)}
"""The years of each crisis, and those over which its estimates were made and revised."""
REPAID_BY_BANKS = 16.3
"""Of the cost of 2023, in billions, by a special assessment (FR Doc. 2023-25813)."""
BALANCE_2024 = 137.1


def table(data, name):
    return pd.read_csv(next(Path(data, "fund").glob(f"{name}*")), index_col="year")


def industry(data):
    """Return each year's deposits, liabilities and failures. Sums are in billions."""
    sums, funds, thrifts = (table(data, n) for n in ("all_insured", "combined", "saif_insured"))
    banks = table(data, "bif_at").loc[1989]
    insured = funds["insured_deposits_bn"].combine_first(sums["insured_bn"])
    insured[1989] = banks["fund_balance_m"] / banks["reserve_ratio_pct"] / 10
    insured[1989] += thrifts.loc[1989, "insured_deposits_m"] / 1e3
    covered = 1 - table(data, "uninsured_share").iloc[:, 0] / 100
    panel = {int(f.stem[-8:-4]): pd.read_parquet(f) for f in Path(data, "panel").glob("*.parquet")}
    insurers = {year: b[~b["BKCLASS"].isin(["NC", "OI"])] for year, b in panel.items()}
    owed = pd.Series({year: (b["ASSET"] - b["EQ"]).sum() / 1e6 for year, b in insurers.items()})
    failed = pd.read_csv(Path(data, "failures/api_failures_1934_2026.csv"))
    failed = failed[~failed["SAVR"].isin(["FSLIC", "RTC"])]
    year, is_failure = pd.to_datetime(failed["FAILDATE"]).dt.year, failed["RESTYPE"] == "FAILURE"
    years = pd.DataFrame(
        {
            "insured": insured,
            "domestic": sums["domestic_deposits_bn"].combine_first(insured / covered),
            "liabilities": (sums["assets_bn"] - sums["equity_bn"]).combine_first(owed),
            "failures": is_failure.groupby(year).sum(),
            "cost": failed["COST"].groupby(year).sum() / 1e6,
        }
    ).reindex(YEARS)
    years.loc[2023, "cost"] -= REPAID_BY_BANKS
    return years.fillna(0)


def accounts(data, years):
    """Return the funds' own books together, with what they had provided beyond the true costs."""
    banks, thrifts = table(data, "bif_income") / 1e3, table(data, "saif_income") / 1e6
    merged = table(data, "dif_annual").drop(columns="note") / 1e3

    def whole(of_banks, of_thrifts, since):
        return (banks[of_banks].sum(axis=1, min_count=1) + thrifts[of_thrifts]).combine_first(
            merged[since]
        )

    balance = table(data, "combined")["fund_balance_bn"].combine_first(merged["fund_balance_m"])
    balance[1989] = table(data, "bif_at").loc[1989, "fund_balance_m"] / 1e3
    balance[2024] = BALANCE_2024
    books = pd.DataFrame(
        {
            "balance": balance,
            "interest": whole(["investment_other_m"], "investment_other_k", "interest_m"),
            "costs": whole(["admin_operating_m", "interest_other_m"], "operating_k", "operating_m"),
            "provided": whole(["provision_for_losses_m"], "provision_k", "provision_m"),
        }
    ).reindex(YEARS)
    excess = books["provided"] - years["cost"]
    # The first episode's estimates had all been put right by 1997, and the second began in 2008.
    first = excess.loc[1991:1997].cumsum().reindex(range(1990, 1998), fill_value=0)
    beyond = pd.concat([first - first[1997], excess.loc[2008:2017].cumsum()])
    return books.assign(beyond=beyond.reindex(YEARS, fill_value=0))


def first_estimates(years, books, episodes, revision=None):
    """Fit what was provided beyond the true costs, under the reserve of us-fund-history."""

    def misses(values):
        excess, kept = values[0], 1 - (revision or values[1])
        for crisis, seen in episodes.items():
            error = 0.0
            for year in range(crisis[0], seen[-1] + 1):
                cost, factor = years.loc[year, "cost"], 1 + excess * (year in crisis)
                error = kept * error + (factor - 1) * cost
                if year in seen:
                    miss = factor * cost + error - books.loc[year, "beyond"]
                    yield miss / years.loc[year, "insured"]

    return optimize.least_squares(lambda values: [*misses(values)], [0.5, 0.3]).x


def parents(data):
    """Return the medians of real parents, by their banks' assets."""
    files = Path(data, "banks/financials_20251231.csv.gz"), Path(data, "companies/bhcf2509.txt.gz")
    banks = ds.load("us-banks", banks=files[0], companies=files[1]).bank_table.frame
    owners = banks.dropna(subset="parent_debt").groupby("holding_company")
    size, stakes, own = owners["assets"].sum(), owners["equity"].sum(), owners.first()
    equity = stakes + own.eval("parent_cash + parent_other_assets - parent_debt")
    own["parent_debt"] -= own["parent_other_assets"].clip(upper=0)
    ratios = {"double_leverage": stakes / equity}
    ratios |= {name: own[f"parent_{name}"] / size for name in ("cash", "debt")}
    tiers = pd.DataFrame(ratios).groupby(pd.cut(size, [0, 1e10, 1e11, 7e11, np.inf]), observed=True)
    return tiers.median().assign(companies=tiers.size())


if __name__ == "__main__":
    years = industry(data := sys.argv[1])
    books = accounts(data, years)
    for year, row in years.iterrows():
        sums = ", ".join(f'{name} = "${row[name] / 1e3:.2f}tn"' for name in years.columns[:3])
        cost = f', cost = "${row["cost"]:.2f}bn"' * bool(row["cost"] >= 0.005)
        print(f"    {{ {sums}, failures = {row['failures']:.0f}{cost} }}, # {year}")
    held = (books["balance"] + books["beyond"]).rolling(2).mean()
    thrifts = table(data, "saif_insured")["domestic_deposits_m"].loc[:1992] / 1e3
    lists = {
        "investment_return": (books["interest"] / held).interpolate(limit_direction="both"),
        "operating_cost_rate": (books["costs"] / years["insured"]).interpolate(
            limit_direction="both"
        ),
        "diverted": (thrifts / years["domestic"]).dropna(),
        "reserve_ratio": (books["balance"] / years["insured"]).dropna(),
    }
    for (name, values), places in zip(lists.items(), (3, 5, 2, 4), strict=True):
        print(f"{name} = {values.round(places).tolist()}")
    excess, revision = first_estimates(years, books, EPISODES)
    each = [first_estimates(years, books, dict([one]), revision)[0] for one in EPISODES.items()]
    print(f"excess {excess:.2f}, revision {revision:.2f}; by episode {np.round(each, 2)}")
    print(f"spread {np.log1p(each).std(ddof=1):.2f}")
    print(parents(data).round(4))
