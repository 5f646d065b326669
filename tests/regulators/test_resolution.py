import pytest

from worlds import after, bank, still


def resolved(assets, **changes):
    """Claims: 45 insured, 15 uninsured, 12 foreign, 20 secured, 4 other and 4 subordinated."""
    debts = {"foreign_deposits": 12, "secured_debt": 20, "subordinated_debt": 4}
    scenario = still(
        bank("A", assets, assets - 100, 72, 45, **debts), closure__capital_ratio="20%", **changes
    )
    return after(scenario).failures[0].receivership


@pytest.mark.parametrize(
    ("assets", "losses", "surplus"),
    [
        (103, [0, 0, 0, 0, 0, 0], 3),
        (97, [0, 0, 0, 0, 0, 3], 0),
        (88, [0, 0, 6, 0, 2, 4], 0),
        (60, [15, 5, 12, 0, 4, 4], 0),
        (15, [45, 15, 12, 5, 4, 4], 0),
    ],
)
def test_losses_climb_the_order_of_depositor_preference(assets, losses, surplus):
    receivership = resolved(assets)
    assert receivership.losses[:, 0] == pytest.approx(losses)
    assert receivership.to_shareholders.item() == pytest.approx(surplus)


def test_liquidation_makes_a_solvent_bank_cost_the_fund():
    assert resolved(120, resolution__liquidation_loss="50%").cost.item() == pytest.approx(15)
