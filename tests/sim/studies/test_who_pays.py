"""Who gains and who pays, in all and by group of banks."""

import numpy as np
import pandas as pd
import pytest

import depositsim as ds
from depositsim.results.incidence import GAINS
from depositsim.studies.by_group import SPLIT
from worlds import bank, books, one_failure, quietly, restless, still, stormy

EFFORT = {"workers": 1, "progress": False}


def gains(scenario):
    """Each party's gain that is not nothing, in millions, on the first path."""
    row = quietly(scenario, paths=1).by_path.iloc[0]
    return {n.removesuffix("_gain"): round(row[n] / 1e6, 6) for n in GAINS if abs(row[n]) > 1e-3}


def changes(a, b, **options):
    return ds.compare(a, b, **{"paths": 2, **EFFORT, **options})["difference"]


def test_a_failure_is_borne_as_its_estate_is_shared():
    """Half of $100m is lost: $10m of equity, $10m of junior debt, and $30m among depositors."""
    assert gains(one_failure(assessment__rate=0)) == {
        "fund": -22.5,
        "uninsured": -7.5,
        "creditors": -10,
        "shareholders": -10,
    }


def test_taxpayers_stand_behind_a_fund_in_deficit():
    found = gains(one_failure(assessment__rate=0, fund__initial_balance="$20m"))
    assert (found["fund"], found["taxpayers"]) == (-20, -2.5)


def test_a_premium_comes_from_shareholders_borrowers_and_tax():
    """1% of $90m is $0.9m. Customers pay a third, and tax takes a quarter of the other $0.6m."""
    earning = {"margin": "5%", "tax_rate": "25%"}
    a = books(bank("A", 100e6, 10e6), dynamics=earning, years=1, assessment__passed_on=1 / 3)
    found = changes(a, a.replace({"assessment.rate": "1%"}))
    assert found[list(GAINS)].tolist() == pytest.approx([0.9e6, -0.15e6, 0, 0, -0.45e6, -0.3e6])
    assert found["total_gain"] == pytest.approx(0, abs=1e-3)


@pytest.mark.parametrize(
    ("change", "party", "gain"),
    [
        ({"industry.coverage_change": 1}, "uninsured_gain", 7.5e6),
        ({"resolution.systemic_above": 0}, "uninsured_gain", 7.5e6),
        ({"resolution.systemic_above": 0, "resolution.special_exemption": 0}, "fund_gain", 0),
        ({"resolution.ranking": "insured_first"}, "uninsured_gain", -12.5e6),
        ({"resolution.kind": "whole_bank"}, "creditors_gain", 10e6),
        ({"assessment.shift": "1%"}, "fund_gain", 4.8e6),
    ],
)
def test_what_one_party_loses_by_a_transfer_another_gains(change, party, gain):
    rock = bank("B", 300e6, 60e6, insured=100e6)
    a = one_failure(assessment__rate=0)
    a = a.replace({"population.banks.1": rock, "fund.initial_balance": "$90m"})
    found = changes(a, a.replace(change))
    assert found[party] == pytest.approx(gain, abs=1e-3)
    assert found[list(GAINS)].abs().sum() > 1e6
    assert found[list(GAINS)].sum() == pytest.approx(0, abs=1e-3)


def test_a_loan_between_banks_is_lost_once():
    """The borrower's $10m of other debt is lost, and $4m of that is the lender's."""
    banks = bank("A", 100e6, 10e6, 80e6), bank("B", 300e6, 60e6)
    script = [{"year": 1, "fail": "A", "loss_rate": "40%"}]
    scenario = still(*banks, script=script, years=1, contagion__exposures=[["B", "A", 4e6]])
    found = gains(scenario.replace({"fund.initial_balance": "$90m"}))
    assert found == {"fund": -30, "creditors": -6, "shareholders": -14}


