"""Hold `us-banks` against history: python validation/validate.py DATA [CHECK ...]

DATA holds banks/financials_YYYY1231.csv.gz and failures/api_failures_1934_2026.csv. Each check
returns its figures by name; docs/validation.md says what they mean.
"""

import sys
from pathlib import Path

import numpy as np

import depositsim as ds
from depositsim.scenarios.estimation.samples import years_to_failure
from depositsim.scenarios.estimation.scoring import auc

SILICON_VALLEY_BANK = "24735"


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
    failed = ~np.isnan(years_to_failure(banks, data / "failures/api_failures_1934_2026.csv", 3))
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


def long_run(data, paths=1000, year=2025):
    """Forty-two unscripted years, as long as the record since 1984."""
    changes = {"years": 42, "block_size": 500}
    totals = ds.run(
        ds.load("us-banks", banks=banks_of(data, year), changes=changes), paths=paths
    ).by_path.sum()
    return {
        "failures a year, % of banks": 100 * totals["failures"] / totals["bank_years"],
        "loss a year, bp of insured deposits": 1e4
        * totals["failure_losses"]
        / totals["insured_years"],
    }


def one_year_tail(data, paths=40_000):
    """One year's loss over insured deposits, from a calm start and from within a crisis."""
    figures = {}
    for regime in ("calm", "crisis"):
        changes = {"years": 1, "economy.initial_regime": regime}
        scenario = ds.load("us-banks", banks=banks_of(data, 2025), changes=changes)
        result = ds.run(scenario, paths=paths)
        for name in ("expected_loss", "loss_quantile_99.85", "loss_quantile_99.97"):
            value = result.estimate(name).value
            figures[f"{regime}: {name}, bp"] = 1e4 * value / scenario.roster.insured_deposits
    return figures


CHECKS = (
    crisis_of_2008,
    calm_after_2013,
    ranking_from_2008,
    rate_shock_of_2022,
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
