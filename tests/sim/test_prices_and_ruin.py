"""The price list by group, and the report's account of what empties the fund."""

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim.presentation.ruin import ruin
from worlds import bank, one_failure, quietly, still, stormy


def test_a_price_counts_the_uninsured_and_a_charge_the_special_assessment():
    """The fund loses $22.5m, and $7.5m protects the uninsured. Rock pays 1% of its $140m twice."""
    keys = {"systemic_above": 0, "special_exemption": 0, "special_rate": "1%"}
    scenario = one_failure(resolution=keys, assessment__rate=0).replace(
        {"population.banks.1.insured_deposits": 100e6, "script.0.year": 2, "years": 3}
    )
    prices = quietly(scenario, paths=2).prices.set_index("id")
    falls = prices.loc["A", ["expected_loss_bp", "uninsured_bp", "expected_loss_bp_high"]]
    assert falls.tolist() == pytest.approx(1e4 * np.array([30, 7.5, 30]) / 80)
    assert prices.loc["B", "charged_bp"] == pytest.approx(1e4 * 2.8 / (3 * 240))


def test_the_intervals_of_banks_and_groups_hold_the_true_price():
    """Each bank loses 40% of its deposits with a chance of 5%, and pays nothing once it has."""
    rows = [bank(str(n), 1e8, 0, default_probability="5%", club=f"c{n % 30}") for n in range(600)]
    rated = {"kind": "rated", "correlation": 0, "loss_rate": "40%"}
    scenario = ds.load(
        {"years": 1, "block_size": 1000, "dynamics": rated, "closure": {"capital_ratio": "-50%"}},
        banks=pd.DataFrame(rows),
    )
    result, exact = quietly(scenario, paths=1000), 1e4 * 0.05 * 0.4 / 0.95
    counted = result.prices.query("priced_by == 'failures'")
    for prices, least in ((counted, 0.92), (result.prices_by("club"), 0.85)):
        low, high = prices["expected_loss_bp_low"], prices["expected_loss_bp_high"]
        assert ((low <= exact) & (exact <= high)).mean() >= least
    width = counted["expected_loss_bp_high"] - counted["expected_loss_bp_low"]
    assert width.mean() == pytest.approx(2 * 1.96 * exact * np.sqrt(0.95 / 50), rel=0.1)


def test_groups_prices_add_up_and_are_stored(cli, tmp_path):
    result = quietly(stormy(), out=tmp_path / "run")
    by_size = ds.open_result(tmp_path / "run").prices_by("size")
    pd.testing.assert_frame_equal(by_size, result.prices_by("size"))
    assert by_size["banks"].sum() == 30
    assert by_size["share_of_tail"].sum() == pytest.approx(1)
    largest = result.prices.query("assets >= 1e10")["subsidy"].sum()
    assert by_size.set_index("group")["subsidy"]["$10bn or more"] == pytest.approx(largest)
    assert cli("export", "run", "--table=prices", "--by=state", "--out=a.csv").status == 0
    assert pd.read_csv(tmp_path / "a.csv")["banks"].sum() == 30
    assert "--table prices" in cli("export", "run", "--by=state", "--out=b.csv").err
    assert (
        "no column 'town'" in cli("export", "run", "--table=prices", "--by=town", "--out=b.csv").err
    )


def test_the_extremes_of_a_scripted_path():
    script = [{"year": 1, "until": 4, "stress": 0}]
    script += [{"year": y, "rate_change": x} for y, x in enumerate([-0.01, 0.02, 0.01, -0.02], 1)]
    script += [{"year": 2, "stress": 1}, {"year": 1, "fail": "1", "loss_rate": "10%"}]
    scenario = stormy(script=script, years=4)
    result, rule = quietly(scenario, paths=1), scenario.economy.macro.stress
    path, banks = (
        result.by_path.iloc[0],
        result.replay(0).banks.query("status == 'open' and year > 0"),
    )
    assert path["rate_rise"] == pytest.approx(0.03, rel=0.02)
    assert path["house_price_fall"] == pytest.approx(1 - np.exp(-0.31 * (1 - rule.constant)))
    sums = (
        banks[["bad_loan_ratio", "loan_ratio"]]
        .mul(banks["assets"], axis=0)
        .groupby(banks["year"])
        .sum()
    )
    assert path["peak_bad_loans"] == pytest.approx((sums.iloc[:, 0] / sums.iloc[:, 1]).max())
    large = result.failures["id"].isin(result.banks.nlargest(10, "assets")["id"])
    assert path["large_failures"] == large.sum() > 0
    assert path["large_failure_losses"] == pytest.approx(result.failures["cost"][large].sum())


def test_the_last_crisis_is_calibrated_to_the_real_fall_in_house_prices():
    """They fell by 30% from 2006 to 2011, by the Federal Reserve's history for stress tests."""
    economy = stormy().economy
    stress = np.array([economy.record.of(year).stress for year in range(2006, 2012)])
    falls = -economy.macro.house_prices_behind(stress[1:], stress[:-1]).cumsum()
    assert 1 - np.exp(-falls.max()) == pytest.approx(0.3, abs=0.01)


def test_the_report_sets_the_ruinous_paths_beside_the_rest(tmp_path):
    result = quietly(ds.load("rated-banks").replace({"block_size": 1000}), paths=1000)
    ruined = result.by_path.dropna(subset="insolvent_at")
    rows = {row[0]: row[1:] for row in ruin(result).table.rows}
    assert rows["Share of the futures"][0] == f"{len(ruined) / 1000:.1%}"
    median = ruined["failure_losses"].quantile(0.5, "lower")
    assert rows["Their cost to the fund"][0] == result.facts.money.show(median)
    assert not [label for label in rows if "house" in label or "rates" in label]
    result.report(tmp_path / "page.html")
    assert "What it takes to empty the fund" in (tmp_path / "page.html").read_text("utf-8")
    assert ruin(quietly(still(), paths=16)) is None
