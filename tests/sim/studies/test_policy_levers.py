"""On a sample of today's real banks, or on all of them, each lever points the right way."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

import depositsim as ds
from depositsim.results import estimates
from depositsim.running.stand_in import stand_in
from depositsim.scenarios.scenario import with_roster
from worlds import quietly

pytestmark = pytest.mark.slow

PATHS = 1000
policies = SimpleNamespace(
    **runpy.run_path(str(Path(__file__).parents[3] / "benchmarks/policies.py"))
)


@pytest.fixture(scope="module")
def levers():
    return policies.levers()


@pytest.mark.parametrize(
    ("name", "least", "most"),
    [
        ("close late", -0.1, 1),
        ("close early", -1, 0.25),
        ("examine seldom", 0, 1),
        ("more capital", -1, -0.25),
        ("limit construction", -1, 0),
        ("protect nobody", 0, 9),
        ("protect everybody", -1, 0),
        ("cover more", -1, 0),
    ],
)
def test_a_lever_moves_its_outcome_within_these_shares(real_data, levers, name, least, most):
    row = policies.effect(levers[name], real_data, PATHS, on_sample=True)
    assert least <= row["difference"] / row["a"] < most


def test_forbearance_makes_banks_that_choose_take_more_risk():
    """It is tried on a sample of the synthetic banks, since each bank must work out its plan."""
    lever = policies.levers()["close late, banks choose"]
    sample = stand_in(ds.load("us-banks", changes=lever.setting))
    late = with_roster(sample.replace(lever.change), sample.roster)
    before, after = (quietly(each, paths=500).by_path["chosen_risk"] for each in (sample, late))
    assert estimates.mean((after - before).to_numpy()).low > 0


def test_a_lasting_rise_in_rates_fails_many_mortgage_lenders(real_data, levers):
    chances, held = policies.who_fails(levers["rates rise"], real_data, 20, policies.mortgages)
    assert chances[held >= 0.4].mean() > max(0.25, 1.5 * chances[held < 0.4].mean())


def test_a_fall_in_property_prices_fails_mostly_property_lenders(real_data, levers):
    chances, held = policies.who_fails(
        levers["property falls"], real_data, 20, policies.on_property
    )
    assert chances[held >= 0.3].sum() > chances[held < 0.3].sum()
    assert (held >= 0.3).mean() < 1 / 3
