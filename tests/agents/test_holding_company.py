import networkx as nx
import pytest

import depositsim as ds
from worlds import after, bank, still


def family(*equities, **changes):
    banks = [
        bank(id, equity=e, holding_company="H") for id, e in zip("ABC", equities, strict=False)
    ]
    return still(*banks, **changes)


def equities(world):
    return [bank.balance_sheet.equity.item() for bank in world.banks]


def test_ownership_is_a_graph_and_the_sheet_is_consolidated():
    rows = bank("A", holding_company="H"), bank("B", 50, 4, holding_company="H"), bank("C")
    world = after(still(*rows, holding_companies__parent_cash="2%"), 0)
    (company,) = world.companies
    assert nx.descendants(world.ownership.graph, company) == {world.bank("A"), world.bank("B")}
    assert world.bank("C").owner is None
    sheet = company.balance_sheet
    assert (sheet.assets.item(), sheet.equity.item()) == pytest.approx((153, 17))


def test_a_parent_restores_a_weak_bank_from_its_cash():
    world = after(family(1.2, holding_companies={"support_to": "5%", "parent_cash": "10%"}))
    assert equities(world) == pytest.approx([5.2])  # 5.2 / 104 is 5%
    assert world.companies[0].cash.item() == pytest.approx(6)
    assert not world.bank("A").failed.item()


def test_sisters_give_their_spare_capital_when_cash_runs_out():
    # The need is 4 and the cash 1.5. The sisters can spare 5 and 15.
    settings = {"support_to": "5%", "parent_cash": "0.5%"}
    world = after(family(1.2, 9.75, 19.25, holding_companies=settings))
    assert equities(world) == pytest.approx([5.2, 9.75 - 0.625, 19.25 - 1.875])


def test_a_company_that_cannot_save_a_bank_gives_it_nothing():
    world = after(family(-10, 6, holding_companies={"support_to": "5%", "parent_cash": "1%"}))
    assert equities(world) == pytest.approx([-10, 6])
    assert world.companies[0].cash.item() == pytest.approx(2)
    assert world.bank("A").failed.item()


def test_a_bank_that_cannot_be_saved_does_not_stand_in_the_way_of_the_next():
    # The cash is 6. The needs are 4, 4 and 1, so the second is passed over.
    settings = {"support_to": "5%", "parent_cash": "2%"}
    world = after(family(1.2, 1.2, 4.05, holding_companies=settings))
    assert equities(world) == pytest.approx([5.2, 1.2, 5.05])
    assert world.companies[0].cash.item() == pytest.approx(1)


@pytest.mark.parametrize(
    ("liability", "sister", "failed", "loss"),
    [
        ("separate", 20, [True, False], 8),
        ("cross_guarantee", 20, [True, False], 0),
        ("cross_guarantee", 6, [True, True], 2),
        ("consolidated", 20, [False, False], 0),
        ("consolidated", 6, [True, True], 2),
    ],
)
def test_how_far_a_sister_answers_for_a_hole_of_8(liability, sister, failed, loss):
    world = after(family(-8, sister, holding_companies__liability=liability))
    assert [bank.failed.item() for bank in world.banks] == failed
    assert world.fund.ledger.failure_losses.item() == pytest.approx(loss)


def test_a_cross_guarantee_is_paid_out_of_the_sisters_equity():
    world = after(family(-8, 10, 30, holding_companies__liability="cross_guarantee"))
    assert equities(world) == pytest.approx([-8, 8, 24])


def test_sisters_that_fail_together_share_the_guarantee_by_their_costs():
    world = after(family(-8, -4, 9, holding_companies__liability="cross_guarantee"))
    costs = [each.failures[0].cost.item() for each in world.banks[:2]]
    assert costs == pytest.approx([8 - 6, 4 - 3])


def test_a_company_closed_as_one_has_one_order_of_claims():
    # Assets of 200 and cash of 4 meet secured debt of 50, then deposits of 176 at 87.5 cents.
    rows = (
        bank("A", equity=-30, deposits=80, secured_debt=50, holding_company="H"),
        bank("B", equity=4, insured=48, holding_company="H"),
    )
    world = after(
        still(*rows, holding_companies={"liability": "consolidated", "parent_cash": "2%"})
    )
    assert [bank.failures[0].cost.item() for bank in world.banks] == pytest.approx([10, 6])
    assert world.companies[0].cash.item() == 0


@pytest.mark.parametrize(("year", "saved"), [(0, True), (1, True), (2, False)])
@pytest.mark.parametrize("owners", [("H", "K"), ("H", None), (None, "K"), (None, None)])
def test_a_merger_in_time_lets_the_buyer_save_the_target(year, saved, owners):
    rows = (
        bank("A", equity=30, holding_company=owners[0]),
        bank("B", 100, 1, holding_company=owners[1]),
    )
    merger = {"acquirer": "A", "target": "B", "year": year}
    world = after(still(*rows, industry__mergers=[merger], holding_companies__support_to="5%"), 2)
    assert world.bank("B").owner is world.bank("A").owner is not None
    assert world.bank("B").failed.item() != saved


def test_a_merger_moves_every_bank_and_the_cash():
    rows = [bank(id, holding_company=owner) for id, owner in zip("ABC", "HKK", strict=True)]
    merger = {"acquirer": "H", "target": "K", "year": 1}
    world = after(still(*rows, industry__mergers=[merger], holding_companies__parent_cash="1%"))
    assert [(len(c.banks), c.cash.item()) for c in world.companies] == [(3, 3), (0, 0)]
    assert list(world.history.events.query("event == 'merged'")["id"].dropna()) == ["B", "C"]


@pytest.mark.parametrize(
    ("target", "fault"), [("H", "one company"), ("Zenith", "mergers.0.target")]
)
def test_an_impossible_merger_is_refused(target, fault):
    with pytest.raises(ds.InputError, match=fault):
        family(10, 10, industry__mergers=[{"acquirer": "A", "target": target}])
