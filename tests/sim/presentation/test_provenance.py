"""No bank's risk is lost without a word."""

import pandas as pd
import pytest

import depositsim as ds
from depositsim.agents.dynamics.rated import chance_of
from depositsim.scenarios.description import data_warnings, overview

SUMS = {"assets": 1000, "equity": 60, "deposits": 800, "insured_deposits": 500, "secured_debt": 0}


def rated(columns, **changes):
    count = len(next(iter(columns.values())))
    banks = pd.DataFrame({"id": range(1, count + 1), **SUMS, **columns})
    return ds.load("rated-banks", banks=banks, changes=changes)


def chances(scenario):
    return [chance_of(scenario.dynamics, bank) for bank in scenario.roster.banks]


def test_a_dash_is_no_probability_and_the_run_counts_each_source():
    scenario = rated({"rating": ["A", "CCC", "B"], "default_probability": ["1%", "-", "\u2013"]})
    assert chances(scenario) == [0.01, 0.2, 0.035]
    told = "come from default_probability for 1 bank, and from rating for 2 banks."
    assert overview.industry(scenario).endswith(told)


def test_risk_weighted_assets_of_zero_are_blank_and_the_refusal_has_a_cure():
    with pytest.raises(ds.InputError, match=r"Bank 2 \(id 2\).*dynamics\.grades\.NR"):
        rated({"RWA": [500, 0]})
    scenario = rated({"RWA": [500, 0]}, **{"dynamics.grades.NR": "1%"})
    assert chances(scenario) == pytest.approx([0.000257, 0.01], rel=0.01)


def test_a_usual_heading_is_read_and_named_and_stays_among_the_extra_columns():
    scenario = rated({"Credit rating": ["CCC"], "risk_weighted_assets": [500]})
    assert chances(scenario) == [0.2]
    assert "rating from 'Credit rating'" in overview.industry(scenario)
    assert scenario.roster.banks[0].extra["Credit rating"] == "CCC"


@pytest.mark.parametrize(
    ("heading", "cell", "column"),
    [
        ("Fitch LT rating", "CCC", "rating"),
        ("One-year default prob", "20%", "default_probability"),
    ],
)
def test_an_unused_heading_that_looks_like_a_source_is_warned_of(heading, cell, column):
    (warning,) = data_warnings.warnings(rated({heading: [cell], "risk_weighted_assets": [500]}))
    assert f"{heading!r}. If it is {column}, name it as columns.{column}" in warning


@pytest.mark.parametrize(
    ("rating", "chance"),
    [
        ("Baa1", 0.0012),
        ("Caa3", 0.3),
        ("Aaa", 0.0001),
        ("BB+ (Stable)", 0.0045),
        ("A- *-", 0.0008),
        ("B/Negative/B", 0.035),
        ("BBB (low)", 0.0028),
        ("NR", 0.000257),
        ("WD", 0.000257),
    ],
)
def test_ratings_are_read_as_agencies_print_them(rating, chance):
    scenario = rated({"rating": [rating], "risk_weighted_assets": [500]})
    assert chances(scenario) == pytest.approx([chance], rel=0.01)


def test_a_users_own_grade_outranks_an_agencys_and_a_national_scale_is_refused():
    assert chances(rated({"rating": ["B1"]}, **{"dynamics.grades.B1": "9%"})) == [0.09]
    with pytest.raises(ds.InputError, match=r"no probability for 'AA\(tur\)'"):
        rated({"rating": ["AA(tur)"]})


@pytest.mark.parametrize("column", [{"default_probability": [0]}, {"risk_weighted_assets": [10]}])
def test_a_bank_that_cannot_fail_is_always_remarked(column):
    (warning,) = data_warnings.warnings(rated(column), most=1)
    assert "cannot fail, or not once in a million years: Bank 1. They hold 100%" in warning


@pytest.mark.parametrize(
    ("cells", "fault"), [([0.05, 0.8, 0.3], "median of 30% a year"), ([20], "out of range")]
)
def test_chances_that_look_like_percentages_are_refused(cells, fault):
    with pytest.raises(ds.InputError, match=fault):
        rated({"PD": cells})


def test_a_dash_for_insured_deposits_is_blank_and_a_zero_is_doubted():
    scenario = rated({"rating": ["A", "A"], "insured_deposits": ["-", "0"]})
    assert [bank.claims[0] for bank in scenario.roster.banks] == [0.65 * 800, 0]
    assert "failing costs the fund nothing" in data_warnings.warnings(scenario)[0]
