"""The banks of us-banks, each rule against a calculation by hand."""

import math

import numpy as np
import pytest

import depositsim as ds
from depositsim.agents.bank.earning import own_loss
from depositsim.agents.bank.lending import bounded_gamble
from depositsim.agents.fund.failures import COST_TERMS
from worlds import after, bank, books, quietly, stormy

SURE = {"hidden_odds": {"constant": 50}, "hidden_depth": "12%"}


def lender(equity=8, **more):
    return bank(assets=100, equity=equity, loans=60, operating_income=0, **more)


@pytest.mark.parametrize("steps", [1, 4])
def test_a_years_loans_and_income(steps):
    """New bad loans are 6, and half are settled at a loss of 40%. Income is 3 - 1.2, less tax."""
    keys = {"margin": "3%", "default_rate": "10%", "loss_given_default": "40%", "tax_rate": "25%"}
    frame = after(books(lender(), dynamics=keys, steps_per_year=steps), steps).history.banks
    assert frame["loan_losses"].sum() == pytest.approx(-1.2, rel=0.01)
    last = frame.iloc[-1]
    assert (last["equity"], last["bad_loan_ratio"]) == pytest.approx((9.35, 0.03), rel=1e-3)


def test_time_and_examiners_bring_a_hidden_loss_to_light_and_the_rest_grows():
    """It is 8 + 12. Time shows a quarter, and examiners 40% of the rest. Then 9 grows to 10.8."""
    keys = SURE | {"surfacing": "25%", "festering": "20%"}
    scenario = books(
        lender(), dynamics=keys, examination__detection="40%", closure__capital_ratio=-1
    )
    frame = after(scenario, 2).history.banks
    assert frame["not_yet_booked"].tolist() == pytest.approx([0, 9, 10.8 * 0.75 * 0.6])
    assert frame["unbooked_losses"].tolist() == pytest.approx([0, -11, -10.8 * 0.55])


def test_a_failures_cost_is_kept_as_terms_from_book_equity_to_the_funds_loss():
    """Of 20, 14 is booked. Closing takes 10% of the 80 left, and the uninsured bear a quarter."""
    scenario = books(lender(insured=69), dynamics=SURE, resolution__liquidation_loss="10%")
    failure = after(scenario).history.failures.iloc[0]
    assert failure[[*COST_TERMS]].tolist() == pytest.approx([6, 6, 0, 0, 0, 8, -5, 0])
    assert (failure["cause"], failure["cost"]) == ("write-down", pytest.approx(15))


@pytest.mark.parametrize("threshold", ["2%", "-9%", "-100%"])
def test_sparing_a_bank_does_not_avoid_its_loss(threshold):
    scenario = books(lender(), dynamics=SURE, closure__capital_ratio=threshold, years=2)
    assert quietly(scenario, paths=1).estimate("loss_with_unresolved").value == pytest.approx(12)


@pytest.mark.parametrize(("log_odds", "cost"), [(-50, 0), (0, 0.5 * 20 - 8)])
def test_closing_a_bank_meets_the_loss_that_is_likely_there_and_creates_none(log_odds, cost):
    keys = SURE | {"hidden_odds": {"constant": log_odds}}
    closure = {"kind": "discretion", "capital_ratio": "9%"}
    failures = after(books(lender(), dynamics=keys, closure=closure)).history.failures
    assert failures["cost"].item() == pytest.approx(cost)


def test_hidden_losses_come_at_their_odds_and_their_mean_depth_whatever_the_threshold():
    odds = {"constant": 3, "capital": -50, "common_spread": 0.2, "error": 0.2}
    keys = {"hidden_odds": odds, "hidden_depth": "10%", "hidden_dispersion": 0.5}
    blind = {"examination__detection": 0, "block_size": 40_000}
    worlds = (books(lender(), dynamics=keys, closure__capital_ratio=x, **blind) for x in (0.04, -1))
    first, second = (after(each, paths=40_000).banks[0].portfolio.unbooked for each in worlds)
    assert (first == second).all()
    assert (first > 0).mean() == pytest.approx(1 / (1 + math.exp(1)), abs=0.015)
    assert first[first > 0].mean() == pytest.approx(18, abs=0.25)


SISTERS = lender(holding_company="H", id="A"), lender(3, holding_company="H", id="B")
RUN = {"kind": "uninsured", "start_below": "50%", "loan_collateral": 0}
SQUEEZE = {"repricing": {"pass_through": 1, "funding": 1, "other": "1%"}}


