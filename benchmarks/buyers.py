"""Estimate who buys a bank, and how banks grow otherwise: python benchmarks/buyers.py DATA

It prints the keys of us-banks that need the Federal Reserve's list of mergers. DATA is the folder
that docs/validation.md describes. Each deal is set against the banks of the year-end before it.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import optimize

from depositsim.agents.bank.appetite import how_giant
from depositsim.scenarios.data.sources.bank_file import read_banks

PARTIES = ["CERT_PREDECESSOR", "CERT_SUCCESSOR"]


def years(data):
    """Yield each year's banks as it began, with their next assets, and its sellers and buyers."""
    listed = pd.read_csv(Path(data, "mergers/nic_transformations.csv.gz")).dropna(subset=PARTIES)
    listed = listed.drop_duplicates(PARTIES[0])
    tables = {
        int(f.stem[-8:-4]): read_banks(f).frame.set_index("id")
        for f in Path(data, "panel").glob("*.parquet")
    }
    for year, made in listed.groupby(listed["DT_TRANS"] // 10_000):
        if {year - 1, year} <= tables.keys():
            banks = tables[year - 1].assign(next_assets=tables[year]["assets"])
            places = np.array(
                [banks.index.get_indexer(made[p].astype(int).astype(str)) for p in PARTIES]
            )
            yield banks, *places[:, places.min(axis=0) >= 0]


def deals(banks, sellers, buyers):
    """Yield each deal with a larger buyer: the seller's size, and the buyer's home and rank."""
    assets, states = banks["assets"].to_numpy(), pd.factorize(banks["state"])[0]
    for seller, buyer in zip(sellers, buyers, strict=True):
        if assets[buyer] > assets[seller]:
            near = states == states[seller]
            larger = assets[(assets > assets[seller]) & (near | ~near[buyer])]
            rank = ((larger > assets[buyer]).sum() + 0.5) / len(larger)
            yield assets[seller] / 1e9, near[buyer], rank


def growth_of_giants(banks, sellers, buyers):
    """Return the slope of growth beyond purchases in how giant a bank is, weighted by assets."""
    assets = banks["assets"].to_numpy()
    with_purchases = assets + np.bincount(buyers, assets[sellers], len(assets))
    growth = np.clip(banks["next_assets"].to_numpy() / with_purchases - 1, -0.5, 0.5)
    kept = np.isfinite(growth)
    return np.polyfit(
        how_giant(assets, assets.sum())[kept], growth[kept], 1, w=np.sqrt(assets[kept])
    )[0]


def estimates(data):
    """Fit the chance of a buyer at home by least squares, and the reach by maximum likelihood."""
    each = list(years(data))
    size, at_home, rank = np.transpose([deal for year in each for deal in deals(*year)])
    (home, elasticity), _ = optimize.curve_fit(
        lambda size, home, e: home * np.maximum(size, 1) ** e, size, at_home, [0.7, -0.1]
    )
    return {
        "purchases.buyers.home": home,
        "purchases.buyers.home_size_elasticity": elasticity,
        "purchases.buyers.reach": -np.log(rank).mean(),
        "dynamics.appetite.growth.giant": np.mean([growth_of_giants(*year) for year in each]),
    }


if __name__ == "__main__":
    for key, value in estimates(sys.argv[1]).items():
        print(f"{key} = {value:.4g}")