def test_an_insolvent_bank_that_is_left_open_counts_as_if_it_were_closed():
    sunk = bank("A", 100e6, -20e6, 120e6, 90e6)
    found = gains(books(sunk, closure__capital_ratio="-50%", years=1, fund__initial_balance="$90m"))
    assert found == {"fund": -15, "uninsured": -5, "shareholders": 20}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"holding_companies__liability": "cross_guarantee", "assessment__passed_on": "50%"},
        {"holding_companies__parent__bail_in_below": "3%", "resolution__systemic_above": "$5bn"},
        {"resolution__giants__through_parent_from": "$1bn", "steps_per_year": 2},
        {"contagion__generated_share": "50%", "resolution__special_exemption": 0},
    ],
)
def test_the_gains_add_up_to_what_is_earned_and_lost_outside(keys):
    """The outside is read from the path's history, which the accounts do not use."""
    scenario = restless(closure__grace=0, **keys)
    result = quietly(scenario, paths=16)
    closed = result.by_path.query("unresolved_loss == 0 and failures > 2")
    path = closed["failure_losses"].idxmax()
    history, row = result.replay(path), result.by_path.loc[path]
    outside = ["income", "loan_losses", "unbooked_losses", "securities_sales", "risk_taking"]
    earned = history.banks.filter(outside).sum().sum()
    lost = history.failures[["unbooked_loss", "market_loss", "closing_cost"]].sum().sum()
    spent = history.fund[["examination_costs", "operating_costs"]].sum().sum()
    years = history.banks.query("year > 0 and year % 1 == 0 and status == 'open'")
    capital = 0.075 * years["equity"].clip(lower=0).sum()
    assert row[list(GAINS)].sum() == pytest.approx(earned - lost - spent - capital, rel=1e-9)


def test_lending_and_the_opening_ratio_are_those_of_the_funds_table():
    result = quietly(stormy(industry__coverage_change="50%"))
    years = result.fund.groupby("year")
    assert result.estimate("lending").value == pytest.approx(years["loans"].mean()[1:].mean())
    opening = result.estimate("opening_reserve_ratio").value
    assert opening == pytest.approx(years["reserve_ratio"].mean()[0])
    assert opening < 0.0148


@pytest.mark.parametrize("change", [{"limits.growth": 0}, {"categories.well": "+=3%"}])
@pytest.mark.slow
def test_a_cap_on_growth_and_more_capital_each_cost_as_well_as_save(change):
    few = {"population.banks": 60, "population.concentration": [], "block_size": 400}
    a = ds.load("us-banks", changes=few)
    found = ds.compare(a, a.replace(change), paths=400, **EFFORT)
    assert (found.loc[["loss_with_unresolved", "lending", "shareholders_gain"], "high"] < 0).all()


@pytest.mark.parametrize("by", ["size", "state", "equity", "holding_company"])
@pytest.mark.slow
def test_groups_add_up_to_the_whole(by):
    a = restless(resolution__systemic_above="$5bn", closure__capital_ratio="-2%")
    b = a.replace({"assessment.shift": "5bp", "categories.well": "+=2%"})
    whole, parts = (ds.compare(a, b, paths=32, by=how, **EFFORT) for how in (None, by))
    sums = parts.groupby("metric")[["a", "b", "difference"]].sum()
    assert sums.loc[list(SPLIT)].to_numpy() == pytest.approx(
        whole.loc[list(SPLIT), list(sums)].to_numpy(), rel=1e-9, abs=1
    )
    assert ((parts["low"] <= parts["difference"]) & (parts["difference"] <= parts["high"])).all()
    of_none = parts[parts["group"] == "(no single bank)"].set_index("metric")["a"]
    assert of_none[["expected_premiums", "expected_failures", "lending"]].abs().max() < 1


