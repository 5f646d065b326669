"""Prompt corrective action's tests on risk-weighted assets."""

import pandas as pd
import pytest

import depositsim as ds
from depositsim.presentation.bank_tables import bank_condition
from depositsim.scenarios.data.sources.bank_file import read_banks
from worlds import after, bank, books, still


def category(equity, law="2023-rule", assets=100, **figures):
    row = bank(assets=assets, equity=equity * assets / 100, **figures)
    return ds.World(still(row, law=law)).banks[0].standing.category.item()


@pytest.mark.parametrize(
    ("tier1", "tier2", "today", "in_2008"),
    [
        (7.2, 1.8, 0, 0),
        (7.2, 1.7, 1, 1),
        (7.1, 3, 1, 0),
        (5.4, 1.8, 1, 1),
        (5.4, 1.7, 2, 2),
        (4.4, 0.9, 3, 3),
    ],
)
def test_a_bank_is_in_the_worst_category_of_any_test(tier1, tier2, today, in_2008):
    """Its risk-weighted assets are 90, so 10% is 9, 8% is 7.2 and 6% is 5.4."""
    figures = {"risk_weighted_assets": 90, "tier2_capital": tier2}
    assert [category(tier1, law, **figures) for law in ("2023-rule", "2005-act")] == [
        today,
        in_2008,
    ]
    assert category(tier1, "1989-act", **figures) == (tier1 < 5)


@pytest.mark.parametrize(("equity", "assets", "found"), [(8, 9e9, 0), (7.9, 9e9, 1), (8, 10e9, 1)])
def test_a_community_bank_with_enough_leverage_capital_is_spared(equity, assets, found):
    assert category(equity, assets=assets, risk_weighted_assets=assets) == found


def test_risk_weighted_assets_are_estimated_or_given_and_then_follow_the_mix():
    mix = {"cash": 10, "securities": 25, "loans": 60, "mortgage_loans": 20}
    guessed, given = ds.World(still(bank(**mix), bank("B", **mix, risk_weighted_assets=72))).banks
    assert guessed.portfolio.risk_weighted_assets == pytest.approx(1.05 * (5 + 10 + 45) / 100)
    assert given.portfolio.risk_weighted_assets == pytest.approx(0.72)
    given.portfolio.cash, given.portfolio.securities = 0.35, 0.0
    assert given.portfolio.risk_weighted_assets == pytest.approx(0.72 * 55 / 60)


def test_a_bank_builds_up_capital_for_a_higher_line():
    tests = {"total": ["12%", "8%", "6%"]}
    scenario = books(
        bank(risk_weighted_assets=50), categories__risk_based=tests, dynamics={"rebuilding": 1}
    )
    assert after(scenario).banks[0].portfolio.cushion.item() == pytest.approx(0.02 * 0.5)


def test_the_history_shows_the_ratio_that_is_tested():
    row = bank(equity=7, risk_weighted_assets=80, tier2_capital=1)
    assert after(still(row, law="2023-rule")).history.banks["risk_based_ratio"][0] == pytest.approx(
        0.1
    )


@pytest.mark.parametrize(
    ("equity", "told", "category"),
    [
        (7, "7.00%, risk-based ratio 7.00%, undercapitalised", "under"),
        (9, "9.00% (a test that it is spared, as a community bank), well capitalised", "well"),
    ],
)
def test_a_banks_story_says_which_ratios_gave_its_category(equity, told, category):
    row = bank(equity=equity, risk_weighted_assets=100, tier2_capital=0)
    history = after(still(row, categories__risk_based={"community_ratio": "8%"})).history
    assert history.events.query("event == 'examined'")["detail"].item().endswith(told)
    assert ("Capital category", category, category) in bank_condition(history.bank("A")).rows


@pytest.mark.parametrize("tier2", [{"RBCT2": [20, 0]}, {}])
def test_the_fdics_total_capital_ratio_is_kept_with_or_without_tier_2(tier2):
    banks = {
        "CERT": [1, 2],
        "ASSET": 1000,
        "EQ": 70,
        "DEP": 900,
        "RBCT1J": 70,
        "RBCRWAJ": [11.25, 0],
    }
    filed, blank = ds.load("us-banks", banks=pd.DataFrame(banks | tier2)).roster.banks
    assert 70e3 / filed.figures["risk_weighted_assets"] + filed.tier2_share == pytest.approx(0.1125)
    assert "risk_weighted_assets" not in blank.figures


def test_lines_out_of_order_are_refused():
    with pytest.raises(ds.InputError, match=r"risk_based\.total: give the highest line first"):
        still(categories__risk_based={"total": ["6%", "8%", "10%"]})


@pytest.mark.parametrize(("year", "real"), [(2007, 114), (2008, 297)])
@pytest.mark.slow
def test_as_many_real_banks_fall_short_as_did(real_data, year, real):
    banks = real_data / f"banks/financials_{year}1231.csv.gz"
    world = ds.World(ds.load("us-banks-2005-act", banks=banks))
    assert sum((b.standing.category > 0).sum() for b in world.banks) == pytest.approx(real, rel=0.1)


def test_an_earlier_law_takes_back_a_whole_table():
    assert ds.load("us-banks-1989-act").categories.risk_based is None
    assert ds.load("us-banks-2005-act").categories.risk_based.community_ratio is None


def test_a_total_capital_ratio_that_is_a_fraction_is_refused_or_set_aside():
    banks = {"CERT": [1, 2, 3], "ASSET": 1000, "EQ": 70, "DEP": 900, "RBCT1J": 70, "RBCT2": 0}
    with pytest.raises(ds.InputError, match="RBCRWAJ is under 1 at most banks"):
        read_banks(pd.DataFrame(banks | {"RBCRWAJ": [0.12, 0.14, 160]}))
    table = read_banks(pd.DataFrame(banks | {"RBCRWAJ": [12, 0.14, 15]}))
    assert table.frame["risk_weighted_assets"].isna().tolist() == [False, True, False]
    assert any("too small to be in percent" in note.reason for note in table.notes)
