"""Banks that pass to named buyers."""

import numpy as np
import pytest

import depositsim as ds
from worlds import after, bank, quietly, restless, still

ANY_SIZE = {"most_share": 1, "home": 1}


def for_sale(*banks, buyers=(), **changes):
    """Only banks of 100 or less are sold, and they surely are."""
    purchases = {"chance": 1, "largest": "$100", "buyers": ANY_SIZE | dict(buyers)}
    return still(*banks, purchases=purchases, **changes)


def test_a_buyer_takes_on_the_books_and_the_bad_loans():
    """The seller's goodwill of 2 is written off. Its 6 of bad loans join the buyer's none."""
    seller = bank(
        "A", 100, 10, insured=50, tier1_capital=8, loans=60, nonaccrual_loans=6, name="Acorn"
    )
    world = after(for_sale(seller, bank("B", 300, 30, insured=270, name="Oak")))
    buyer = world.history.bank("B").frame.iloc[-1]
    found = buyer[["assets", "equity", "insured_deposits", "uninsured_deposits", "purchases"]]
    assert found.tolist() == pytest.approx([398, 38, 320, 40, 8])
    assert buyer["bad_loan_ratio"] == pytest.approx(0.06 * 98 / 398)
    assert world.fund.insured_deposits == pytest.approx([320])
    told = world.history.events.query("event in ('bought', 'buys')")
    assert (told["name"] + " " + told["detail"]).tolist() == [
        "Acorn is bought, with assets of $100, by Oak",
        "Oak buys Acorn, with assets of $100",
    ]


@pytest.mark.parametrize("steps", [1, 4])
def test_a_failed_banks_deposits_pass_on_and_go_on_paying_premiums(steps):
    """The buyer is smaller, and raises 10% capital against deposits of 360."""
    scenario = for_sale(
        bank("A", 500, 50, deposits=360),
        bank("B", 200, 20),
        script=[{"year": 1, "fail": "A", "loss_rate": "10%"}],
        steps_per_year=steps,
    )
    world = after(scenario, steps)
    sheet = world.bank("B").balance_sheet
    assert (*sheet.assets, *sheet.equity) == pytest.approx((600, 60))
    assert (*world.fund.insured_deposits, *world.fund.assessment_base) == pytest.approx((540, 540))
    deal = world.history.purchases.iloc[0]
    assert (deal["id"], deal["buyer"], deal["failed"]) == ("A", "B", True)
    assert world.history.bank("A").frame["status"].iloc[-1] == "failed"


def test_buyers_are_larger_and_mostly_neighbours():
    """At home, the two larger share the ranks u^2. Away, three do."""
    sizes = {"near": 200, "nearer": 300, "far": 900}
    banks = [bank(id, size, 50, state="TX" if id == "far" else "GA") for id, size in sizes.items()]
    scenario = for_sale(bank("A", 150, 15, state="GA"), *banks, buyers={"home": "60%", "reach": 2})
    world = after(
        scenario.replace({"purchases.largest": "$150", "block_size": 20_000}), paths=20_000
    )
    won = [
        (world.bank(id).balance_sheet.assets > sizes[id]).mean() for id in ("far", "nearer", "near")
    ]
    away = np.diff(np.sqrt([0, 1 / 3, 2 / 3, 1]))
    assert won == pytest.approx(
        0.4 * away + 0.6 * np.array([0, 0.5**0.5, 1 - 0.5**0.5]), abs=4 * 0.0036
    )


@pytest.mark.parametrize(
    "changes",
    [
        {"purchases.buyers.most_share": "99%"},
        {"population.banks.1.equity": 9, "population.banks.1.deposits": 291},
        {"purchases.chance": 0, "purchases.weakness": 100, "purchases.weak_below": "50%"},
    ],
)
def test_no_deal_passes_the_cap_or_has_a_weak_buyer_or_happens_when_purchases_are_off(changes):
    scenario = for_sale(bank(), bank("B", 300, 30))
    assert after(scenario).bank("A").standing.bought
    assert after(scenario.replace(changes)).bank("A").active


