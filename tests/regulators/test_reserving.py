import pytest

from worlds import after, bank, still


@pytest.mark.parametrize(
    ("kind", "steps", "reserves"),
    [("none", 1, [0, 0]), ("adaptive", 1, [7, 0]), ("adaptive", 2, [0, 7, 7, 0])],
)
def test_the_adaptive_reserve_is_the_last_years_loss(kind, steps, reserves):
    scenario = still(bank(equity=-7), bank("B"), reserving__kind=kind, steps_per_year=steps)
    assert after(scenario, 2 * steps).history.fund["loss_reserve"].tolist()[1:] == pytest.approx(
        reserves
    )


def test_the_expected_loss_reserve_sums_over_open_banks_by_category():
    rows = bank("A", insured=50), bank("B", equity=3.5, insured=80), bank("C", equity=0)
    reserving = {
        "kind": "expected_loss",
        "failure_probabilities": [0.01, 0.1, 0.3, 0.5, 1],
        "loss_rate": "20%",
    }
    fund = after(still(*rows, reserving=reserving)).fund
    assert fund.loss_reserve.item() == pytest.approx(0.2 * (0.01 * 50 + 0.3 * 80))
    assert fund.balance.item() == pytest.approx(-4.9)
