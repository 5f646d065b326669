import numpy as np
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
