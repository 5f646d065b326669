"""Banks that choose, against closed forms from option pricing."""

import numpy as np
import pytest
from scipy import optimize, stats

import depositsim as ds
from depositsim.agents import RiskChoice
from depositsim.regulators import Closure
from worlds import QUIET, after, bank, quietly, still

VOLATILITY = 0.04


def one_audit(equity=4, insured=None, closure=0, **choice):
    """A bank with assets of 100 is examined in a year, and closed then if it is insolvent."""
    settings = {"kind": "shareholder_value", "horizon": 1, "franchise": 0, "cost": "30bp"}
    return still(
        bank(equity=equity, insured=insured),
        years=1,
        dynamics={"volatility": VOLATILITY, "beta": 0},
        economy__risk_free_rate="3%",
        closure__capital_ratio=closure,
        risk_choice=settings | choice,
    )


def marcus(risk, equity, franchise=0.0, cost=0.003):
    """Return the shares' value: a call on the assets, and the franchise if the bank survives."""
    assets, owed, s = 100 * (1 - cost * (risk - 1) ** 2), 100 - equity, VOLATILITY * risk
    d = np.log(assets / owed) / s + s / 2
    return assets * stats.norm.cdf(d) - owed * (1 - franchise) * stats.norm.cdf(d - s)


def best(equity, **terms):
    found = optimize.minimize_scalar(lambda m: -marcus(m, equity, **terms), bounds=(0.5, 4))
    return found.x, -found.fun


def chosen(scenario):
    """Return the bank's risk, and what it takes its shares to be worth."""
    world = ds.World(scenario)
    (the_bank,) = world.banks
    plan = scenario.risk_choice.plan(the_bank)
    value = plan.value.at(world.economy.regime, the_bank.capital_ratio)
    value = value * the_bank.balance_sheet.liabilities
    world.step()
    return the_bank.portfolio.risk.item(), value.item()


@pytest.mark.parametrize("equity", [-1, 1, 4, 8])
def test_with_one_audit_and_no_franchise_risk_and_value_are_the_calls(equity):
    risk, value = chosen(one_audit(equity))
    assert risk == pytest.approx(best(equity)[0], abs=0.01)
    assert value == pytest.approx(best(equity)[1], rel=1e-4)


def test_free_risk_is_taken_to_the_limit():
    assert chosen(one_audit(cost=0)) == pytest.approx((4, marcus(4, 4, cost=0)), rel=1e-6)


def test_the_simulated_shares_are_worth_what_the_bank_expects():
    world = after(one_audit().replace({"block_size": 200_000}), paths=200_000)
    shares = np.maximum(world.banks[0].balance_sheet.equity, 0) / 1.03
    assert shares.mean() == pytest.approx(best(4)[1], abs=4 * stats.sem(shares))


def test_a_large_franchise_makes_a_bank_careful_until_it_is_insolvent():
    risk, value = chosen(one_audit(franchise="20%"))
    assert risk == pytest.approx(0.5)
    assert value == pytest.approx(marcus(0.5, 4, franchise=0.2), rel=1e-4)
    assert chosen(one_audit(-2, franchise="20%"))[0] > 2


@pytest.mark.parametrize("equity", [1, 4])
def test_a_fair_premium_that_sees_the_risk_removes_the_gain_from_gambling(equity):
    fair = {"assessment.risk_pricing.max_rate": 1}
    assert chosen(one_audit(equity).replace(fair)) == pytest.approx((1, equity), abs=1e-3)
    assert best(equity)[0] > 1.5


def test_a_fair_premium_pays_for_the_funds_losses():
    changes = {"assessment.risk_pricing": {}, "block_size": 100_000, "economy.risk_free_rate": 0}
    scenario = one_audit().replace({"risk_choice": {"kind": "fixed"}, **changes})
    paths = quietly(scenario, paths=100_000).by_path
    gap = paths["premiums"] - paths["failure_losses"]
    assert paths["premiums"].mean() == pytest.approx(marcus(1, 4) - 4, rel=0.01)
    assert abs(gap.mean()) < 4 * gap.sem()


def test_uninsured_depositors_price_the_put_on_their_own_money():
    """With no cover at all, they take back the whole gain. A guarantee for them ends that."""
    exposed = one_audit(insured=1e-6, most_spread=1)
    assert chosen(exposed) == pytest.approx((1, 4), abs=1e-3)
    protected = exposed.replace({"resolution": {"kind": "whole_bank"}})
    assert chosen(protected)[0] == pytest.approx(best(4)[0], abs=0.01)
    put, survives = marcus(1, 4) - 4, stats.norm.cdf(np.log(100 / 96) / 0.04 - 0.02)
    paid = -after(exposed).history.bank("A").frame["risk_spread"].iloc[1]
    assert paid == pytest.approx(put / survives, rel=1e-3)


