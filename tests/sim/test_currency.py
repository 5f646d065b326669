"""Any currency: its scale changes nothing, and its name is what is printed."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import depositsim as ds
from depositsim.core.units import DOLLARS
from depositsim.scenarios.data.sources.bank_columns import MONEY_COLUMNS
from depositsim.scenarios.document.keys import keys_of
from worlds import quietly

FEW = {"population.banks": 25}
CASES = {
    "rated-banks": {},
    "us-banks": FEW | {"industry.cover.limit": "$1m", "assessment.kind": "small_bank_formula"},
    "classroom": {"assessment.risk_pricing": {}},
    "wang-1991-acting": {"population.concentration": [], "population.banks": 25},
    "ruud-2007": FEW | {"dynamics.volatility_size_elasticity": -0.1},
    "oshinsky-1999": {},
    "jarrow-2006-both-rebates": {"dynamics.loss_size_elasticity": -0.2},
}
RATIOS = ["failures", "lowest_reserve_ratio", "final_reserve_ratio", "insolvent_at"]


def scaled(name, factor, scenario_too=True):
    """Return a scenario whose banks' sums, and perhaps its own, are all times a factor."""
    scenario = ds.load(name, changes={**CASES[name], "years": 4, "block_size": 60})
    banks = scenario.bank_table.frame.copy()
    banks[list(MONEY_COLUMNS)] *= factor
    sums = {
        key.name: key.write(key.value * factor)
        for key in keys_of(scenario)
        if key.unit is DOLLARS and key.value and not key.name.startswith("population.")
    }
    own = {key: value for key, value in CASES[name].items() if not key.startswith("population.")}
    changes = {**own, **(sums if scenario_too else {}), "years": 4, "block_size": 60}
    changes |= {"population.columns.members": "members"} if banks["members"].any() else {}
    return ds.load(name, banks=banks.dropna(axis="columns", how="all"), changes=changes)


def assert_alike(a, b):
    first, second = (quietly(scenario, paths=60) for scenario in (a, b))
    np.testing.assert_allclose(first.by_path[RATIOS], second.by_path[RATIOS], rtol=1e-6, atol=1e-10)
    rates = ["charged_bp", "expected_loss_bp"]
    np.testing.assert_allclose(first.prices[rates], second.prices[rates], rtol=1e-5, atol=1e-6)


@pytest.mark.parametrize("name", CASES)
@settings(max_examples=2)
@given(st.floats(-3, 5).filter(lambda power: abs(power) > 0.5))
@pytest.mark.slow
def test_multiplying_every_sum_changes_no_ratio_or_probability(name, power):
    assert_alike(scaled(name, 1), scaled(name, 10**power))


@settings(max_examples=5)
@given(st.floats(-6, 6))
@pytest.mark.slow
def test_the_template_has_no_sum_of_its_own_to_multiply(power):
    assert_alike(scaled("rated-banks", 1), scaled("rated-banks", 10**power, scenario_too=False))


@pytest.fixture
def naira(tmp_path):
    banks = {"id": [1, 2], "rating": ["B", "CCC"], "holding_company": "H"}
    sums = {"assets": 900, "equity": 90, "deposits": 700, "insured_deposits": 400}
    frame = pd.DataFrame(banks | {f"{name} (NGN bn)": x for name, x in sums.items()})
    frame.to_csv(tmp_path / "naira.csv", index=False)
    return ["rated-banks", "--banks", "naira.csv", "--paths", 200]


@pytest.mark.slow
def test_results_stories_and_reports_are_in_the_tables_currency(cli, naira, tmp_path):
    told = [
        cli("run", *naira, "--out", "r"),
        cli("trace", "r", "--bank", 2),
        cli("trace", "r", "--company", "H"),
        cli("inspect", "naira.csv"),
        cli("compare", *naira, "--change", "dynamics.loss_rate=40%"),
        cli("sweep", *naira, "--vary", "fund.initial_balance=NGN 1bn,NGN 9bn"),
        cli(
            "solve",
            *naira,
            "--for",
            "fund.initial_balance",
            "--target",
            "insolvency_probability=20%",
        ),
        cli("show", "rated-banks", "--set", "population.currency=NGN"),
    ]
    cli("report", "r")
    for text in (*(each.out for each in told), (tmp_path / "r/report.html").read_text()):
        assert "NGN " in text
        assert "$" not in text
    result = ds.open_result(tmp_path / "r")
    assert ds.plots.losses(result).get_xlabel().endswith("NGN bn")
    assert ds.readable(result.summary())["value"]["expected_loss"].startswith("NGN ")


def test_a_unit_of_money_names_the_currency_and_a_plain_table_has_none():
    banks = pd.DataFrame([{"id": 1, "assets": 900, "equity": 90, "deposits": 700, "rating": "B"}])
    in_pounds = ds.load("rated-banks", banks=banks, changes={"population.money_unit": "£1m"})
    assert in_pounds.replace({"years": 2}).money.show(9e8) == "£900m"
    assert ds.load("rated-banks", banks=banks).money.show(9e8) == "900m"


def test_a_scenario_in_dollars_refuses_banks_in_another_currency(cli, naira):
    _, *options = naira
    refusal = cli("run", "us-banks", *options).err
    assert "the banks are in NGN, but these sums are in $" in refusal
    assert "industry.reference_size" in refusal
    assert cli("run", "us-banks", *options, "--set", "currency=NGN").status == 0


def rated_in(unit, **more):
    sums = {
        f"{name} ({unit})": [x, 2 * x]
        for name, x in (("assets", 900), ("equity", 90), ("deposits", 700))
    }
    return pd.DataFrame({"id": [1, 2], "rating": "B", **sums, **more})


def test_sums_that_are_all_in_the_banks_currency_need_no_more_said():
    banks = rated_in("€m")
    euros = ds.load("classroom", banks=banks, changes={"currency": "€"}).to_toml()
    said_to_be_dollars = tomllib.loads(euros) | {"currency": "$"}
    assert ds.load(said_to_be_dollars, banks=banks).money.show(9e8) == "€900m"


def test_two_currencies_are_not_compared():
    a, b = (ds.load("rated-banks", banks=rated_in(unit)) for unit in ("€m", "¥bn"))
    with pytest.raises(ds.InputError, match="in € and ¥, whose sums cannot be compared"):
        ds.compare(a, b)


@pytest.mark.parametrize("word", ["Independent", "standalone", "No parent", "0"])
def test_a_word_for_no_owner_makes_no_sisters(word):
    scenario = ds.load("rated-banks", banks=rated_in("€m", holding_company=word))
    assert scenario.bank_table.frame["holding_company"].isna().all()


def test_the_eus_rules_have_no_us_exception_or_line_of_credit():
    scenario = ds.load("us-banks-eu")
    assert (scenario.resolution.systemic_above, scenario.fund.backstop.limit) == (None, None)
    assert not scenario.categories.limits_dividends
