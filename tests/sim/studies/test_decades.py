"""On real banks, us-banks lives through decades as the industry did."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

pytestmark = pytest.mark.slow

decades = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/decades.py"))
)


def test_the_banks_of_1996_boom_fail_and_merge_as_the_real_ones_did(real_data):
    """In 2008-13, 489 failures cost $69bn. In 2025, ten of 4,338 banks held 54% of assets."""
    found = decades.medians(decades.relived(real_data, 20))
    assert 489 / 2 < found["failures"] < 489 * 2
    assert 69e9 / 2 < found["cost"] < 69e9 * 2
    assert found["open_banks"] == pytest.approx(4338, rel=0.2)
    assert found["top_ten_share"] == pytest.approx(0.535, abs=0.1)


def test_a_crisis_was_far_likelier_from_2006_than_from_2013(real_data):
    assert decades.chance_of_crisis(real_data, 2006) > 2 * decades.chance_of_crisis(real_data, 2013)


def test_the_industry_stays_within_what_rich_countries_have_known_for_63_years(real_data):
    last = (
        decades.run_from(real_data, 2025, 63, 10).fund.query("year == 63").median(numeric_only=True)
    )
    assert 300 < last["open_banks"] < 4338
    assert 0.4 < last["top_ten_share"] < 0.8
    assert 0.07 < last["bank_capital_ratio"] < 0.12
    assert 0.005 < last["construction_ratio"] < 0.05