def test_risky_lending_widens_the_shock_and_earns_nothing_on_average():
    class Triple(RiskChoice):
        def choose(self, bank):
            return 3.0

    lending = QUIET | {"default_rate": "4%", "loss_dispersion": 0.5}
    usual = still(bank(loans=50, equity=40), dynamics=lending, block_size=50_000)
    equities = [
        after(scenario, paths=50_000).banks[0].balance_sheet.equity
        for scenario in (usual, usual.replace({"risk_choice": Triple()}))
    ]
    gain = equities[1] - equities[0]
    # Twice the expected loss of 50% x 4% x 50, times a lognormal.
    assert gain.std() == pytest.approx(2 * np.expm1(0.25) ** 0.5, rel=0.03)
    assert gain.mean() == pytest.approx(0, abs=0.03)


def test_with_books_the_shares_are_worth_what_the_bank_expects():
    lending = QUIET | {"default_rate": "8%", "workout": 1, "margin": "2%", "loss_dispersion": 0.8}
    lending |= {"worst_gamble": 1}
    scenario = one_audit(1).replace({"dynamics": lending, "block_size": 200_000})
    scenario = scenario.replace({"population.banks.0.loans": 50})
    risk, value = chosen(scenario)
    shares = np.maximum(after(scenario, paths=200_000).banks[0].balance_sheet.equity, 0)
    assert risk > 1.5
    assert shares.mean() == pytest.approx(value, rel=0.02)


def test_banks_respond_when_the_rules_change_in_mid_run():
    script = [
        {"year": 2, "changes": {"assessment.risk_pricing.max_rate": 1}},
        {"year": 3, "changes": {"assessment.risk_pricing": "unset"}},
        {"year": 4, "changes": {"risk_choice": {"kind": "fixed"}}},
    ]
    world = ds.World(
        one_audit().replace({"years": 4, "script": script, "block_size": 400}), paths=400
    )
    risks = []
    while world.running:
        was_open = world.banks[0].active
        world.step()
        risks.append(world.banks[0].portfolio.risk[was_open].mean())
    assert [risks[1], risks[3]] == pytest.approx([1, 1], abs=0.02)
    assert min(risks[0], risks[2]) > 1.3


def test_a_gamble_is_in_the_trace(cli):
    cli("run", "one-bank", "--set", "population.banks.0.equity=$25m", "--paths", 20, "--out", "r")
    prose = cli("trace", "r", "--bank", 1).prose
    assert "takes 3.0 times its usual risk" in prose
    assert "Cost of unusual risk" in prose


def test_a_choice_of_ones_own_that_makes_no_sense_is_refused():
    class Muddled(RiskChoice):
        def choose(self, bank):
            return -bank.capital_ratio

    with pytest.raises(ds.InputError, match="choose must return a risk from 0"):
        after(still(risk_choice=Muddled()))


def test_a_bank_can_plan_under_a_closure_rule_of_ones_own():
    class Lenient(Closure):
        def closes(self, institution):
            return institution.observed_capital_ratio <= -0.02

    class Capricious(Closure):
        def closes(self, institution):
            return institution.stream("whim").uniform() < 0.1

    for rule, expected in ((Lenient(), "-2%"), (Capricious(), "2%")):
        own = one_audit(franchise="3%").replace({"closure": rule})
        assert chosen(own) == chosen(one_audit(closure=expected, franchise="3%"))


def test_dynamics_with_no_risk_to_choose_say_so_and_cannot_be_priced(cli):
    changes = ["--set", "risk_choice.kind=shareholder_value", "--paths", 20]
    assert "Not used: risk_choice" in cli("run", "jarrow-2006", *changes).prose
    with pytest.raises(ds.InputError, match="lognormal or structural"):
        ds.load("jarrow-2006", changes={"assessment.risk_pricing": {}})


@pytest.mark.parametrize(
    ("metric", "both", "change", "sign"),
    [
        ("loss_with_unresolved", {}, {"closure.capital_ratio": "-3%"}, 1),
        (
            "loss_with_unresolved",
            {"risk_choice.kind": "fixed"},
            {"closure.capital_ratio": "-3%"},
            -1,
        ),
        ("chosen_risk", {}, {"industry.coverage_change": 1}, 1),
        ("chosen_risk", {}, {"assessment.risk_pricing.multiple": 1}, -1),
    ],
)
@pytest.mark.slow
def test_the_classrooms_lessons_on_moral_hazard(metric, both, change, sign):
    a = ds.load("classroom", changes=both)
    found = ds.compare(a, a.replace(change), metrics=[metric], workers=1, progress=False)
    assert (sign * found.loc[metric, ["low", "high"]] > 0).all()