@pytest.mark.parametrize(
    ("causes", "banks", "dynamics", "changes"),
    [
        (["loan losses"], [lender()], {"default_rate": "50%"}, {}),
        (["loan losses"], [lender()], SURE | {"default_rate": "50%"}, {}),
        (["operating losses"], [lender()], {"margin": "-7%"}, {}),
        (["fraud"], [lender()], {"sudden_chance": 1}, {}),
        (["run"], [lender(insured=1)], {}, {"runs": RUN}),
        (
            ["interest rates"],
            [lender()],
            SQUEEZE,
            {"economy__rates": {}, "script": [{"year": 1, "rate_change": "9%"}]},
        ),
        (
            ["script", "a sister's debts"],
            SISTERS,
            {},
            {
                "script": [{"year": 1, "fail": "A", "loss_rate": "9%"}],
                "holding_companies__liability": "cross_guarantee",
            },
        ),
    ],
)
def test_every_failure_has_its_cause(causes, banks, dynamics, changes):
    scenario = books(*banks, dynamics=dynamics, years=1, **changes)
    result = quietly(scenario, paths=1)
    assert result.replay(0).failures["cause"].tolist() == causes
    assert result.by_path.filter(like="failures_by_").to_numpy().sum() == len(causes)


def test_the_terms_add_up_to_the_cost_in_a_storm():
    scenario = stormy(contagion__generated_share="50%")
    failures = after(scenario.replace({"dynamics.default_rate": "12%"}), 6).history.failures
    assert len(failures) > 3
    assert failures[[*COST_TERMS]].sum(axis=1).tolist() == pytest.approx(failures["cost"], abs=1e-3)


def test_a_bank_that_is_just_short_gets_until_its_next_examination():
    banks = lender(id="just short"), lender(3, id="far short")
    scenario = books(*banks, dynamics={"margin": "-6.5%"}, closure={"grace": "4%"})
    failures = after(scenario, 2).history.failures
    assert failures.set_index("id")["year"].to_dict() == {"far short": 1, "just short": 2}


@pytest.mark.parametrize(
    ("rule", "cushions"),
    [
        ({"well": "9%"}, [0.03, 0.03]),
        ({"large_extra": "2%", "large_from": "$150"}, [0, 0.015]),
        ({"well": "4%"}, [-0.0075, -0.0075]),
    ],
)
def test_banks_rebuild_their_own_buffers_over_years_when_the_line_moves(rule, cushions):
    """Each closes half of the gap in a year, and so three quarters in two."""
    banks = lender(), bank("B", 200, 24, operating_income=0)
    world = after(books(*banks, dynamics={"rebuilding": "50%"}, categories=rule), 2)
    capital = [each.capital.item() / each.profile.assets for each in world.banks]
    assert capital == pytest.approx(np.add([0.08, 0.12], cushions), abs=3e-4)


def test_a_cushion_absorbs_a_hidden_loss_and_does_not_deepen_it():
    script = [{"year": 2, "changes": {"dynamics.hidden_odds.constant": 50}}]
    keys, rule = {"rebuilding": 1, "hidden_depth": "12%"}, {"well": "9%"}
    cost = after(books(lender(), dynamics=keys, categories=rule, script=script), 2).history.failures
    assert cost["cost"].item() == pytest.approx(12 - 4, abs=0.5)


def test_unrealised_losses_can_be_counted_in_capital():
    script = [{"year": 1, "securities_loss": "10%"}]
    scenario = books(lender(securities=40), script=script, categories__unrealised_from=0)
    row = after(scenario).history.banks.iloc[-1]
    assert (row["capital_ratio"], row["observed_capital_ratio"]) == pytest.approx((0.08, 0.04))


@pytest.mark.parametrize(("lag", "income"), [(1, [-0.75, -1.03125]), ("1%", [-1.75, -1.53125])])
def test_a_rise_in_rates_squeezes_a_mortgage_lender_until_its_loans_reprice(lag, income):
    """Of 4 points, funding lacks 2 and then 1, unless depositors stand for only 1 and then a half.

    Half of the assets lack 3.5 and then 3.0625 points, and the others 2 and then 1.
    """
    keys = {"repricing": {"pass_through": 1, "funding": "50%", "other": "50%", "widest_lag": lag}}
    script = [{"year": 1, "until": 2, "rate_change": 0}, {"year": 1, "rate_change": "4%"}]
    rates = {"mortgage_duration": 8}
    thrift = lender(mortgage_loans=50, securities=0)
    frame = after(
        books(thrift, dynamics=keys, economy__rates=rates, script=script), 2
    ).history.banks
    assert (100 * frame["earning_power"][1:]).tolist() == pytest.approx(income)


def test_a_fall_in_property_prices_sours_property_loans_alone():
    """Halving them is a stress of 2 ln 2 on the 30 lent, and a tenth goes bad for each unit."""
    banks = lender(commercial_property_loans=30), lender(id="B", commercial_property_loans=0)
    keys, script = (
        {"stressed_defaults": {"property": 0.1}},
        [{"year": 1, "property_change": "-50%"}],
    )
    scenario = books(
        *banks, dynamics=keys, economy__conditions={"property_loading": 2}, script=script
    )
    bad = [each.portfolio.bad_loans.item() for each in after(scenario).banks]
    assert bad == pytest.approx([0.5 * 0.03 * 2 * math.log(2), 0])


