"""A figure that a table lacks is estimated from those that it has, and marked."""

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.populations.missing import FIGURES, guaranteed_loans


def table(**columns):
    return pd.DataFrame({"id": ["a", "b"], "assets": 1e9, "equity": 1e8, "deposits": 8e8} | columns)


def holdings(banks, **changes):
    return [
        each.holdings for each in ds.load("us-banks", banks=banks, changes=changes).roster.banks
    ]


def test_a_missing_figure_is_its_regression_on_the_others():
    """Cash has a mean of 10%, and falls by half of any rise in loans. The ridge takes 1% off."""
    means, covariances = np.zeros(len(FIGURES)), np.eye(len(FIGURES))
    cash, loans = FIGURES.index("cash"), FIGURES.index("loans")
    means[[cash, loans]], covariances[loans, cash] = (0.1, 0.6), -0.5
    rows = [row[: n + 1] for n, row in enumerate(covariances.tolist())]
    usual = {"industry.usual_figures": {"means": means.tolist(), "covariances": rows}}
    found = holdings(table(loans=[6e8, 7e8]), **usual)
    assert [each.cash for each in found] == pytest.approx([0.1, 0.1 - 0.05 / 1.01])


def test_a_bank_with_a_card_lenders_losses_and_income_is_taken_for_one():
    flows = {
        "net_charge_offs": [1e6, 4e7],
        "interest_income": [5e7, 1.4e8],
        "interest_expense": 2e7,
    }
    usual, cards = holdings(table(loans=8e8, report_date="2025-12-31", **flows))
    assert (usual.card_loans < 0.02, cards.card_loans > 0.1) == (True, True)


def test_estimates_give_way_to_the_figures_that_are_given():
    for held in holdings(table(loans=[9.5e8, 1e8], mortgage_loans=[9.4e8, 1e8])):
        kinds = held.mortgage_loans + held.construction_loans + held.business_loans
        assert max(held.cash + held.securities + held.loans - 1, kinds - held.loans) < 1e-12
        assert held.mortgage_loans in (0.94, 0.1)


def test_a_kind_of_loan_that_is_given_stays_whole_where_all_loans_are_estimated():
    assert [held.card_loans for held in holdings(table(card_loans=9e8))] == pytest.approx([0.9] * 2)


def test_a_trust_company_is_not_taken_for_a_lender():
    banks = pd.concat([table(), table(id=["c", "d"], equity=[1e8, 9.3e8], deposits=[8e8, 1e7])])
    assert holdings(banks.reset_index(drop=True))[-1].loans < 0.1


def test_tier_1_capital_is_estimated_by_size_if_no_bank_has_it():
    banks = table(assets=[1e9, 1e11], equity=[1e8, 1e10], deposits=[8e8, 8e10])
    found = ds.load("us-banks", banks=banks).roster.banks
    assert [each.capital_ratio for each in found] == pytest.approx([0.1, 0.1 * (1 - 0.14)])


def test_income_is_not_worked_out_from_a_formula_that_lacks_a_field():
    fields = {"CERT": [1, 2], "ASSET": 1e6, "EQ": 1e5, "DEP": 8e5, "REPDTE": 20251231}
    banks = pd.DataFrame(fields | {"INTINC": 5e4, "EINTEXP": 2e4, "NONIX": 4e4})
    assert "operating_income" not in dict(ds.load("us-banks", banks=banks).bank_table.columns_read)


def test_each_bank_knows_which_of_its_figures_are_estimates():
    banks = ds.load("us-banks", banks=table(loans=[6e8, None])).roster.banks
    assert [("loans" in each.estimated, "cash" in each.estimated) for each in banks] == [
        (False, True),
        (True, True),
    ]


def test_a_mortgage_lenders_past_due_loans_are_taken_for_guaranteed_ones():
    banks = pd.DataFrame({"past_due_loans": [9, 9, 1], "mortgage_loans": [40, 0, 40]})
    found = guaranteed_loans(banks.assign(nonaccrual_loans=1, loans=100), 1.5)
    assert found.tolist() == pytest.approx([8 * 0.6, 0, 0])
