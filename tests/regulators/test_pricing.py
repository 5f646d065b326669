"""The FDIC's formula, scorecards, and each bank's price."""

import numpy as np
import pytest

import depositsim as ds
from depositsim.regulators.assessment.formula import Measures, basis_points
from worlds import after, bank, quietly, still, stormy

WORKED = Measures(9, 1, 1, 0.2, 14, 16, 60, 2)
RATES = [["9bp"] * 5] * 3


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
    loans = dict.fromkeys(["commercial_property_loans", "mortgage_loans", "business_loans"], 0)
    small = bank("A", equity=9, construction_loans=60 / 4.4966, **figures, **loans)
    rule = {"kind": "small_bank_formula", "rates": RATES, "small_below": "$500"}
    world = after(still(small, bank("B", 1000, 90), assessment=rule, fund__initial_ratio="1.5%"))
    assert [1e4 * each.premium_rate.item() for each in world.banks] == pytest.approx([7.6246, 9])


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


def test_near_misses_leave_the_expected_cost_as_it_is():
    result = quietly(stormy(block_size=500), paths=2000)
    value, _, high = result.estimate("expected_loss")
    assert result.banks["priced_cost"].sum() == pytest.approx(value, abs=2 * (high - value))
    assert (result.prices["expected_loss_bp"] > 0).all()


def test_a_bank_that_never_fails_by_rules_that_state_no_chance_gets_a_marked_floor():
    script = [{"year": 1, "fail": "B", "loss_rate": "18%"}]
    banks = quietly(still(bank("A", 1000, 100), bank("B"), script=script, years=1), paths=50).banks
    assert banks["priced_by"].tolist() == ["floor", "failures"]
    assert banks["priced_cost"].tolist() == pytest.approx([900 * 0.2 * 0.5 / 50, 18])