def test_each_group_pays_for_its_own_banks():
    banks = [
        bank("A", 100e6, 10e6, state="GA", club="east"),
        bank("B", 2e9, 0.2e9, state="TX", club="east"),
        bank("C", 5e9, 1e9, state="GA"),
    ]
    a = ds.load({"years": 1, "dynamics": {"volatility": 0}}, banks=pd.DataFrame(banks))

    def paid(by):
        b = a.replace({"assessment.rate": "1%"})
        found = ds.compare(a, b, by=by, metrics=["expected_premiums"], paths=2, **EFFORT)
        return dict(zip(found["group"], (found["difference"] / 1e6).round(6), strict=True))

    assert paid("size") == {"$1bn or more": 58, "$100m to $1bn": 0.9}
    assert paid("State") == {"GA": 40.9, "TX": 18}
    assert paid("club") == {"east": 18.9, "not given": 40}


def test_a_column_of_many_numbers_makes_five_bands_and_of_many_names_sixty_groups():
    ratios = np.repeat(np.arange(1, 21), 5) / 1000
    table = pd.DataFrame({"id": range(100), "assets": 1e9, "equity": (0.05 + ratios) * 1e9})
    scenario = ds.load({"years": 1, "block_size": 2}, banks=table.assign(deposits=8e8))
    result = quietly(scenario, paths=2)
    bands = result.prices_by("equity")
    assert bands["banks"].tolist() == [20] * 5
    assert bands["group"][0] == "under 5.48% of assets"  # Four fifths of the way from 5.4 to 5.5.
    assert result.prices_by("id").set_index("group")["banks"]["all others"] == 41


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--by=sise"], "the banks have no column 'sise'. Did you mean 'size'?"),
        (["--by=size", "--metric=insolvency_probability"], "is no sum over banks"),
        (["--by=size", "--steps"], "one at a time"),
        (["--plot=a.png"], "Add --steps"),
    ],
)
def test_what_cannot_be_split_is_refused(cli, words, message):
    ended = cli("compare", "classroom", "--change=assessment.shift=1bp", *words)
    assert ended.status == 2
    assert message in ended.err


@pytest.mark.parametrize("split", [[], ["--by=id"], ["--steps"]])
@pytest.mark.slow
def test_a_comparison_fits_a_screen_and_ends_on_its_answer(cli, split):
    changed = ["--change=assessment.shift=10bp", "--change=categories.well+=2%"]
    few = ["--paths=100", "--set=block_size=100", "--workers=1", "--report=page.html"]
    lines = cli("compare", "classroom", *changed, *few, *split).out.splitlines()
    assert len(lines) <= 30
    assert max(map(len, lines)) <= 100
    assert " ".join(lines[len(lines) - lines[::-1].index("") :]).startswith(
        ("B lowers the cost", "B moves the cost")
    )


def test_what_creditors_charge_for_risk_is_their_gain():
    scenario = ds.load("classroom", changes={"years": 4, "block_size": 16})
    result = quietly(scenario, paths=16)
    history, row = result.replay(0), result.by_path.iloc[0]
    charged, lost = -history.banks["risk_spread"].sum(), history.failures["borne_by_others"].sum()
    assert charged > 0
    assert row["uninsured_gain"] + row["creditors_gain"] == pytest.approx(charged + lost)


def test_a_pool_is_no_giant_and_one_path_settles_nothing(cli):
    few = ["--set=years=2", "--set=block_size=4", "--paths=1", "--change=assessment.shift=2bp"]
    told = cli("compare", "sheehan-1998", *few, "--by=size").prose
    assert ("pooled banks" in told, "or more" in told, "favours" in told) == (True, False, False)


def test_a_smaller_fund_is_not_said_to_gain(cli):
    """1% of insured deposits of 76.7bn is taken from it, and premiums then refill it."""
    few = ["--paths=200", "--set=block_size=200"]
    told = cli("compare", "rated-banks", "--change=fund.initial_ratio-=1%", *few).prose
    assert ("starts with €767m less" in told, "favours the fund" in told) == (True, False)
