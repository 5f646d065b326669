"""The accounting guarantees, over random industries under random rules."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import depositsim as ds
from depositsim.agents.books.balance_sheet import CLAIMS
from worlds import bank, still

PATHS = 8
EVERYTHING = {
    "dynamics": {"kind": "credit", "default_rate": "10%", "growth": "4%"},
    "runs": {"kind": "uninsured", "start_below": "6%"},
    "economy__securities_volatility": "8%",
    "contagion": {"generated_share": "5%", "fire_sale_impact": "30%"},
    "early_warning": {"kind": "ordered_logit", "examine_closely": "both_classes"},
    "resolution__special_exemption": 0,
    "script": [
        {"year": 2, "fail": "A", "loss_rate": "20%", "changes": {"examination.interval": 1}}
    ],
}
ESTIMATED = EVERYTHING | {
    "dynamics": {"kind": "estimated", "default_rate": "15%", "growth": "5%", "shrinkage": 2}
    | {"new_equity": "30%", "tax_rate": "20%", "earnings_payout": "40%", "sudden_chance": "10%"},
    "runs": EVERYTHING["runs"]
    | {"chance": {"constant": 0, "fragility": 1, "spread": 2, "large_from": "$100"}},
    "closure__hazard": {"constant": 0, "capital": -50},
    "economy__rates": {},
    "purchases__chance": "20%",
}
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

    preferring = {"resolution__kind": "depositor_preference"}
    protecting = {"resolution__kind": "whole_bank"}
    return still(
        *(draw(banks(id)) for id in "ABCDE"[: draw(st.integers(1, 5))]),
        years=3,
        steps_per_year=one_of(1, 2),
        economy={"risk_free_rate": "3%", "market_volatility": "15%", "market_premium": "4%"},
        **one_of(
            {"dynamics": {"volatility": "6%", "growth": "4%", "dividend_yield": "8%"}},
            {"dynamics": HISTORICAL} | one_of(preferring, protecting),
            EVERYTHING,
            ESTIMATED,
            EVERYTHING | {"resolution__systemic_above": "$500", "resolution__creditor_flight": 0.5},
            {"dynamics": HISTORICAL, "industry__pool_rest": True} | one_of(preferring, protecting),
        ),
        holding_companies={
            "liability": one_of("separate", "cross_guarantee", "consolidated"),
            "support_to": one_of(None, "5%"),
            "parent_cash": one_of(0, "2%"),
        },
        examination={"interval": one_of(1, 2), "error": one_of(0, "1%"), "cost_rate": "1bp"},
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
        opening["owed"] = world.fund.owed_by_banks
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
    for world, opening in periods(scenario, seed):
        newly_owed = over_failures(world, lambda failure: failure.receivership.systemic_cost)
        written_off = world.fund.ledger.failure_losses - over_failures(world, lambda f: f.cost)
        repaid = opening["owed"] + newly_owed - written_off - world.fund.owed_by_banks
        same(-posted(world, "special_assessment"), repaid)
        same(-posted(world, "premiums"), world.fund.ledger.premiums)
        same(-posted(world, "cross_guarantee"), over_failures(world, lambda f: f.from_affiliates))


@any_world
def test_support_only_moves_money_within_a_company(scenario, seed):
    for world, opening in periods(scenario, seed):
        cash = total(company.cash for company in world.companies)
        same(posted(world, "support") + posted(world, "parent_cash"), opening["cash"] - cash)
        assert (cash >= 0).all()


@any_world
def test_resolution_hands_out_exactly_what_the_receivership_holds(scenario, seed):
    lost = scenario.resolution.liquidation_loss
    for world, _ in periods(scenario, seed):
        seized = over_failures(world, lambda f: f.estates.balance_sheet.assets)
        fled = over_failures(world, lambda f: f.estates.withdrawn)
        to_creditors = over_failures(world, lambda f: f.receivership.payouts.sum(axis=0))
        to_owners = over_failures(world, lambda f: f.receivership.to_shareholders)
        same(to_creditors + to_owners, over_failures(world, lambda f: f.receivership.proceeds))
        same((to_creditors + to_owners)[fled == 0], (1 - lost) * seized[fled == 0])
        for receivership in (failures.receivership for failures in world.regulator.failures):
            if scenario.resolution.kind == "depositor_preference":
                assert (receivership.payouts[0] + receivership.systemic_cost >= -1e-8).all()
                assert (receivership.payouts[1:] >= -1e-8).all()
                assert (receivership.losses >= -1e-8).all()


@any_world
def test_the_funds_change_is_the_sum_of_its_entries(scenario, seed):
    for world, opening in periods(scenario, seed):
        ledger = world.fund.ledger
        spent = ledger.failure_losses + ledger.examination_costs + ledger.operating_costs
        change = ledger.premiums + ledger.investment_income - spent - ledger.reserve_change
        same(world.fund.balance - opening["fund"], change)