@pytest.mark.parametrize(("systemic", "chance"), [(None, 1 / 2), (0, 1 / 5)])
def test_depositors_who_expect_protection_run_less(systemic, chance):
    runs = RUN | {"trust": "75%", "chance": {"constant": 0, "fragility": 0}}
    scenario = books(lender(insured=1), runs=runs, resolution__systemic_above=systemic, years=1)
    result = quietly(scenario.replace({"block_size": 4000}), paths=4000)
    assert result.estimate("failures_by_run").value == pytest.approx(chance, abs=0.03)


def test_neither_buyers_nor_investors_take_on_a_hidden_loss():
    keys = SURE | {"new_equity": 1, "least_buffer": "10%"}
    script = [{"year": 2, "changes": {"purchases.chance": 1, "purchases.largest": "$150"}}]
    blind = {"examination__detection": 0, "script": script}
    world = after(books(lender(), bank("B", 200, 40), dynamics=keys, **blind), 2)
    assert (world.banks[0].active.item(), world.banks[0].capital.item()) == (True, 8)


@pytest.mark.parametrize(("bad_loans", "mean"), [(0, 0.8), (10, 0.4), (20, 0.2)])
def test_investors_are_wary_of_a_bank_with_bad_loans(bad_loans, mean):
    """Each tenth of its assets that is bad halves their mean share of the gap from 6 to 8."""
    keys = {"new_equity": "80%", "wariness": 10 * math.log(2), "workout": 0}
    scenario = books(lender(6, nonaccrual_loans=bad_loans), dynamics=keys, block_size=10_000)
    filled = (after(scenario, paths=10_000).banks[0].capital - 6) / 2
    assert filled.mean() == pytest.approx(mean, abs=0.01)
    assert (filled < 0.5).mean() == pytest.approx(0.5 ** (mean / (1 - mean)), abs=0.015)


@pytest.mark.parametrize(("new_equity", "capital"), [(0, 6), (1, 8)])
def test_investors_can_give_nothing_or_all(new_equity, capital):
    world = after(books(lender(6), dynamics={"new_equity": new_equity}), paths=50)
    assert world.banks[0].capital == pytest.approx(capital)


@pytest.mark.parametrize(("last", "then"), [(2, 1.6), (-2, -0.6)])
def test_an_operating_loss_fades_faster_than_a_profit(last, then):
    """Four fifths of either would last, but half of a loss is mended besides."""
    keys = {"earnings_memory": "80%", "turnaround": "50%"}
    world = after(books(bank(assets=100, equity=8, operating_income=last), dynamics=keys))
    assert world.banks[0].capital.item() == pytest.approx(8 + then)


def test_a_loss_that_interest_rates_caused_is_not_mended():
    by_rates = np.array([-3, -0.5, 0, 1])
    assert own_loss(-2, by_rates).tolist() == [0, 1.5, 2, 2]


def test_the_log_of_a_banks_size_follows_its_assets_however_they_are_changed():
    held = after(books(bank(assets=2e9, equity=2e8)), 0, paths=2).banks[0].portfolio
    held.assets_each = np.array([0.5e9, 2e9])
    assert held.log_size == pytest.approx([0, math.log(2)])
    held.assets_each *= 100
    assert held.log_size == pytest.approx(np.log([50, 100]))
    assert held.whole_log_size == pytest.approx(np.log([50, 200]))


def test_a_bounded_gamble_is_still_fair():
    shock = np.exp(np.random.default_rng(0).normal(size=400_000) - 0.5)
    result = bounded_gamble(6.0, 0.01, shock, 1.0, 0.1)
    assert (result.mean(), result.min() > -0.1) == (pytest.approx(0, abs=2e-4), True)


@pytest.mark.slow
def test_no_classroom_bank_loses_more_in_a_year_than_real_ones_have():
    """Among real banks, one year in 100,000 has taken 23 points of capital."""
    world, falls = ds.World(ds.load("classroom"), paths=500), []
    while world.running:
        before = [(each.capital_ratio, each.active) for each in world.banks]
        world.step()
        pairs = zip(world.banks, before, strict=True)
        falls += [(ratio - each.capital_ratio)[was_open] for each, (ratio, was_open) in pairs]
    assert np.quantile(np.concatenate(falls), 0.9999) < 0.23


@pytest.mark.parametrize(("default_rate", "raised"), [("10%", 5), ("40%", 14)])
def test_investors_make_good_a_years_loss_too(default_rate, raised):
    keys = {"new_equity": 1, "default_rate": default_rate, "workout": 1}
    year = after(books(lender(6), dynamics=keys)).history.bank("A").frame.loc[1]
    assert year["new_capital"] == pytest.approx(raised)


def test_nobody_invests_in_a_bank_that_the_money_would_not_save():
    """It has 6 and loses 12. Those who would give less than 6 of the 14 asked give nothing."""
    keys = {"new_equity": "50%", "default_rate": "40%", "workout": 1}
    result = quietly(books(lender(6), dynamics=keys, years=1, block_size=4000), paths=4000)
    given = result.panel("new_capital").query("year == 1")["new_capital"]
    assert given[given > 0].min() == pytest.approx(6, abs=0.05)
    assert (given > 0).mean() == pytest.approx(8 / 14, abs=0.025)
