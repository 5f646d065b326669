import pytest
from pandas.testing import assert_frame_equal

import depositsim as ds
from worlds import after, bank, quietly, still, stormy


@pytest.mark.parametrize(
    "changes",
    [
        {"assessment.max_rate": "3bp", "closure.capital_ratio": "5%"},
        {"industry.cover.limit": "$1m"},
        {"industry": {"coverage_change": "100%"}},
        {"risk_choice.kind": "shareholder_value"},
    ],
)
@pytest.mark.slow
def test_adopting_is_a_scripted_change_and_leaves_the_past_alone(changes):
    unchanged, world = after(stormy(), 4).history, after(stormy(), 2)
    world.adopt(changes)
    assert world.rules is world.config
    for _ in range(2):
        world.step()
    scripted = after(stormy(script=[{"year": 3, "changes": changes}]), 4).history
    assert_frame_equal(world.history.banks, scripted.banks, check_exact=True)
    assert_frame_equal(world.history.fund.loc[:2], unchanged.fund.loc[:2], check_exact=True)
    assert world.fund.balance.item() != unchanged.fund.loc[4, "balance"]


def test_a_later_scripted_change_keeps_what_was_adopted_and_yields_in_the_same_period():
    script = [{"year": 2, "changes": {"assessment.rate": "2%", "closure.capital_ratio": "1%"}}]
    world = ds.World(still(script=script))
    world.adopt({"examination.fixed_cost": "$1"})
    world.step()
    world.adopt({"assessment.rate": "1%"})
    world.step()
    rules = world.rules
    assert (rules.examination.fixed_cost, rules.closure.capital_ratio) == (1, 0.01)
    assert world.history.fund["premiums"].tolist() == pytest.approx([0, 0, 0.9])


def test_it_takes_effect_in_the_next_period_of_a_year():
    world = after(still(steps_per_year=4))
    world.adopt({"assessment.rate": "4%"})
    world.step()
    assert world.history.fund["premiums"].tolist() == pytest.approx([0, 0, 0.9])


def test_a_change_of_cover_moves_deposits_between_classes_and_no_money():
    world = after(still(bank(insured=50), fund__initial_balance="$9"))
    world.adopt({"industry.coverage_change": "50%"})
    world.step()
    sheet = world.banks[0].balance_sheet
    found = sheet.insured_deposits, sheet.uninsured_deposits, sheet.equity, world.fund.reserve_ratio
    assert [x.item() for x in found] == pytest.approx([70, 20, 10, 9 / 70])


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"fund.initial_ratio": "1%"}, "cannot change during"),
        ({"industry": {"consolidate": True}}, "industry.consolidate"),
        ({"assessment.rat": "1%"}, "rate"),
        ("assessment.rate", "keys and values"),
    ],
)
def test_a_refused_change_leaves_the_world_as_it_was(changes, message):
    world = ds.World(still())
    with pytest.raises(ds.InputError, match=message):
        world.adopt(changes)
    world.step()
    assert world.rules is world.config


BANKS = bank("A", equity=1), bank("B", equity=4), bank("C", equity=10, securities=50)


def statuses(world):
    return world.history.banks.query("year == year.max()")["status"].tolist()


def test_discretion_closes_and_assists_by_rule_as_the_next_year_begins():
    """B needs x with (4 + x) / (100 + x) = 8%."""
    closure = {"kind": "discretion", "assist_below": "5%"}
    world = after(still(*BANKS, closure=closure))
    assert statuses(world) == ["failed", "open", "open"]
    assert world.bank("B").capital_ratio.item() == pytest.approx(0.08)
    assert world.fund.balance.item() == pytest.approx(-4 / 0.92)
    assert "assisted" in world.history.bank("B").events["event"].tolist()
    result = quietly(world.config.replace({"years": 1}), paths=2)
    assert result.estimate("expected_loss").value == pytest.approx(4 / 0.92)


def test_orders_take_the_place_of_the_rule():
    closure = {"kind": "discretion", "orders": {"close": ["B"]}}
    assert statuses(after(still(*BANKS, closure=closure))) == ["open", "failed", "open"]
    for orders, message in (
        ({"close": ["Z"]}, "no bank"),
        ({"close": ["A"], "assist": ["A"]}, "both"),
    ):
        with pytest.raises(ds.InputError, match=message):
            still(*BANKS, closure={"kind": "discretion", "orders": orders})


def test_at_market_value_it_goes_by_last_years_prices():
    """C's bonds lose 10 in year 1, which is all its capital."""
    closure = {"kind": "discretion", "capital_ratio": 0, "at_market_value": True}
    scenario = still(*BANKS, closure=closure, script=[{"year": 1, "securities_loss": "21%"}])
    assert [statuses(after(scenario, years))[2] for years in (1, 2)] == ["open", "failed"]
