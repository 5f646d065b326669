import numpy as np
import pandas as pd
import pytest
from scipy import stats

import depositsim as ds
from depositsim.agents import Bank
from depositsim.results.metrics import metric
from depositsim.running.stand_in import has_stand_in, stand_in
from depositsim.scenarios.populations.sample import sampled
from depositsim.studies.shortcuts import Plan
from worlds import bank, quietly, still, stormy

HERE = {"workers": 1, "progress": False}


@pytest.fixture
def studies(project, monkeypatch):
    monkeypatch.syspath_prepend(project / "benchmarks")
    return __import__("studies")


@pytest.fixture(scope="module")
def industry():
    """800 banks of falling size, with 1% to 12% of capital, in which nothing moves."""
    rows = [bank(str(n), 1e9 / (n + 1), 1e7 * (n % 12 + 1) / (n + 1)) for n in range(800)]
    scenario = {"years": 1, "paths": 16, "block_size": 16, "dynamics": {"volatility": 0}}
    return ds.load({**scenario, "assessment": {"rate": "1%"}}, banks=pd.DataFrame(rows))


def test_a_sample_keeps_the_largest_banks_and_the_industrys_totals():
    roster = ds.load("us-banks").roster
    sample = sampled(roster)
    assert (len(sample.banks), sample.count) == (198, 4338)
    assert sample.total_assets == pytest.approx(roster.total_assets)
    assert sample.insured_deposits == pytest.approx(roster.insured_deposits, rel=0.02)
    largest = [{b.id: b.claims for b in r.banks if b.rank <= 70} for r in (roster, sample)]
    assert largest[0] == largest[1]
    own = {b.id: b for b in roster.banks}
    assert all(b.holdings == own[b.id].holdings for b in sample.banks)


def test_a_sampled_bank_is_examined_and_fails_for_all_that_it_stands_for(industry):
    changes = {"examination.fixed_cost": "$10", "closure.capital_ratio": "20%"}
    result = quietly(stand_in(industry.replace(changes)))
    assert len(result.banks) == 198
    assert result.estimate("expected_failures").value == 800
    assert result.fund["examination_costs"].max() == 8000
    assert result.estimate("yearly_failure_rate").value == 1


def test_named_or_linked_banks_and_a_users_classes_get_no_sample():
    class Mine(Bank):
        pass

    assert has_stand_in(industry := stormy(population__banks=800))
    assert not has_stand_in(stormy())
    for change in (
        {"bank_class": Mine},
        {"script": [{"year": 1, "fail": "799"}]},
        {"contagion.generated_share": "1%"},
    ):
        assert stand_in(changed := industry.replace(change)) is changed


def test_solve_gives_all_the_banks_answer_where_the_sample_is_off(industry):
    """Banks with 1% or 2% of capital are closed, and the rest pay the rate on their deposits."""
    base = sum(1e9 / (n + 1) * (1 - (n % 12 + 1) / 100) for n in range(800) if n % 12 > 1)
    scenario = industry.replace({"closure.capital_ratio": "2.5%"})
    on_sample = quietly(stand_in(scenario)).estimate("expected_premiums").value
    assert on_sample != pytest.approx(0.01 * base, rel=1e-3)
    goal = {"metric": "expected_premiums", "target": 0.004 * base}
    found = ds.solve(scenario, "assessment.rate", **goal, **HERE)
    assert found.value == pytest.approx(0.004, rel=3e-4)