def test_large_banks_are_sold_less_in_a_crowded_industry():
    """The ten largest hold 1,200 of 2,400, so the chance is 10% + 50% - 0.6 x a half."""
    banks = [bank(f"B{n}", 120, 12) for n in range(10)] + [
        bank(f"S{n}", 100, 10) for n in range(12)
    ]
    keys = {"purchases.chance": "10%", "purchases.large_chance": "50%", "purchases.crowding": 0.6}
    scenario = for_sale(*banks).replace(
        keys | {"industry.reference_size": "$50", "block_size": 2000}
    )
    sold = [each.standing.bought.mean() for each in after(scenario, paths=2000).banks[10:]]
    assert np.mean(sold) == pytest.approx(0.3, abs=4 * 0.003)


def test_purchases_keep_every_insured_deposit_and_every_dollar_of_assets():
    banks = [
        bank(n, 100 + 37 * n, 10 + 5 * n, insured=40 + 9 * n, state="AB"[n % 2]) for n in range(20)
    ]
    scenario = still(*banks, purchases={"chance": "30%", "buyers": {"most_share": "50%"}}, years=5)
    fund = quietly(scenario, paths=16).fund
    assert fund["open_banks"].iloc[-1] < 12
    assert fund["insured_deposits"].to_numpy() == pytest.approx(scenario.roster.insured_deposits)
    assert fund["bank_assets"].to_numpy() == pytest.approx(scenario.roster.total_assets)


def test_a_size_class_goes_by_the_rank_that_a_bank_has_reached():
    """B buys A, and so passes C. It then fails as the largest bank."""
    banks = bank("A", state="GA"), bank("B", 250, 25, state="GA"), bank("C", 300, 30, state="TX")
    scenario = for_sale(
        *banks,
        industry__size_classes={"largest": 1},
        script=[{"year": 2, "fail": "B", "loss_rate": "10%"}],
        reserving={"kind": "adaptive", "except_size_classes": ["largest"]},
        years=2,
    )
    result = quietly(scenario, paths=2)
    path = result.by_path.iloc[0]
    assert (path["failures_in_largest"], path["insolvency_class"], path["insolvency_bank"]) == (
        1,
        "largest",
        "B",
    )
    assert not result.fund["loss_reserve"].any()


def test_two_named_banks_merge_into_one():
    banks = bank("A", loans=80, mortgage_loans=80), bank("B", 300, 60, loans=120, mortgage_loans=0)
    merger = {"acquirer": "A", "target": "B", "year": 2, "as_one": True}
    world = after(still(*banks, industry__mergers=[merger]), 2)
    held = world.bank("A").portfolio
    assert world.history.bank("A").frame["assets"].tolist() == pytest.approx([100, 100, 400])
    assert (*held.loans, *held.mortgage_loans) == pytest.approx((0.5, 0.2))
    assert world.history.purchases[["year", "id", "buyer"]].to_numpy().tolist() == [[2, "B", "A"]]
    with pytest.raises(ds.InputError, match="not two banks by then"):
        still(*banks, industry__mergers=[merger, merger])


def test_the_census_agrees_with_a_replay():
    result = quietly(restless(), paths=8)
    last = result.fund.query("path == 5").iloc[-1]
    banks = result.replay(5).banks.query("year == 6 and status == 'open'")
    assets = banks["assets"]
    assert last["open_banks"] == len(banks) > 10
    assert last["top_ten_share"] == pytest.approx(assets.nlargest(10).sum() / assets.sum())
    for name, own in (("bank_capital_ratio", "capital_ratio"), ("construction_ratio",) * 2):
        assert last[name] == pytest.approx(np.average(banks[own], weights=assets))


def test_a_chance_of_purchase_brings_the_usual_buyers_and_a_pool_takes_no_part():
    pool = bank("many", 900e9, 90e9, members=100)
    banks = bank("A", 1e9, 1e8), bank("B", 3e9, 3e8), pool
    purchases = {"chance": 1, "largest": "$2bn"}
    never = {"all": {"failure_rates": [0], "loss_rates": [0]}}
    rules = {"dynamics": {"kind": "historical", "size_classes": never}, "assessment__rate": "1%"}
    history = after(still(*banks, purchases=purchases, **rules)).history
    assert history.purchases[["id", "buyer"]].to_numpy().tolist() == [["A", "B"]]
    assert history.fund["insured_deposits"].tolist() == pytest.approx([813.6e9] * 2)
    assert history.fund["premiums"].iloc[-1] == pytest.approx(8.136e9)
