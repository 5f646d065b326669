"""Estimate the law of crises from rich countries' record: python benchmarks/crises.py DATA [OUT]

It writes the scenario file that us-banks extends, or prints it. DATA is the folder that
docs/validation.md describes, and docs/estimation.md explains the method.
"""

import sys
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import stats

from depositsim.scenarios.document.nested import nested
from depositsim.scenarios.document.toml_writer import document_text
from depositsim.scenarios.migrations import FORMAT

BANKS = tomllib.loads(
    Path(__file__).parents[1].joinpath("scenarios/bundled/estimates/banks.toml").read_text("utf-8")
)["economy"]
FIRST_YEAR = 1975
NAMES = {"United States": "USA", "United Kingdom": "UK"}
SCARS = {
    "Peak NPLs 4/": "bad_loans",
    "Output loss 1/": "output",
    "Increase in public debt 5/": "debt",
}
OF_COUNTRIES = "18 rich countries from 1975 to 2020 (Jordà, Schularick and Taylor 2017)"


def countries(data):
    """Return a row for each country and year, with its booms as the year before ended."""
    rows = pd.read_excel(Path(data, "crises/JSTdatasetR6.xlsx"), engine="calamine")
    rows = rows.sort_values(["country", "year"])

    def gap(level):
        logs = np.log(level).groupby(rows["country"])
        return logs.transform(lambda x: (x - x.rolling(10).mean()).shift())

    lasts = round(1 / BANKS["transitions"][1][0])
    began = rows.groupby("country")["crisisJST"]
    rows = rows.assign(
        credit=gap(rows["tloans"] / rows["gdp"]),
        houses=gap(rows["hpnom"] / rows["cpi"]),
        was_calm=began.transform(lambda x: x.shift().rolling(lasts, 1).sum()) == 0,
        market=np.log((1 + rows["eq_tr"]) / (1 + rows["bill_rate"])),
        size=rows["pop"] * rows["rgdpmad"],
    ).query("year >= @FIRST_YEAR")
    standardised = rows.groupby("country")["market"].transform(lambda x: (x - x.mean()) / x.std())
    return rows.assign(market=standardised)


def onset(calm):
    """Return the share of calm years that a crisis follows. Errors are clustered by year."""
    fit = sm.OLS(calm["crisisJST"], np.ones(len(calm))).fit(
        cov_type="cluster", cov_kwds={"groups": calm["year"]}
    )
    return fit.params.iloc[0], fit.bse.iloc[0]


def boom_effect(rows):
    """Return the rise in a crisis's log odds, per unit of the lending boom.

    All the countries give the effect of credit and house prices. The US gives how far those rose
    with its banks' construction loans.
    """
    booms, record = ["credit", "houses"], BANKS["booms"]["record"]
    calm = rows[rows["was_calm"]].dropna(subset=booms)
    fit = sm.Logit(calm["crisisJST"], sm.add_constant(calm[booms])).fit(
        disp=0, cov_type="cluster", cov_kwds={"groups": calm["year"]}
    )
    lending = pd.Series(record["lending_change"]).cumsum()
    lending.index += record["first_year"] + 1
    us = rows[rows["country"] == "USA"].set_index("year").join(lending.rename("boom"), how="inner")
    slopes = np.polyfit(us["boom"], us[booms], 1)[0]
    variance = slopes @ fit.cov_params().loc[booms, booms] @ slopes
    return slopes @ fit.params[booms], np.sqrt(variance)


def market_link(calm, chance):
    """Return the correlation at which shares fall as far in a crisis's first year as they did."""
    first = calm[calm["crisisJST"] == 1].dropna(subset="market")
    fit = sm.OLS(-first["market"], np.ones(len(first))).fit(
        cov_type="cluster", cov_kwds={"groups": first["year"]}
    )
    mean_draw = stats.norm.pdf(stats.norm.ppf(chance)) / chance
    return fit.params.iloc[0] / mean_draw, fit.bse.iloc[0] / mean_draw


