"""Runs of us-banks over decades of real banks, for docs/figures.md and for the tests."""

from pathlib import Path

import pandas as pd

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
    """Return that run's failures and cost in 2008-13, and the industry in 2025."""
    fund = result.fund.assign(cost=lambda f: f["failure_losses"] + f["systemic_cost"])
    crisis = fund[fund["year"].between(12, 17)].groupby("path")[["failures", "cost"]].sum()
    return pd.concat([crisis.median(), fund.query("year == 29")[[*SHAPE]].median()])


def chance_of_crisis(data, year, paths=10_000):
    """Return the chance that a crisis begins within three years. It takes the economy alone."""
    banks = Path(data, f"panel/financials_{year}1231.parquet")
    shown = ds.World(ds.load("us-banks", banks=banks), paths=2).economy.lending_boom[0]
    keys = {"economy.booms.start": shown, "economy.conditions.start_year": year, "years": 3}
    scenario = ds.load("us-banks", changes=keys | {"population.banks": 1, "block_size": paths})
    fund = ds.run(scenario, paths=paths, progress=False).fund.query("year > 0")
    return (fund["regime"] == "crisis").groupby(fund["path"]).any().mean()
