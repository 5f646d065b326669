"""The accounting guarantees, over random industries under random rules."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import depositsim as ds
from depositsim.agents.balance_sheet import CLAIMS
from worlds import bank, still

PATHS = 8
HISTORICAL = {
    "kind": "historical",
    "growth": "3%",
    "size_classes": {"all": {"failure_rates": [0, 0.3], "loss_rates": [-0.01, 0.2]}},
}


@st.composite
def banks(draw, id):
    assets = draw(st.floats(50, 5000))
    liabilities = assets * draw(st.floats(0.85, 1.05))
    weights = np.array([draw(st.integers(1, 9)), *(draw(st.integers(0, 3)) for _ in range(5))])
    insured, uninsured, foreign, secured, _, junior = liabilities * weights / weights.sum()
    return bank(
        id,
        assets,
        assets - liabilities,
        insured + uninsured + foreign,
        insured,
        foreign_deposits=foreign,
        secured_debt=secured,
        subordinated_debt=junior,
        holding_company=draw(st.sampled_from([None, "H", "H", "K"])),
    )


@st.composite
def scenarios(draw):
    def one_of(*choices):
        return draw(st.sampled_from(choices))

    return still(
        *(draw(banks(id)) for id in "ABCDE"[: draw(st.integers(1, 5))]),
        years=3,
        steps_per_year=one_of(1, 2),
        economy={"risk_free_rate": "3%", "market_volatility": "15%", "market_premium": "4%"},
        **one_of(
            {"dynamics": {"volatility": "6%", "growth": "4%", "dividend_yield": "8%"}},
            {"dynamics": HISTORICAL},
            {"dynamics": HISTORICAL, "industry__pool_rest": True},
        ),
        resolution__kind=one_of("depositor_preference", "whole_bank"),
        holding_companies={
            "liability": one_of("separate", "cross_guarantee", "consolidated"),
            "support_to": one_of(None, "5%"),
            "parent_cash": one_of(0, "2%"),
        },
        examination={"interval": one_of(0.5, 2), "error": one_of(0, "1%"), "cost_rate": "1bp"},
        resolution__liquidation_loss=one_of(0, "20%"),
        reserving=one_of(
            {"kind": "none"},
            {"kind": "adaptive"},
            {"kind": "expected_loss", "failure_probabilities": [0.1] * 5, "loss_rate": 0.2},
        ),
        assessment=one_of(
            {"kind": "flat", "rate": "50bp"},
            {"kind": "firrea"},
            {"kind": "countercyclical", "premium": "$9", "loss_elasticity": 2, "loss_unit": "$50"},
            {"kind": "firrea", "looks_at": "projected_balance"},
        ),
        fund={"initial_ratio": "1%", "investment_return": "3%", "operating_cost": 1},
        fund__stops_when_insolvent=one_of(False, True),
        fund__recovery_schedule=one_of([1], [0.5, 0.5]),
    )


def total(arrays):
    return sum(arrays, np.zeros(PATHS))


def same(left, right):
    assert_allclose(left, right, rtol=1e-9, atol=1e-8)


def periods(scenario, seed):
    """Yield the world after each period, with its opening figures and every bank's entries."""
    world = ds.World(scenario, seed=seed, paths=PATHS)
    while world.running:
        opening = {bank: bank.balance_sheet.equity for bank in world.banks}
        opening["fund"] = world.fund.balance
        opening["cash"] = total(company.cash for company in world.companies)
        for each in world.banks:
            each.entries = {}
        world.step()
        yield world, opening


def posted(world, cause):
    return total(bank.entries.get(cause, 0) for bank in world.banks)


def over_failures(world, amount):
    summed = np.zeros(PATHS)
    for failure in world.regulator.failures:
        np.add.at(summed, failure.estates.paths, amount(failure))
    return summed


def any_world(test):
    return settings(max_examples=100)(given(scenarios(), st.integers(0, 2**32))(test))


@any_world
def test_assets_are_liabilities_plus_the_equity_that_the_entries_add_up_to(scenario, seed):
    for world, opening in periods(scenario, seed):
        for each in world.banks:
            sheet = each.balance_sheet
            equity = opening[each] + total(each.entries.values())
            same(sheet.assets, total(getattr(sheet, claim) for claim in CLAIMS) + equity)
            assert (sheet.assets >= 0).all()


@any_world
def test_what_banks_pay_the_fund_receives(scenario, seed):
    for world, _ in periods(scenario, seed):
        same(-posted(world, "premiums"), world.fund.ledger.premiums)
        same(-posted(world, "cross_guarantee"), over_failures(world, lambda f: f.from_affiliates))


@any_world
def test_support_only_moves_money_within_a_company(scenario, seed):
    scenario = scenario.replace({"closure.capital_ratio": "-100%"})
    for world, opening in periods(scenario, seed):
        cash = total(company.cash for company in world.companies)
        same(posted(world, "support"), opening["cash"] - cash)
        assert (cash >= 0).all()


@any_world
def test_resolution_hands_out_exactly_what_the_receivership_holds(scenario, seed):
    kept = 1 - scenario.resolution.liquidation_loss
    for world, opening in periods(scenario, seed):
        cash = total(company.cash for company in world.companies)
        same(posted(world, "parent_cash"), opening["cash"] - cash - posted(world, "support"))
        seized = over_failures(world, lambda f: f.estates.balance_sheet.assets)
        to_creditors = over_failures(world, lambda f: f.receivership.payouts.sum(axis=0))
        to_owners = over_failures(world, lambda f: f.receivership.to_shareholders)
        same(to_creditors + to_owners, kept * seized)
        for failure in world.regulator.failures:
            if scenario.resolution.kind == "depositor_preference":
                assert (failure.receivership.payouts >= 0).all()
                assert (failure.receivership.losses >= -1e-8).all()


@any_world
def test_the_funds_change_is_the_sum_of_its_entries(scenario, seed):
    for world, opening in periods(scenario, seed):
        ledger = world.fund.ledger
        spent = ledger.failure_losses + ledger.examination_costs + ledger.operating_costs
        change = ledger.premiums + ledger.investment_income - spent - ledger.reserve_change
        same(world.fund.balance - opening["fund"], change)
        same(ledger.failure_losses, over_failures(world, lambda failure: failure.cost))
