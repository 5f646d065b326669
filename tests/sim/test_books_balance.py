"""The accounting guarantees, over random industries under random rules."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import depositsim as ds
from depositsim.agents.bank.balance_sheet import CLAIMS
from worlds import bank, still

PATHS = 8
EVERYTHING = {
    "dynamics": {"kind": "structural", "default_rate": "10%", "growth": "4%"},
    "runs": {"kind": "uninsured", "start_below": "6%"},
    "economy__securities_volatility": "8%",
    "contagion": {"generated_share": "5%", "fire_sale_impact": "30%"},
    "early_warning": {"kind": "ordered_logit", "examine_closely": "both_classes"},
    "resolution__special_exemption": 0,
    "script": [
        {"year": 2, "fail": "A", "loss_rate": "20%", "changes": {"examination.interval": 1}}
    ],
}
STRUCTURAL = EVERYTHING | {
    "dynamics": {"kind": "structural", "default_rate": "15%", "growth": "5%", "shrinkage": 2}
    | {"new_equity": "30%", "tax_rate": "20%", "earnings_payout": "40%", "sudden_chance": "10%"}
    | {"hidden_odds": {"constant": -1}, "usual_line": "3%"}
    | {"hidden_dispersion": 0.5, "repricing": {"pass_through": 0.8}},
    "runs": EVERYTHING["runs"]
    | {"chance": {"constant": 0, "fragility": 1, "spread": 2, "large_from": "$100"}},
    "economy__rates": {},
    "purchases__chance": "20%",
    "categories__unrealised_from": 0,
}
RATED = {
    "dynamics": {"kind": "rated", "grades": {"C": "30%"}, "loss_dispersion": 1},
    "resolution__ranking": "insured_first",
    "resolution__sale": {"takes_uninsured": False},
}
PARENT = {"other_assets": "5%", "rescue_capital": "50%", "bail_in_below": "2%"}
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
        rating="C",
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
            STRUCTURAL,
            RATED,
            EVERYTHING | {"resolution__systemic_above": "$500", "resolution__creditor_flight": 0.5},
            {"dynamics": HISTORICAL, "industry__pool_rest": True} | one_of(preferring, protecting),
        ),
        holding_companies={
            "liability": one_of("separate", "cross_guarantee", "consolidated"),
            "support_to": one_of(None, "5%"),
            "parent_cash": one_of(0, "2%"),
            "parent": one_of(None, {}, PARENT),
        },
        risk_choice={"kind": one_of("fixed", "shareholder_value")},
        fund__backstop=one_of(None, {"levy": "1%", "interest_rate": "9%"}),
        closure__grace=one_of(0, "4%"),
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
        for company in world.companies:
            sheet = company.parent_sheet
            opening[company] = company.cash.copy(), sheet.other_assets.copy(), sheet.debt.copy()
        for each in (*world.banks, *(company.parent_sheet for company in world.companies)):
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


def assets_are_liabilities_plus_the_equity_that_the_entries_add_up_to(world, opening):
    for each in world.banks:
        sheet = each.balance_sheet
        equity = opening[each] + total(each.entries.values())
        same(sheet.assets, total(getattr(sheet, claim) for claim in CLAIMS) + equity)
        assert (sheet.assets >= 0).all()


def what_banks_pay_the_fund_receives(world, opening):
    newly_owed = over_failures(world, lambda failure: failure.receivership.systemic_cost)
    written_off = world.fund.ledger.failure_losses - over_failures(world, lambda f: f.cost)
    repaid = opening["owed"] + newly_owed - written_off - world.fund.owed_by_banks
    same(-posted(world, "special_assessment"), repaid)
    same(-posted(world, "premiums"), world.fund.ledger.premiums)
    same(-posted(world, "cross_guarantee"), over_failures(world, lambda f: f.from_affiliates))


def a_parents_cash_and_debt_move_by_its_entries(world, opening):
    for company in world.companies:
        sheet, (cash, _, debt) = company.parent_sheet, opening[company]
        flows = dict(sheet.entries)
        bailed_in, _ = flows.pop("bailed_in", 0), flows.pop("creditors_loss", 0)
        same(company.cash, cash + total(flows.values()))
        same(sheet.debt, (debt + flows.get("borrowing", 0) - bailed_in) * ~sheet.defaulted)
        assert min(company.cash.min(), sheet.other_assets.min(), sheet.debt.min()) >= -1e-8


def what_a_parent_gives_its_banks_they_get_and_what_they_pay_it_gets(world, opening):
    for company in world.companies:
        sheet, (_, other_assets, _) = company.parent_sheet, opening[company]

        def at_banks(*causes, banks=company.banks):
            return total(bank.entries.get(cause, 0) for bank in banks for cause in causes)

        in_kind = other_assets - sheet.entries.get("investment", 0) - sheet.other_assets
        given = in_kind - sheet.entries.get("support", 0)
        alive = ~sheet.defaulted
        same(at_banks("support", "parent_cash", "bail_in")[alive], given[alive])
        if company.settings.parent is not None:
            whole = np.all([bank.active for bank in company.banks], axis=0)
            same(sheet.entries["from_banks"][whole], -at_banks("dividends")[whole])


def resolution_hands_out_exactly_what_the_receivership_holds(world, opening):
    scenario = world.config
    lost = scenario.resolution.liquidation_loss
    seized = over_failures(world, lambda f: f.estates.balance_sheet.assets)
    fled = over_failures(world, lambda f: f.estates.withdrawn)
    to_creditors = over_failures(world, lambda f: f.receivership.payouts.sum(axis=0))
    to_owners = over_failures(world, lambda f: f.receivership.to_shareholders)
    same(to_creditors + to_owners, over_failures(world, lambda f: f.receivership.proceeds))
    plain = fled == 0
    same((to_creditors + to_owners)[plain], (1 - lost) * seized[plain])
    for receivership in (failures.receivership for failures in world.regulator.failures):
        if scenario.resolution.kind == "depositor_preference":
            assert (receivership.payouts[0] + receivership.systemic_cost >= -1e-8).all()
            assert (receivership.payouts[1:] >= -1e-8).all()
            assert (receivership.losses >= -1e-8).all()


def the_funds_change_is_the_sum_of_its_entries(world, opening):
    ledger = world.fund.ledger
    spent = ledger.failure_losses + ledger.examination_costs + ledger.operating_costs
    change = ledger.premiums + ledger.investment_income - spent - ledger.reserve_change
    same(world.fund.balance - opening["fund"], change)


def the_funds_cash_less_its_debt_is_its_assets_less_what_is_still_to_come(world, opening):
    fund, liquidity = world.fund, world.fund.liquidity
    same(liquidity.cash - liquidity.borrowing, fund.assets - fund.receivables)
    assert (liquidity.peak >= liquidity.borrowing).all()


@settings(max_examples=100)
@given(scenarios(), st.integers(0, 2**32))
def test_every_identity_holds_after_every_period(scenario, seed):
    for after in periods(scenario, seed):
        assets_are_liabilities_plus_the_equity_that_the_entries_add_up_to(*after)
        what_banks_pay_the_fund_receives(*after)
        a_parents_cash_and_debt_move_by_its_entries(*after)
        what_a_parent_gives_its_banks_they_get_and_what_they_pay_it_gets(*after)
        resolution_hands_out_exactly_what_the_receivership_holds(*after)
        the_funds_change_is_the_sum_of_its_entries(*after)
        the_funds_cash_less_its_debt_is_its_assets_less_what_is_still_to_come(*after)
