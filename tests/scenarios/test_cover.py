"""Cover as a limit in money."""

import pytest

import depositsim as ds
from depositsim.scenarios.description import data_warnings
from worlds import after, bank, still


def covered(figures=None, **cover):
    """Return the insured deposits of a bank with $400m insured and $400m uninsured, in $m."""
    row = bank("A", 1e9, 1e8, 8e8, 4e8, **(figures or {}))
    scenario = still(row, industry__cover={"present_limit": "$250k", **cover})
    return scenario.roster.insured_deposits / 1e6


def test_a_count_of_large_accounts_gives_the_shape():
    # 1,600 accounts hold $400m beyond the limit, so their mean is $500k and the exponent is 2.
    assert covered({"large_accounts": 1600}, limit="$1m") == pytest.approx(400 + 300)
    with_balances = {"large_accounts": 1600, "large_account_balances": 12e8}
    assert covered(with_balances, limit="$1m") == pytest.approx(400 + 200)


def test_a_lower_limit_cuts_cover_at_most_in_proportion():
    assert covered(limit="$125k", tail_exponent=1.5) == pytest.approx(800 - 400 * 2**0.5)
    assert covered(limit="$25k", tail_exponent=1.5) == pytest.approx(40)


@pytest.mark.parametrize(("limit", "share"), [("$250k", 0), ("$500k", 0.137), ("$1m", 0.256)])
def test_without_a_count_the_exponent_is_that_of_2012(limit, share):
    assert (covered(limit=limit) - 400) / 400 == pytest.approx(share, abs=0.004)


def test_a_class_of_accounts_has_its_own_limit():
    figures = {"large_accounts": 1600, "special_deposits": 1e8}
    assert covered(figures, special_limit="$2.5m") == pytest.approx(400 + 90)
    assert covered(figures, special_limit="$2.5m", limit="$500k") == pytest.approx(400 + 90 + 150)


def test_the_assumption_is_told_and_the_fund_keeps_its_money():
    row = bank("A", 1e9, 1e8, 8e8, 4e8)
    cover = {"present_limit": "$250k", "limit": "$1m", "tail_exponent": 2}
    scenario = still(row, industry__cover=cover, fund__initial_ratio="1.75%")
    assert "tail_exponent" in data_warnings.warnings(scenario)[0]
    assert after(scenario, 0).fund.reserve_ratio.item() == pytest.approx(0.01)


def test_a_higher_limit_shrinks_a_run():
    weak = bank("A", 1e9, 3e7, 8e8, 4e8, cash=9e8, securities=0, loans=0, large_accounts=1600)
    runs = {"kind": "uninsured", "start_below": "10%", "width": "1%"}
    scenario = still(weak, runs=runs, industry__cover={"present_limit": "$250k", "limit": "$1m"})
    assert after(scenario).history.bank("A").frame["withdrawn"].iloc[1] == pytest.approx(1e8)


def test_a_new_limit_needs_the_present_one():
    with pytest.raises(ds.InputError, match="present_limit"):
        still(industry__cover={"limit": "$1m"})


def test_call_reports_give_the_counts(real_data):
    banks = ds.load("us-banks", banks=real_data / "ffiec").bank_table.frame
    mean = banks["large_account_balances"].sum() / banks["large_accounts"].sum()
    assert mean / (mean - 250_000) == pytest.approx(1.21, abs=0.01)
