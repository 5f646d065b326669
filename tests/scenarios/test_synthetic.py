import numpy as np
import pytest

import depositsim as ds


@pytest.fixture(scope="module")
def us():
    return ds.load("us-banks")


def test_the_industry_has_the_shape_asked_for(us):
    banks = us.bank_table.frame
    assert (len(banks), banks["assets"].sum()) == (4338, pytest.approx(25.257e12))
    for point in us.population.concentration:
        share = banks["assets"].nlargest(point.largest).sum() / 25.257e12
        assert share == pytest.approx(point.share, abs=1e-3)
    small = banks.iloc[300:]
    quartiles = (small["equity"] / small["assets"]).quantile([0.25, 0.5, 0.75])
    assert quartiles.tolist() == pytest.approx([0.095, 0.108, 0.13], abs=1e-4)
    assert banks["holding_company"].notna().mean() == pytest.approx(0.83, abs=1e-3)


def test_it_resembles_the_real_industry_of_2025(us, real_data):
    real = ds.load("us-banks", banks=real_data / "banks/financials_20251231.csv.gz")
    sizes = [np.quantile(s.bank_table.frame["assets"], [0.1, 0.5, 0.9, 0.99]) for s in (us, real)]
    assert sizes[0] == pytest.approx(sizes[1], rel=0.15)
    assert us.roster.insured_deposits == pytest.approx(real.roster.insured_deposits, rel=0.1)
    assert us.roster.holding_companies == pytest.approx(real.roster.holding_companies, rel=0.01)


def test_fewer_banks_are_the_largest_of_the_same_shape(us):
    assets = us.replace({"population.banks": 1000}).bank_table.frame["assets"]
    assert (len(assets), assets.sum()) == (1000, pytest.approx(25.257e12))
    assert assets.max() / assets.sum() == pytest.approx(0.1486 / 0.9551)
