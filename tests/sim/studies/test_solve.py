import math

import pytest
from scipy.stats import norm

import depositsim as ds
from worlds import bank, still

HERE = {"workers": 1, "progress": False}


def test_a_certain_target_is_met_exactly():
    found = ds.solve(
        still(), "assessment.rate", metric="final_balance", target="$4.5", paths=2, **HERE
    )
    assert found == pytest.approx([0.005] * 3, rel=1e-3)


def test_the_fund_for_5_percent_insolvency_is_the_lognormal_quantile():
    """The fund pays 95 less assets, so it must hold 95 less the 5% quantile of assets."""
    row = bank(equity=5, asset_volatility="10%")
    scenario = still(row, years=1, closure__capital_ratio=0, block_size=40_000)
    value, low, high = ds.solve(scenario, "fund.initial_balance", target="5%", paths=40_000, **HERE)
    z = norm.ppf(0.05)
    quantile = 100 * math.exp(-0.005 + 0.1 * z)
    standard_error = math.sqrt(0.05 * 0.95 / 40_000) / norm.pdf(z) * 0.1 * quantile
    assert value == pytest.approx(95 - quantile, abs=4 * standard_error)
    assert (high - low) / 2 == pytest.approx(1.96 * standard_error, rel=0.3)
    assert low < value < high


def test_a_whole_number_is_the_first_that_passes_the_target():
    scenario = still(assessment__rate="10bp")
    assert (
        ds.solve(scenario, "years", metric="final_balance", target="$3.2", paths=2, **HERE).value
        == 36
    )


def test_keys_can_move_together():
    scenario = still(years=1, assessment__rate="1bp", fund__initial_ratio="1bp")
    keys = ["assessment.rate", "fund.initial_ratio"]
    found = ds.solve(scenario, keys, metric="final_reserve_ratio", target="3%", paths=2, **HERE)
    assert found.value == pytest.approx(0.015, rel=1e-3)


@pytest.mark.parametrize(
    ("key", "options", "message"),
    [
        ("assessment.rate", {"target": "$99"}, r"No value of assessment.rate from 0% to 5%.*\$4.5"),
        ("assessment.rate", {"target": "$3", "between": ("1%", "2%")}, r"from 1% to 2%.*\$1.8"),
        ("fund.initial_balance", {"target": "$3", "between": (10, 100)}, r"\$10bn"),
        ("assessment.rate", {"target": "$3", "between": ("1%",)}, "give two values"),
        ("dynamics.beta", {"target": "$1"}, "no effect on final_balance"),
        ("assessment.base", {"target": "$1"}, "does not hold one number"),
        ("assessment.rat", {"target": "$1"}, "Did you mean 'assessment.rate'"),
        ("assessment.rate", {"target": "5%"}, "not an amount of money"),
        ("assessment.rate", {"metric": "survival_probability", "target": 99.97}, "between 0 and"),
        (
            "assessment.rate",
            {"metric": "survival_probability", "target": "99.97%"},
            "about 100,000",
        ),
    ],
)
def test_a_target_that_cannot_be_met_says_why(key, options, message):
    with pytest.raises(ds.InputError, match=message):
        ds.solve(still(years=1), key, **{"metric": "final_balance", "paths": 2, **HERE, **options})


@pytest.mark.parametrize(
    ("key", "setting", "published", "paths"),
    [
        ("fund.initial_balance", "assessment.premium=0", 62.5e9, 20_000),
        ("assessment.premium", "fund.initial_balance=$31bn", 5e9, 80_000),
    ],
)
@pytest.mark.slow
def test_solve_recovers_jarrows_table_4(cli, key, setting, published, paths):
    """On 20,000 paths the premium's own interval is as wide as the tolerance."""
    target = ["--target", "insolvency_probability=5%", "--workers", 1, "--paths", paths]
    found = cli("solve", "jarrow-2006", "--for", key, "--set", setting, *target, "--json").json
    assert found["value"] == pytest.approx(published, rel=0.1)
    assert found["low"] < found["value"] < found["high"]
