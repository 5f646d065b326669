"""Set single banks' years beside real ones: python benchmarks/bank_years.py DATA [PLOT]

It prints the figures under "One bank's years" in docs/validation.md, and draws the road to failure.
DATA is the folder that that page describes.
"""

import sys
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import depositsim as ds
from depositsim.scenarios.estimation.banks.panel import read_panel

COLUMNS = ["status", "assets", "capital_ratio", "return_on_assets", "loan_ratio", "bad_loan_ratio"]
CHANGES = ["capital_ratio", "return_on_assets", "log_assets", "loan_ratio"]
ROAD = {
    "capital_ratio": "Capital",
    "bad_loan_ratio": "Bad loans",
    "return_on_assets": "Net income",
    "loan_ratio": "Loans",
}
BANDS = [-1, 0.04, 0.05, 0.06, 0.07, 0.1, 1]


def real_years(data):
    """Return a row for each real bank and year-end, under the names of a history."""
    panel = read_panel(Path(data, "panel"), Path(data, "failures/api_failures_1934_2026.csv"))
    banks = panel.bank_years
    names = {"capital": "capital_ratio", "net_income": "return_on_assets", "loans": "loan_ratio"}
    banks = banks.rename(columns=names | {"bad_loans": "bad_loan_ratio"})
    fails_in = banks["year"].where(banks["failed"]).groupby(banks["id"]).transform("min")
    return banks.assign(path=0, year=banks["year"] - 1, fails_in=fails_in)


def relived(data, start, years, paths):
    """Return the same for the banks of one year-end, as they relive the years that followed."""
    script = [{"year": 1, "until": years, "relive": start + 1}]
    changes = {"script": script, "years": years, "block_size": paths}
    scenario = ds.load(
        "us-banks", banks=Path(data, f"panel/financials_{start}1231.parquet"), changes=changes
    )
    banks = ds.run(scenario, paths=paths, progress=False).panel([*COLUMNS, "dividends"])
    banks = banks.assign(year=banks["year"] + start, id=banks["id"].astype(str))
    failed = banks["year"].where(banks["status"] == "failed")
    banks["fails_in"] = failed.groupby([banks["path"], banks["id"]]).transform("min")
    return banks[banks["status"] == "open"]


def with_changes(banks, first, last):
    """Return the years in which a bank survives, with the year before under ``last_``."""
    banks = banks.assign(log_assets=np.log(banks["assets"]))
    earlier = banks.groupby(["path", "id"])[[*CHANGES, "year"]].shift().add_prefix("last_")
    both = banks.join(earlier)
    return both[both["year"].between(first, last) & (both["last_year"] == both["year"] - 1)]


def spreads(years):
    """Return the quartile range and the far percentiles of changes around each year's median."""
    changes = 100 * pd.DataFrame({name: years[name] - years[f"last_{name}"] for name in CHANGES})
    changes -= changes.groupby(years["year"]).transform("median")
    low, lower, upper, high = changes.quantile([0.01, 0.25, 0.75, 0.99]).to_numpy()
    return pd.DataFrame({"range": upper - lower, "1st": low, "99th": high}, CHANGES)


def lending_by_capital(years):
    """Return the median growth of loans, by the capital ratio that the year began with."""
    growth = np.exp(years["log_assets"] - years["last_log_assets"]) * years["loan_ratio"]
    growth = growth / years["last_loan_ratio"] - 1
    return growth.groupby(pd.cut(years["last_capital_ratio"], BANDS), observed=False).median()


def paying_out_in_losses(years):
    """Return the share of loss-making years in which a bank pays out 1% of its assets."""
    losing = years[years["return_on_assets"] < 0]
    return (-losing["dividends"] > 0.01 * losing["assets"]).mean()


def road_to_failure(banks):
    """Return the quartiles of small banks that fail in 2010-13, by the years before they do."""
    failing = banks[banks["fails_in"].between(2010, 2013) & (banks["assets"] < 1e9)]
    before = failing["fails_in"] - failing["year"]
    return failing[before <= 4].groupby(before)[list(ROAD)].quantile([0.25, 0.5, 0.75])


def draw(real, model, file):
    figure, axes = plt.subplots(1, len(ROAD), figsize=(11, 3), layout="constrained")
    for ax, (name, title) in zip(axes, ROAD.items(), strict=True):
        (low, middle, high), seen = (100 * x[name].unstack().to_numpy().T for x in (model, real))
        years = model.index.levels[0]
        ax.fill_between(years, low, high, color="#0072B2", alpha=0.25, linewidth=0)
        ax.plot(years, middle, color="#0072B2", label="Simulated")
        ax.errorbar(years, seen[1], abs(seen[[0, 2]] - seen[1]), fmt="ko", label="Real")
        ax.set(title=f"{title}, % of assets", xlabel="Years before failure", xticks=years)
        ax.invert_xaxis()
        ax.spines[["top", "right"]].set_visible(False)
    axes[0].legend(frameon=False)
    figure.savefig(file, dpi=100)


if __name__ == "__main__":
    data, real = sys.argv[1], real_years(sys.argv[1])
    crisis, calm = relived(data, 2006, 7, 10), relived(data, 2013, 5, 10)
    for model, first, last in ((crisis, 2007, 2011), (calm, 2014, 2018)):
        at_start = real[real["id"].isin(model["id"])]
        ours, theirs = (with_changes(banks, first, last) for banks in (model, at_start))
        sides = {"real": spreads(theirs), "model": spreads(ours)}
        sides["ratio"] = sides["model"] / sides["real"]
        print(f"{first} to {last}", pd.concat(sides, axis="columns").round(2).to_string(), sep="\n")
        print(f"Loss-making years that pay out 1% of assets: {paying_out_in_losses(ours):.2%}")
    lending = {"real": real, "model": crisis}
    print(
        pd.DataFrame(
            {n: lending_by_capital(with_changes(x, 2009, 2011)) for n, x in lending.items()}
        )
    )
    roads = road_to_failure(real), road_to_failure(crisis)
    print(pd.concat(roads, axis="columns").xs(0.5, level=1).round(3).to_string())
    if sys.argv[2:]:
        draw(*roads, sys.argv[2])
