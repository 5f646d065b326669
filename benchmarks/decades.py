"""Check us-banks over decades, on real banks: python benchmarks/decades.py DATA [PATHS]

It prints the figures of docs/validation.md that no backtest gives, and draws docs/decades.png. DATA
is the folder that that page describes.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

import depositsim as ds

SHAPE = ("open_banks", "top_ten_share", "bank_capital_ratio", "construction_ratio")


def run_from(data, year, years, paths, **changes):
    banks = Path(data, f"panel/financials_{year}1231.parquet")
    changes |= {"years": years, "block_size": min(paths, 250)}
    return ds.run(ds.load("us-banks", banks=banks, changes=changes), paths=paths, progress=False)


def relived(data, paths):
    """Return the run from 1996 that is told every year's conditions up to 2025."""
    return run_from(data, 1996, 29, paths, script=[{"year": 1, "until": 29, "relive": 1997}])


def medians(result):
    """Return that run's failures and cost in 2008-13 and in 2023, and the industry in 2025."""
    fund = result.fund.assign(cost=lambda f: f["failure_losses"] + f["systemic_cost"])
    crisis = fund[fund["year"].between(12, 17)].groupby("path")[["failures", "cost"]].sum()
    in_2023 = pd.Series({"mean_cost_in_2023": fund.query("year == 27")["cost"].mean()})
    return pd.concat([crisis.median(), in_2023, fund.query("year == 29")[[*SHAPE]].median()])


def growth_of_survivors(history):
    """Return the 5th and 95th percentiles of how many times the survivors have grown."""
    banks = history.banks.query("status == 'open'").set_index(["year", "id"])["assets"]
    return (banks.loc[history.scenario.years] / banks.loc[0]).quantile([0.05, 0.95]).tolist()


def chance_of_crisis(data, year):
    """Return the chance that a crisis begins within three years. It takes the economy alone."""
    banks = Path(data, f"panel/financials_{year}1231.parquet")
    shown = ds.World(ds.load("us-banks", banks=banks), paths=2).economy.lending_boom[0]
    keys = {"economy.booms.start": shown, "economy.conditions.start_year": year, "years": 3}
    scenario = ds.load("us-banks", changes=keys | {"population.banks": 1, "block_size": 10_000})
    fund = ds.run(scenario, paths=10_000, progress=False).fund.query("year > 0")
    return (fund["regime"] == "crisis").groupby(fund["path"]).any().mean()


if __name__ == "__main__":
    data, paths = sys.argv[1], int(sys.argv[2]) if sys.argv[2:] else 100
    past = relived(data, paths)
    print(medians(past).to_string(), "\nSurvivors' growth:", growth_of_survivors(past.replay(0)))
    print(
        "Chance of a crisis:", {year: chance_of_crisis(data, year) for year in (2006, 2013, 2025)}
    )
    future = run_from(data, 2025, 63, paths)
    years = future.fund.query("year > 0")
    print(years.query("year == 63")[[*SHAPE]].quantile([0.05, 0.5, 0.95]))
    print("Crises a year:", np.mean(years["severity_shock"] != 0))
    print(
        "Loss, bp:",
        1e4
        * years[["failure_losses", "systemic_cost"]].div(years["insured_deposits"], axis=0).mean(),
    )
    figure = Figure(figsize=(13, 7.5), layout="constrained")
    for ax, column in zip(figure.subplots(2, 2).flat, SHAPE, strict=True):
        ds.plots.fan(future, of=column, ax=ax)
    figure.savefig(Path(__file__).parents[1] / "docs/decades.png", dpi=80)
