"""The FDIC's formula, scorecards, and each bank's price."""

import numpy as np
import pytest

import depositsim as ds
from depositsim.regulators.assessment.formula import Measures, basis_points
from depositsim.regulators.assessment.large_banks import Figures, LargeBankScorecard
from depositsim.results.bank_costs import expected_cost
from worlds import after, bank, quietly, still

WORKED = Measures(9, 1, 1, 0.2, 14, 16, 60, 2)
NO_OTHER_KIND = dict.fromkeys(["commercial_property_loans", "mortgage_loans", "business_loans"], 0)
RATES = [["5bp"] * 5] * 3


def test_the_formulas_worked_case():
    assert basis_points(WORKED, 0) == pytest.approx(7.6246)


@pytest.mark.parametrize(
    ("changes", "step", "rate"),
    [
        ({}, 1, 6.188 - 10.953 - 0.694 + 0.907 + 0.1026 + 1.016 + 0.354 + 4.68 + 2.926),
        ({}, 2, 4.870 - 10.107 - 0.640 + 0.837 + 0.0948 + 0.940 + 0.324 + 4.32 + 2.700),
        ({"brokered": 3, "growth": -5}, 0, 7.6246 - 1.056 - 0.366),
        ({"income_before_tax": 9}, 0, 7.6246 - 1.44),
        ({"leverage": 20}, 0, 5),
        ({"nonperforming": 30}, 0, 18),
        ({"rating": 4}, 0, 18),
    ],
)
def test_its_steps_thresholds_and_ranges(changes, step, rate):
    assert basis_points(WORKED._replace(**changes), step) == pytest.approx(rate)


def test_a_small_bank_pays_the_worked_case_and_a_large_one_the_schedule():
    figures = {"net_income": 0.79, "nonaccrual_loans": 0.7, "past_due_loans": 0.3}
    figures |= {"foreclosed_property": 0.2, "brokered_deposits": 14, "asset_growth": "16%"}
    small = bank("A", equity=9, construction_loans=60 / 4.4966, **figures, **NO_OTHER_KIND)
    rule = {"kind": "small_bank_formula", "rates": RATES, "small_below": "$500"}
    world = after(still(small, bank("B", 1000, 90), assessment=rule, fund__initial_ratio="1.5%"))
    assert [1e4 * each.premium_rate.item() for each in world.banks] == pytest.approx([7.6246, 5])


LARGE = Figures(0.095, 0.675, 0.01, 0.185, 0.46, 1.25)
"""Each is halfway between its cut-offs."""


@pytest.mark.parametrize(
    ("changes", "rating", "score"),
    [
        ({}, 2, 0.3 * 45 + 0.7 * 50),
        ({}, 4, 0.3 * 100 + 0.7 * 50),
        ({"leverage": 0.03}, 2, 48.5 + 2.5),
        ({"higher_risk_assets": 0}, 2, 48.5 - 8.75),
        ({"earnings": 0.05}, 2, 48.5 - 5),
        ({"underperforming_assets": 1}, 2, 48.5 + 8.75),
        ({"core_deposits": 0.87}, 2, 48.5 - 6),
        ({"liquidity": 0}, 2, 48.5 + 4),
        ({"higher_risk_assets": 0, "underperforming_assets": 0}, 1, 30),
    ],
)
def test_the_large_bank_scorecard_weighs_as_the_regulation_does(changes, rating, score):
    assert LargeBankScorecard().score(LARGE._replace(**changes), rating) == pytest.approx(score)


def todays_rates(law, **changes):
    """A small bank at the formula's floor, and one of $20bn whose figures are ``LARGE``."""
    figures = {"net_income": 0.01, "construction_loans": 0.675 * 0.095, "loans": 0.5}
    figures |= {"nonaccrual_loans": 0.185 * 0.095, "securities": 0.45}
    figures |= {"cash": 1.25 * 0.05 * 0.46 * 0.905, "deposits": 0.46 * 0.905, "equity": 0.095}
    large = bank("B", 20e9, **{name: 20e9 * x for name, x in figures.items()})
    changes = {"law": law, "fund__initial_ratio": "1.5%", **changes}
    world = after(still(bank("A", equity=20), large, **changes))
    return [1e4 * each.premium_rate.item() for each in world.banks]


def test_a_large_bank_pays_by_its_score():
    curve = 1.4245 * 0.485**3 - 0.0385
    assert todays_rates("2023-rule") == pytest.approx([5, 5 + 27 * curve], abs=0.002)
    at_target = todays_rates("2023-rule", fund__initial_ratio="2%")
    assert at_target == pytest.approx([2, 2 + 26 * curve], abs=0.002)


def test_the_proposal_of_2026_takes_two_points_off_and_counts_that_bank_as_small():
    today = todays_rates("2023-rule", assessment__small_below="$30bn")
    assert today[1] != pytest.approx(todays_rates("2023-rule")[1])
    assert todays_rates("2026-proposal") == pytest.approx([rate - 2 for rate in today])


@pytest.mark.slow
def test_real_banks_pay_about_what_they_did(real_data):
    """The industry paid $13.2bn in 2025."""
    banks = real_data / "banks/financials_20251231.csv.gz"
    world = after(
        ds.load("us-banks", banks=banks, changes={"script": [{"year": 1, "regime": "calm"}]})
    )
    assert world.fund.ledger.premiums.item() == pytest.approx(13.2e9, rel=0.1)