def scars(data, rows):
    """Return each crisis's log peak of bad loans, lost output, rise in public debt, and size."""
    listed = pd.read_excel(
        Path(data, "crises/laeven_valencia.xlsx"),
        "Crisis Resolution and Outcomes",
        engine="calamine",
    )
    country = listed["Country"].str.replace(r"\s*\d/", "", regex=True).str.strip().replace(NAMES)
    figures = listed[[*SCARS]].apply(pd.to_numeric, errors="coerce").rename(columns=SCARS)
    size = country.map(rows.groupby("country")["size"].mean())
    return figures.assign(bad_loans=np.log(figures["bad_loans"]), size=size).dropna()


def spread(crises):
    """Return the deviation of the part of log bad loans that the other two scars share.

    Countries define bad loans differently, and that is no difference in severity. With one common
    factor, its variance is cov(x, y) cov(x, z) / cov(y, z). A crisis counts by its economy's size.
    The error is the jackknife's.
    """

    def common(some):
        c = np.cov(some[[*SCARS.values()]].T, aweights=some["size"])
        return np.sqrt(c[0, 1] * c[0, 2] / c[1, 2])

    without = [common(crises.drop(index=each)) for each in crises.index]
    return common(crises), np.sqrt((len(crises) - 1) * np.var(without))


def state_falls(data):
    """Return each state's two-year fall in log house prices, less that in the mean bank's state."""
    names = ["state", "year", "quarter", "index"]
    prices = pd.read_csv(Path(data, "states/fhfa_hpi_at_state.csv"), names=names)
    logs = np.log(prices.query("quarter == 4").pivot(index="year", columns="state", values="index"))
    falls, beyond = (-logs.diff(2)).clip(lower=0), {}
    for year in falls.index:
        if (file := Path(data, f"panel/financials_{year - 1}1231.parquet")).exists():
            banks = pd.read_parquet(file, columns=["STALP"])["STALP"]
            if (each := banks.map(falls.loc[year])).std() > 0.01:  # Other years are left at 0.
                beyond[year] = falls.loc[year] - each.mean()
    years = range(min(beyond), max(beyond) + 1)
    return pd.DataFrame(beyond).T.reindex(years, fill_value=0.0).round(3) + 0.0


def estimates(data):
    """Return the scenario file, as a document."""
    rows, falls = countries(data), state_falls(data)
    calm, crises = rows[rows["was_calm"]], scars(data, rows)
    chance, error = onset(calm)
    count = f"{calm['crisisJST'].sum():.0f} crises in {len(calm)} calm years"
    found = {
        "transitions.0.1": (chance, error, f"from {count}, in {OF_COUNTRIES}"),
        "booms.crisis_odds": (
            *boom_effect(rows),
            f"from credit and house prices in {OF_COUNTRIES}",
        ),
        "crisis_link": (*market_link(calm, chance), f"from share prices in {OF_COUNTRIES}"),
        "conditions.severity_spread": (
            *spread(crises),
            f"from peak bad loans in {len(crises)} crises of those countries (Laeven and Valencia "
            "2020), as far as lost output and public debt bear them out",
        ),
    }
    values = {key: round(float(x), 3) for key, (x, _, _) in found.items()}
    chance = values.pop("transitions.0.1")
    values |= {
        "transitions": [[round(1 - chance, 3), chance], BANKS["transitions"][1]],
        "conditions.states.first_year": int(falls.index[0]),
        "conditions.states.falls": falls.to_dict("list"),
    }
    inputs = {
        f"economy.{key}": {"basis": "estimated", "standard_error": float(f"{e:.2g}"), "note": note}
        for key, (_, e, note) in found.items()
    }
    inputs["economy.transitions.0.0"] = inputs["economy.transitions.0.1"]
    for key in ("first_year", "falls"):
        note = "from the Federal Housing Finance Agency's index of house prices"
        inputs[f"economy.conditions.states.{key}"] = {"basis": "estimated", "note": note}
    head = {
        "format": FORMAT,
        "extends": "banks.toml",
        "title": "Crises, from rich countries' record",
    }
    return {**head, "economy": nested(values), "inputs": inputs}


if __name__ == "__main__":
    text = "# Written by benchmarks/crises.py.\n" + document_text(estimates(sys.argv[1]))
    Path(sys.argv[2]).write_text(text, "utf-8") if sys.argv[2:] else print(text)