def test_sensitivity_checks_its_leading_inputs_on_all_the_banks(industry):
    costs = {"fund.operating_cost": "$4k", "examination.fixed_cost": "$1"}
    rates = {"fund.operating_cost_rate": "1bp", "examination.cost_rate": "2bp"}
    scenario = industry.replace({**costs, **rates, "closure.capital_ratio": "2.5%"})
    keys = [*costs, *rates, "assessment.rate"]
    quick, plain = (
        ds.sensitivity(scenario, "final_balance", keys=keys, shortcuts=on, **HERE)
        for on in (True, False)
    )
    assert quick.estimate == plain.estimate
    assert quick.inputs["on_sample"].tolist() == [False] * 4 + [True]
    assert quick.inputs["swing"].to_dict() == pytest.approx(plain.inputs["swing"].to_dict())
    assert quick.inputs["up"].to_numpy() == pytest.approx(plain.inputs["up"].to_numpy())
    assert quick.inputs.loc["examination.fixed_cost", "swing"] == pytest.approx(-0.5 * 800)
    assert ("weighted sample" in quick.shortcuts, plain.shortcuts) == (True, "")


def test_a_tilted_severity_is_weighted_back():
    """Each path's crisis peaks in its first year, at exp(0.5 Z)."""
    conditions = {"peak_year": 1, "severity": 1, "severity_spread": 0.5}
    economy = {"regimes": ["calm", "crisis"], "transitions": [[0, 1], [0, 1]]}
    scenario = still(economy={**economy, "conditions": conditions}, importance__severity_shift=2)
    world = ds.World(scenario.replace({"block_size": 20_000}), seed=0, paths=20_000)
    world.step()
    first, severe = world.economy.tilt.weight, world.economy.stress > np.exp(0.5 * 2.5)
    assert severe.mean() > 0.2
    assert (first * severe).mean() == pytest.approx(stats.norm.sf(2.5), rel=0.05)
    world.step()
    assert np.array_equal(world.economy.tilt.weight, first)


@pytest.mark.slow
def test_shortcuts_narrow_the_interval_of_a_rare_target(tmp_path):
    """One bank's assets move with the market alone, so the fund must cover a 1-in-1,000 fall."""
    row = bank(equity=0, asset_volatility="10%", asset_beta=1)
    scenario = still(row, years=1, block_size=2000, economy__market_volatility="10%")
    goal = {"key": "fund.initial_balance", "target": "0.1%", "between": ("$0", "$50"), **HERE}
    quick = ds.solve(scenario, **goal, report=tmp_path / "page.html")
    plain = ds.solve(scenario, **goal, shortcuts=False)
    truth = 100 - 100 * np.exp(-0.005 + 0.1 * stats.norm.ppf(0.001))
    assert abs(quick.value - truth) < quick.high - quick.low < plain.high - plain.low
    assert "drawn more often" in (tmp_path / "page.html").read_text()


@pytest.mark.slow
def test_with_both_shortcuts_the_interval_holds_the_exact_answer_as_often_as_one_of_95(studies):
    """True 95% intervals would fail either check less than once in a hundred tries.

    The benchmark has more seeds.
    """
    scenario, truth = studies.rated_industry()
    value, low, high = np.transpose(studies.intervals(scenario, "fund.initial_balance", 16))
    assert ((low <= truth) & (truth <= high)).sum() >= 13
    errors = (value - truth) / ((high - low) / 2 / 1.96)
    assert (errors**2).sum() < stats.chi2.ppf(0.99, 16)


def test_a_target_out_of_reach_is_refused_with_all_the_banks_nearest_figure(industry):
    most = quietly(industry.replace({"assessment.rate": "5%"})).estimate("expected_premiums").value
    with pytest.raises(ds.InputError, match=f"nearest is .{most / 1e6:.0f}m, at 5%"):
        ds.solve(industry, "assessment.rate", metric="expected_premiums", target="$1tn", **HERE)


def test_our_own_tilt_allows_for_one_more_of_the_heaviest_events(industry):
    happened, weights = np.r_[np.ones(100), np.zeros(900)], np.r_[2, np.full(99, 0.1), np.ones(900)]
    chance = metric("insolvency_probability")
    plain, ours = (Plan(industry, {}, on).estimate(chance, (happened, weights)) for on in (0, 1))
    assert ours.value == plain.value
    assert (ours.high - ours.value) ** 2 - (plain.high - plain.value) ** 2 == pytest.approx(
        (1.96 * 2 / 1000) ** 2, rel=1e-3
    )
