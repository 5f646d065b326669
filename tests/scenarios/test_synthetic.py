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
    assert quartiles.tolist() == pytest.approx(us.population.tiers[-1].capital_ratio[4:7], abs=1e-4)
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
    shares = {point.largest: point.share for point in us.population.concentration}
    assert assets.max() / assets.sum() == pytest.approx(shares[1] / shares[1000])


def test_ratios_have_the_tails_and_the_rank_correlations_asked_for():
    tails = [0.01, 0.02, 0.03, 0.05, 0.08, 0.09, 0.1, 0.2, 0.4, 0.5, 0.6]
    tier = {"capital_ratio": tails, "deposit_share": 0.9, "insured_share": [0.5, 0.6, 0.7]}
    tier["correlations"] = {"size insured_share": -0.5, "capital_ratio insured_share": 0.3}
    sizes = {"total_assets": "$1tn", "concentration": [{"largest": 100, "share": "50%"}]}
    population = {"kind": "synthetic", "banks": 5000, "tiers": [tier], **sizes}
    banks = ds.load({"population": population}).bank_table.frame
    capital, insured = (
        banks["equity"] / banks["assets"],
        banks["insured_deposits"] / banks["deposits"],
    )
    assert capital.quantile([0.01, 0.05, 0.99]).tolist() == pytest.approx(
        [0.03, 0.05, 0.4], rel=0.01
    )
    found = [insured.corr(other, "spearman") for other in (banks["assets"], capital)]
    assert found == pytest.approx([-0.5, 0.3], abs=4 / np.sqrt(5000))
    tier["correlations"] = {"size loan": 0.1}
    with pytest.raises(ds.InputError, match="Did you mean 'loans'"):
        ds.load({"population": population})
