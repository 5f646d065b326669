import numpy as np
import pytest
from numpy.testing import assert_allclose

from worlds import after, bank, still

MIXED = bank(deposits=70, insured=40, foreign_deposits=10, secured_debt=8, subordinated_debt=5)


def test_a_bank_starts_with_each_item_of_its_row():
    sheet = after(still(MIXED), 0).bank("A").balance_sheet
    assert_allclose(sheet.claims[:, 0], [40, 20, 10, 8, 7, 5])
    assert_allclose([sheet.assets, sheet.domestic_deposits, sheet.equity], [[100], [60], [10]])


def test_one_item_can_be_changed_on_one_path():
    sheet = after(still(MIXED), 0, paths=2).bank("A").balance_sheet
    sheet.uninsured_deposits -= np.array([0, 15])
    assert_allclose(sheet.claims.T, [[40, 20, 10, 8, 7, 5], [40, 5, 10, 8, 7, 5]])
    assert_allclose(sheet.on(np.array([1])).equity, [25])


def test_an_assigned_array_is_spread_over_the_paths_or_refused():
    world = after(still(), 0, paths=8)
    sheet = world.bank("A").balance_sheet
    sheet.assets = np.array([120])
    world.step()
    assert_allclose(sheet.equity, [30.0] * 8)
    with pytest.raises(ValueError, match="broadcast"):
        sheet.liabilities = np.ones(3)
