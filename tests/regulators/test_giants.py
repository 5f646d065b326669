"""A large bank's cost, its parent, and its long-term debt."""

import numpy as np
import pytest
from scipy import stats

from worlds import after, bank, quietly, still


def giant(debt=150, loss="5%", **changes):
    """It fails with 850 of assets against 900 of insured deposits, and closing costs 85."""
    parent = {"holding_company": "H", "parent_debt": debt, "parent_other_assets": 200}
    usual = {
        "years": 1,
        "script": [{"year": 1, "fail": "A", "loss_rate": loss}],
        "resolution__liquidation_loss": "10%",
        "holding_companies__parent": {"long_term_share": "80%"},
        "resolution__giants": {"large_from": 0},
    }
    return still(bank("A", 1000, 100, **parent), bank("B"), **usual | changes)


def through_parent(works, **changes):
    giants = {"through_parent_from": "$500", "plan_works": works}
    return giant(**changes).replace({"resolution.giants": giants})


def test_a_giant_whose_capital_just_covers_the_usual_closing_cost_is_not_free():
    """Its cost is a call on a lognormal cost of closing, struck at the mean: Black's formula."""
    changes = {"resolution__giants__closing_spread": 0.7, "block_size": 20_000}
    cost = quietly(giant(loss="-10%", **changes), paths=20_000).estimate("expected_loss")
    assert cost.low < 100 * (2 * stats.norm.cdf(0.35) - 1) < cost.high


def test_a_smaller_bank_costs_the_same_on_every_path():
    changes = {"resolution.giants": {"closing_spread": 0.7, "large_from": "$2000"}}
    losses = quietly(giant().replace(changes), paths=16).by_path["failure_losses"]
    assert losses.tolist() == pytest.approx([135] * 16)


def test_when_the_plan_works_the_parents_creditors_fill_the_hole_and_the_fund_loses_nothing():
    history = after(through_parent(1)).history
    failure = history.failures.iloc[0]
    assert failure[["cost", "borne_by_parent", "closing_cost"]].tolist() == pytest.approx(
        [0, -50, 0]
    )
    assert history.company("H").frame.loc[1, "bailed_in"] == pytest.approx(50)
    assert "resolved through its parent" in history.story()


@pytest.mark.parametrize(("works", "debt"), [(0, 150), (1, 112)])
def test_a_plan_that_fails_or_a_parent_short_of_means_leaves_the_fund_the_whole_cost(works, debt):
    """It takes 50 for the hole and 40 of new capital, and 80% of 112 is less."""
    assert after(through_parent(works, debt=debt)).history.failures["cost"].tolist() == [135]


def test_a_parent_with_less_has_the_means_if_the_bank_can_reopen_with_less():
    scenario = through_parent(1, debt=112).replace({"resolution.giants.reopens_with": "3%"})
    assert after(scenario).history.failures["cost"].tolist() == [0]


def test_the_plan_works_as_often_as_it_is_said_to():
    cost = quietly(through_parent("25%", block_size=4000), paths=4000).estimate("expected_loss")
    assert cost.low < 0.75 * 135 < cost.high


def test_required_debt_takes_the_place_of_uninsured_funding_and_takes_the_loss_first():
    banks = bank("A", 1000, 100, insured=450), bank("B", 100, 10, insured=45)
    script = [{"year": 2, "fail": "A", "loss_rate": "10%"}]
    rule = {"long_term_debt": "6%", "long_term_debt_from": "$500"}
    world = after(still(*banks, limits=rule, script=script), 2)
    sheets = world.history.banks.query("year == 1")
    claims = sheets[["insured_deposits", "uninsured_deposits", "subordinated_debt"]].to_numpy()
    assert claims == pytest.approx(np.array([[450, 390, 60], [45, 45, 0]]))
    assert world.history.failures["cost"].tolist() == pytest.approx([40 * 450 / 840])
