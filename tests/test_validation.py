"""The quicker checks of docs/validation.md, on fewer paths."""

import pytest


@pytest.fixture
def validate(project, monkeypatch):
    monkeypatch.syspath_prepend(project / "validation")
    return __import__("validate")


def test_2008_is_matched_within_half_again_and_sinks_the_fund(validate, real_data):
    figures = validate.crisis_of_2008(real_data, paths=200)
    assert 1 / 1.5 < figures["median failures"] / 489 < 1.5
    assert 1 / 1.5 < figures["median cost, $bn"] / 69.3 < 1.5
    assert figures["fund goes negative"] > 0.33


def test_the_calm_after_2013_is_matched_within_a_factor_of_3(validate, real_data):
    figures = validate.calm_after_2013(real_data, paths=200)
    assert 1 / 3 < figures["median failures"] / 43 < 3
    assert 1 / 3 < figures["median cost, $bn"] / 2.3 < 3


def test_the_failures_of_2009_to_2011_are_ranked_better_than_by_capital(validate, real_data):
    figures = validate.ranking_from_2008(real_data, paths=1000)
    assert figures["AUC"] >= 0.92
    assert figures["AUC of capital alone"] == pytest.approx(0.80, abs=0.005)


def test_silicon_valley_bank_is_among_the_five_riskiest_large_banks(validate, real_data):
    figures = validate.rate_shock_of_2022(real_data, paths=500)
    assert figures["banks over $50bn"] == 50
    assert figures["Silicon Valley Bank's rank, last of equals"] <= 5
