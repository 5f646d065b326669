"""Single banks' simulated years beside real ones."""

import numpy as np
import pandas as pd

from depositsim.scenarios.estimation.banks.panel import read_panel
from figures.job import FAILURES, panels, table

COLUMNS = ["status", "assets", "capital_ratio", "return_on_assets", "loan_ratio", "bad_loan_ratio"]
CHANGES = {
    "capital_ratio": "Capital ratio",
    "return_on_assets": "Return on assets",
    "log_assets": "Log of assets",
    "loan_ratio": "Loans over assets",
}
ROAD = {
    "capital_ratio": "Capital",
    "bad_loan_ratio": "Bad loans",
    "return_on_assets": "Net income",
    "loan_ratio": "Loans",
}
BANDS = [-1, 0.04, 0.05, 0.06, 0.07, 0.1, 1]


def real_years(data):
    """Return a row for each real bank and year-end, under the names of a history."""
    panel = read_panel(data / "panel", data / FAILURES)
    banks = panel.bank_years
    names = {"capital": "capital_ratio", "net_income": "return_on_assets", "loans": "loan_ratio"}
    banks = banks.rename(columns=names | {"bad_loans": "bad_loan_ratio"})
    fails_in = banks["year"].where(banks["failed"]).groupby(banks["id"]).transform("min")
    return banks.assign(path=0, year=banks["year"] - 1, fails_in=fails_in)


def relived(job, start, years, paths):
    """Return the same for the banks of one year-end, as they relive the years that followed."""
    script = [{"year": 1, "until": years, "relive": start + 1}]
    changes, file = {"script": script, "years": years}, f"panel/financials_{start}1231.parquet"
    banks = job.run(job.load("us-banks", paths, changes, banks=file), paths).panel(COLUMNS)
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
    return pd.DataFrame({"range": upper - lower, "1st": low, "99th": high}, [*CHANGES.values()])


def lending_by_capital(years):
    """Return the median growth of loans, by the capital ratio that the year began with."""
    growth = np.exp(years["log_assets"] - years["last_log_assets"]) * years["loan_ratio"]
    growth = growth / years["last_loan_ratio"] - 1
    return growth.groupby(pd.cut(years["last_capital_ratio"], BANDS), observed=False).median()


def road_to_failure(banks):
    """Return the quartiles of small banks that fail in 2010-13, by the years before they do."""
    failing = banks[banks["fails_in"].between(2010, 2013) & (banks["assets"] < 1e9)]
    before = failing["fails_in"] - failing["year"]
    return failing[before <= 4].groupby(before)[list(ROAD)].quantile([0.25, 0.5, 0.75])


def draw(real, model):
    figure, axes = panels(1, len(ROAD), (11, 3))
    for ax, (name, title) in zip(axes, ROAD.items(), strict=True):
        (low, middle, high), seen = (100 * x[name].unstack().to_numpy().T for x in (model, real))
        years = model.index.levels[0]
        ax.fill_between(years, low, high, color="#0072B2", alpha=0.25, linewidth=0)
        ax.plot(years, middle, color="#0072B2", label="Simulated")
        ax.errorbar(years, seen[1], abs(seen[[0, 2]] - seen[1]), fmt="ko", label="Real")
        ax.set(title=f"{title}, % of assets", xlabel="Years before failure", xticks=years)
        ax.invert_xaxis()
        ax.spines[["top", "right"]].set_visible(False)
    figure.axes[0].legend(frameon=False)
    return figure


def bank_years(job):
    """One bank's years."""
    paths = job.paths(10)
    real, model = real_years(job.data), relived(job, 2006, 7, paths)
    yield (
        f"The real banks of 2006 relive the years that followed, on {paths} paths. The first table "
        "has the yearly changes of 2007 to 2011 at banks that survive the year, in points around "
        "that year's median."
    )
    sides = model, real[real["id"].isin(model["id"])]
    ours, theirs = (spreads(with_changes(banks, 2007, 2011)) for banks in sides)
    rows = [
        [
            name,
            *(f"{x.loc[name, 'range']:.2f}" for x in (ours, theirs)),
            *("{:.1f} to {:.1f}".format(*x.loc[name, ["1st", "99th"]]) for x in (ours, theirs)),
        ]
        for name in ours.index
    ]
    yield table(["Change in", "Quartile range", "Real", "1st to 99th percentile", "Real"], rows)
    yield "The second has the median growth of loans in 2009 to 2011, by a bank's opening capital."
    rows = [
        [name, *map("{:+z.0%}".format, lending_by_capital(with_changes(banks, 2009, 2011)))]
        for name, banks in (("Model", model), ("Real", real))
    ]
    yield table(["Capital ratio", *(f"To {edge:.0%}" for edge in BANDS[1:-1]), "Above"], rows)
    yield (
        "The picture follows banks under $1bn that fail in 2010 to 2013. The shading and the bars "
        "hold the middle half of them."
    )
    figure = draw(road_to_failure(real), road_to_failure(model))
    yield job.picture(figure, "road-to-failure.png", "The four years before a failure")
