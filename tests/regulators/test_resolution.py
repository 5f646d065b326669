import numpy as np
import pytest

from depositsim.agents import BalanceSheet
from depositsim.regulators import DepositorPreference

# Insured, uninsured, foreign, secured, other, subordinated.
CLAIMS = np.array([[45.0], [15], [12], [20], [4], [4]])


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
    receivership = DepositorPreference().resolve(BalanceSheet.of(np.array([assets * 1.0]), CLAIMS))
    assert receivership.losses[:, 0] == pytest.approx(losses)
    assert receivership.to_shareholders.item() == pytest.approx(surplus)


def test_liquidation_makes_a_solvent_bank_cost_the_fund():
    sheet = BalanceSheet.of(np.array([120.0]), CLAIMS)
    assert DepositorPreference(liquidation_loss="50%").resolve(sheet).cost.item() == pytest.approx(
        15
    )
