"""A fit recovers how invented banks took up risk, opened and were bought."""

from operator import attrgetter

import pandas as pd
import pytest

import depositsim as ds
from worlds import quietly

pytestmark = pytest.mark.slow

HOLDINGS = {
    "loan_ratio": "loans",
    "construction_ratio": "construction_loans",
    "securities_ratio": "securities",
    "brokered_ratio": "brokered_deposits",
    "bad_loan_ratio": "nonaccrual_loans",
    "return_on_assets": "net_income",
    "earning_power": "operating_income",
}


@pytest.fixture(scope="module")
def truth():
    """The first 15 years on record, for 1,500 small banks, as an industry has mostly."""
    changes = {"population": {"banks": 1500, "total_assets": "$300bn", "concentration": []}}
    changes |= {"script": [{"year": 1, "until": 15, "relive": 1997}], "years": 15, "block_size": 1}
    changes |= {"economy.booms.start": -0.5, "economy.conditions.start_year": 1996}
    return ds.load("us-banks", changes=changes | {"dynamics.appetite.growth.giant": 0})


@pytest.fixture(scope="module")
def fit(truth):
    return fitted_to(truth)


def fitted_to(truth):
    history = quietly(truth, paths=1).replay(0)
    states = {bank.id: bank.state for bank in (*truth.roster.banks, *history.new_banks)}
    panel = {}
    for year, rows in history.banks.query("status == 'open' and year > 0").groupby("year"):
        table = rows[[*HOLDINGS]].mul(rows["assets"], axis=0).rename(columns=HOLDINGS)
        panel[1996 + year] = table.assign(
            **rows[["id", "assets", "equity", "insured_deposits"]],
            state=rows["id"].map(states),
            deposits=rows["insured_deposits"] + rows["uninsured_deposits"],
            loan_loss_provisions=-rows["loan_losses"],
        )
    failed = history.failures
    dates = [f"{1996 + year}-06-30" for year in failed["year"]]
    return ds.fit_banks(
        panel, pd.DataFrame({"id": failed["id"], "date": dates, "cost": failed["cost"]})
    )


@pytest.mark.parametrize(
    "key",
    [
        "dynamics.appetite.lending.memory",
        "dynamics.appetite.lending.spread",
        "dynamics.appetite.funding.memory",
        "dynamics.appetite.funding.spread",
        "dynamics.appetite.growth.spread",
        "dynamics.appetite.growth.levering",
        "dynamics.loss_memory",
        "new_banks.capital",
        "purchases.chance",
    ],
)
def test_an_estimate_is_within_a_fifth_of_the_truth(truth, fit, key):
    """A panel hides who bought whom, and cuts appetite off at no loans, so each has some bias."""
    assert fit.estimates.loc[key, "value"] == pytest.approx(attrgetter(key)(truth), rel=0.2)


def test_capital_for_growth_is_recovered_where_no_bank_buys_another(truth):
    """A purchase brings capital too, and a panel cannot tell the two apart."""
    found = fitted_to(truth.replace({"purchases.chance": 0})).estimates["value"]
    matched = truth.dynamics.appetite.growth.matched
    assert found["dynamics.appetite.growth.matched"] == pytest.approx(matched, rel=0.2)


def test_the_fitted_scenario_has_the_panels_booms_and_states(truth, fit, tmp_path):
    fit.save(tmp_path / "fit.toml")
    fitted = ds.load(tmp_path / "fit.toml")
    found, real = (
        sum(each.economy.booms.record.of(year).lending_change for year in range(2008, 2012))
        for each in (fitted, truth)
    )
    assert found == pytest.approx(real, rel=0.2)
    assert "GA" in fitted.outset.states