def test_premiums_rise_with_lending_to_builders():
    def rate(lent):
        row = bank(equity=8, loans=70, construction_loans=lent, **NO_OTHER_KIND)
        return after(still(row, law="2023-rule", fund__initial_ratio="1.5%")).banks[0].premium_rate

    assert 1e4 * (rate(20) - rate(10)).item() == pytest.approx(0.081 * 10 * 4.4966)


def scorecard(*indicators, **more):
    banks = (
        bank("A", equity=6, rating="BB", extra={"liquidity": 150}, **more),
        bank("B", equity=20, rating="A", extra={"liquidity": 50}),
    )
    rule = {
        "kind": "scorecard",
        "indicators": list(indicators),
        "min_rate": "4bp",
        "max_rate": "24bp",
    }
    return still(*banks, assessment=rule)


def test_a_scorecard_weighs_its_indicators():
    scenario = scorecard(
        {"measure": "capital_ratio", "best": "12%", "worst": "4%", "weight": 2},
        {"measure": "liquidity", "best": 200, "worst": 100},
        {"measure": "rating", "levels": {"A": 0, "BB": 0.6}},
    )
    scores = np.array([2 * 0.75 + 0.5 + 0.6, 0 + 1 + 0]) / 4
    assert [1e4 * b.premium_rate.item() for b in after(scenario).banks] == pytest.approx(
        4 + 20 * scores
    )


@pytest.mark.parametrize(
    ("indicator", "fault"),
    [
        ({"measure": "liqidity"}, "liquidity"),
        ({"measure": "rating", "levels": {"A": 0}}, r"no level for Bank A \(id A\)"),
        ({"measure": "capital_ratio", "best": 1}, "same as best"),
    ],
)
def test_an_indicator_that_cannot_be_scored_is_refused(indicator, fault):
    with pytest.raises(ds.InputError, match=fault):
        scorecard(indicator)


def two_rated(giant="0.1bp", **changes):
    banks = (
        bank("Giant", 1000, 100, default_probability=giant),
        bank("Weak", default_probability="5%"),
    )
    rule = {"kind": "rated", "correlation": 0, "loss_rate": "20%"}
    return still(*banks, dynamics=rule, years=1, assessment__rate="10bp", block_size=500, **changes)


def test_a_price_is_the_chance_times_the_loss_though_no_path_fells_the_bank():
    result = quietly(two_rated(), paths=2000)
    assert result.banks["failure_probability"].iloc[0] == 0
    prices, survivors = result.prices, 1 - result.banks["failure_probability"]
    assert (prices["expected_loss_bp"] * survivors).tolist() == pytest.approx([0.02, 100])
    assert prices["charged_bp"].tolist() == pytest.approx([10, 10])
    # Any failure of the giant would be in the worst 1% of paths.
    assert prices["tail_bp"].iloc[0] == pytest.approx(0.02 / 0.01)


def test_subsidies_add_up_to_nothing_and_go_to_the_risky():
    result = quietly(two_rated(), paths=2000)
    paid, costs = result.banks["premiums"], np.array([900 * 1e-5, 90 * 0.05])
    assert result.prices["subsidy"].tolist() == pytest.approx(
        (paid.sum() * costs / costs.sum() - paid).tolist()
    )
    assert paid.sum() == pytest.approx(result.estimate("expected_premiums").value)


def test_a_bank_has_one_expected_cost_and_interval_in_every_table():
    result = quietly(two_rated(), paths=500)
    banks, prices = result.banks, result.prices
    for end in ("", "_low", "_high"):
        costs = prices[f"expected_loss_bp{end}"] * banks["base_years"] / 1e4
        assert costs.tolist() == pytest.approx(banks[f"expected_cost{end}"].tolist())
    assert banks["expected_cost"].tolist() == pytest.approx([900 * 0.2 * 1e-5, 90 * 0.2 * 0.05])
    assert expected_cost(banks, ["Giant", "Weak"]).value == pytest.approx(0.0018 + 0.9)
    companies = result.companies.set_index("id")["share_of_tail_cost"]
    assert companies[prices["id"]].tolist() == pytest.approx(prices["share_of_tail"].tolist())


def test_a_bank_that_fails_on_no_path_gets_a_marked_floor_and_wilsons_interval():
    """A is safe. B fails on some paths, and the fund then loses some share of its deposits."""
    rows = bank("A", 1000, 100), bank("B", 1000, 100, asset_volatility="10%")
    safe, risky = quietly(still(*rows, years=1), paths=50).banks.to_dict("records")
    cost = risky["expected_cost"] / risky["failure_probability"]
    assert (safe["priced_by"], risky["priced_by"]) == ("floor", "failures")
    assert [safe[f"expected_cost{end}"] for end in ("", "_low", "_high")] == pytest.approx(
        [cost * 0.5 / 50, 0, cost * 1.96**2 / (50 + 1.96**2)], rel=1e-4
    )


def test_where_no_bank_fails_nothing_rules_out_the_loss_of_all_insured_deposits():
    (only,) = quietly(still(years=1), paths=50).prices.to_dict("records")
    assert only["expected_loss_bp"] == 0
    assert only["expected_loss_bp_high"] == pytest.approx(1e4 * 1.96**2 / (50 + 1.96**2), rel=1e-4)
