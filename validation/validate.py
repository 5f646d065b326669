"""Hold `us-banks` against history: python validation/validate.py DATA [CHECK ...]

Each check returns its figures by name. docs/validation.md says what they mean, and what files the
folder DATA must hold.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd

import depositsim as ds
from depositsim.scenarios.estimation.samples import years_to_failure
from depositsim.scenarios.estimation.scoring import auc
from depositsim.scenarios.sources.failure_list import read_failures

FAILURES = "failures/api_failures_1934_2026.csv"
SILICON_VALLEY_BANK = "24735"
BANKS_IN_1984 = 17_930


def banks_of(data, year):
    return data / f"banks/financials_{year}1231.csv.gz"


def medians(result):
    return {
        "median failures": result.estimate("failures_quantile_50").value,
        "median cost, $bn": result.estimate("loss_quantile_50").value / 1e9,
    }


def crisis_of_2008(data, paths=1000):
    """The 2007 file, with four crisis years and two calm ones."""
    result = ds.run(ds.load("us-banks-2007", banks=banks_of(data, 2007)), paths=paths)
    figures = medians(result)
    figures["fund goes negative"] = result.estimate("insolvency_probability").value
    size = np.digitize(result.banks["assets"], [1e9, 1e10])
    for band, name in enumerate(("under $1bn", "$1bn to $10bn", "over $10bn")):
        banks = result.banks[size == band]
        failed_assets = (banks["failure_probability"] * banks["assets"]).sum()
        figures[f"cost over 2007 assets, {name}"] = banks["expected_cost"].sum() / failed_assets
    return figures


def calm_after_2013(data, paths=1000):
    """The 2013 file, with six calm years."""
    calm = {"years": 6, "script": [{"year": 1, "until": 6, "regime": "calm"}], "block_size": 500}
    return medians(
        ds.run(ds.load("us-banks", banks=banks_of(data, 2013), changes=calm), paths=paths)
    )


def ranking_from_2008(data, paths=4000):
    """The 2008 file, unscripted, against the failures of 2009-11."""
    scenario = ds.load(
        "us-banks", banks=banks_of(data, 2008), changes={"years": 3, "block_size": 1000}
    )
    chances = ds.run(scenario, paths=paths).banks["failure_probability"].to_numpy()
    banks = scenario.bank_table.frame
    failed = ~np.isnan(years_to_failure(banks, data / FAILURES, 3))
    by_capital = -(banks["equity"] / banks["assets"]).to_numpy()
    return {"AUC": auc(chances, failed), "AUC of capital alone": auc(by_capital, failed)}


def rate_shock_of_2022(data, paths=4000):
    """The 2022 file, with a 15% loss on securities."""
    banks = ds.run(ds.load("us-banks-rate-shock", banks=banks_of(data, 2022)), paths=paths).banks
    large = banks[banks["assets"] > 50e9].set_index("id")
    rank = large["failure_probability"].rank(ascending=False, method="max")
    riskiest = large.nlargest(8, "failure_probability")
    return {
        "banks over $50bn": len(large),
        "Silicon Valley Bank's rank, last of equals": rank[SILICON_VALLEY_BANK],
        **dict(zip(riskiest["name"], riskiest["failure_probability"], strict=True)),
    }


def record_since_1984(data):
    """The record for 1984-2025, thrifts and their funds included."""
    years = np.arange(1984, 2026)
    failures = read_failures(data / FAILURES).frame
    failures = failures[~failures["assistance"]]
    yearly = (
        failures.groupby(failures["date"].dt.year)["cost"]
        .agg(["size", "sum"])
        .reindex(years, fill_value=0)
    )
    # Year-end figures, carried to the next year and interpolated where the tables have none.
    known = pd.read_csv(data / "fund/combined_fund_annual_1990_2011.csv", index_col="year")
    count = {1983: BANKS_IN_1984, **(known["commercial_banks"] + known["savings_institutions"])}
    insured = dict(known["insured_deposits_bn"] * 1e9)
    for year in (2013, 2022, 2025):
        roster = ds.load("us-banks", banks=banks_of(data, year)).roster
        count[year], insured[year] = roster.count, roster.insured_deposits
    count, insured = (np.interp(years - 1, list(x), list(x.values())) for x in (count, insured))
    return {
        "failures a year, % of banks": 100 * yearly["size"].sum() / count.sum(),
        "loss a year, bp of insured deposits": 1e4 * yearly["sum"].sum() / insured.sum(),
        "the same, as a mean of yearly ratios": 1e4 * (yearly["sum"] / insured).mean(),
    }


def long_run_scenario(data):
    return ds.load("us-banks", banks=banks_of(data, 2025), changes={"years": 42, "block_size": 500})


def long_run(data, paths=1000):
    """Forty-two unscripted years from the 2025 file, as long as that record."""
    result = ds.run(long_run_scenario(data), paths=paths)
    return {
        "failures a year, % of banks": 100 * result.estimate("yearly_failure_rate").value,
        "loss a year, bp of insured deposits": 1e4 * result.estimate("yearly_loss_rate").value,
    }


def one_year_tail(data, paths=20_000):
    """One year's loss from the 2025 file: next year's, and the tenth's, at any point of a cycle."""
    result = ds.run(ds.load("us-banks", banks=banks_of(data, 2025)), paths=paths)
    figures = {}
    for year in (1, 10):
        books = result.fund[result.fund["year"] == year]
        loss = 1e4 * books["failure_losses"] / books["insured_deposits"]
        figures[f"year {year}, bp of insured deposits: mean"] = loss.mean()
        for level in (0.9985, 0.9997):
            figures[f"year {year}, bp of insured deposits: {level:.2%}"] = loss.quantile(level)
    return figures


CHECKS = (
    crisis_of_2008,
    calm_after_2013,
    ranking_from_2008,
    rate_shock_of_2022,
    record_since_1984,
    long_run,
    one_year_tail,
)

if __name__ == "__main__":
    folder, *wanted = sys.argv[1:] or sys.exit(__doc__)
    for check in CHECKS:
        if not wanted or check.__name__ in wanted:
            print(check.__doc__)
            for label, figure in check(Path(folder)).items():
                print(f"    {label}: {figure:,.4g}", flush=True)
