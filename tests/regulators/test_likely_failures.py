"""The reserve for likely failures, and the error in first estimates, worked out by hand."""

import numpy as np
import pytest

import depositsim as ds
from worlds import after, bank, one_failure, quietly, still, stormy

LIKELY = {"reserving": {"kind": "likely_failures"}, "resolution__liquidation_loss": "10%"}
SPARED = {"closure__capital_ratio": -1}


def reserve_at_the_start(scenario):
    world = ds.World(scenario)
    return scenario.reserving.reserve(world.fund, world.banks)


def test_a_critical_bank_is_reserved_for_at_the_receivers_loss_and_a_sound_one_not_at_all():
    """It would fetch 90 against 99 of deposits, of which two thirds are insured."""
    banks = bank("A", 100, 1, insured=66), bank("B", 5000, 500)
    assert reserve_at_the_start(still(*banks, **LIKELY, **SPARED)) == pytest.approx([9 * 2 / 3])


def test_junior_debt_that_would_take_the_whole_loss_leaves_nothing_to_reserve():
    cushioned = bank("A", 100, 1, deposits=80, subordinated_debt=19)
    assert reserve_at_the_start(still(cushioned, **LIKELY, **SPARED)) == [0]


@pytest.mark.parametrize(("likely_from", "chance"), [("40%", 1 - 0.8**3), ("50%", 0)])
def test_a_yearly_chance_of_a_fifth_counts_as_its_chance_over_three_years(likely_from, chance):
    """The hidden loss takes its capital and 20 more, and closing it a tenth of the 70 left."""
    dynamics = {
        "kind": "structural",
        "hidden_odds": {"constant": np.log(0.25)},
        "hidden_depth": "20%",
    }
    changes = {**LIKELY, **SPARED, "reserving__likely_from": likely_from}
    assert reserve_at_the_start(still(dynamics=dynamics, **changes)) == pytest.approx([chance * 27])


def test_a_first_estimate_that_is_half_too_high_is_revised_away_and_moves_no_cash():
    errors = {"kind": "none", "first_estimates": {"excess": "50%", "revision": "40%"}}
    wrong, right = (
        quietly(one_failure(years=3, **changes), paths=1) for changes in ({"reserving": errors}, {})
    )
    assert wrong.fund["overestimate"].tolist() == pytest.approx([0, 11.25e6, 6.75e6, 4.05e6])
    assert wrong.fund["assets"].equals(right.fund["assets"])
    assert (right.fund["balance"] - wrong.fund["balance"]).tolist() == pytest.approx(
        wrong.fund["overestimate"].tolist()
    )
    # The fund has $9.9m after the true loss, so only the estimate makes it insolvent.
    chances = wrong.summary(["insolvency_probability", "true_insolvency_probability"])["value"]
    assert chances.tolist() == [1, 0]


def test_an_estimate_that_is_too_low_never_makes_the_reserve_negative():
    errors = {"kind": "adaptive", "first_estimates": {"excess": "-20%", "revision": "10%"}}
    fund = quietly(one_failure(years=3, reserving=errors), paths=1).fund
    assert fund["loss_reserve"].tolist() == pytest.approx([0, 22.5e6 * (0.8 - 0.2), 0, 0])


def test_a_crisis_keeps_its_error_for_as_long_as_it_lasts():
    script = [{"year": 1, "until": 2, "regime": "crisis"}, {"year": 3, "regime": "calm"}]
    world, factors = after(stormy(script=script), 0, paths=16), []
    for _ in range(3):
        world.step()
        factors.append(world.rules.reserving.first_estimates.factor(world.fund))
    assert factors[0].tolist() == factors[1].tolist()
    assert (factors[0].std() > 0, factors[2].tolist()) == (True, [1] * 16)
