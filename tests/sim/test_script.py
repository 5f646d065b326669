import numpy as np
import pytest

import depositsim as ds
from worlds import after, bank, quietly, still, stormy

CHAIN = {"regimes": ["calm", "crisis"], "transitions": [[1, 0], [0, 1]]}


def test_a_forced_regime_holds_for_its_years_and_the_chain_goes_on_from_there():
    script = [{"year": 2, "until": 3, "regime": "crisis"}, {"year": 5, "regime": "calm"}]
    regimes = after(still(economy=CHAIN, script=script), 6).history.fund["regime"].tolist()
    assert regimes == ["calm", "calm", "crisis", "crisis", "crisis", "calm", "calm"]


@pytest.mark.parametrize("steps", [1, 4])
def test_a_forced_market_shock_is_a_years_worth(steps):
    row = bank(equity=60, asset_volatility="10%", asset_beta=1)
    script = [{"year": 1, "market_shock": -2}]
    world = after(
        still(row, economy__market_volatility="10%", script=script, steps_per_year=steps), steps
    )
    assert world.bank("A").balance_sheet.assets.item() == pytest.approx(100 * np.exp(-0.005 - 0.2))


def test_a_script_leaves_the_other_years_shocks_alone():
    plain, scripted = (
        after(still(script=s), 2, paths=4) for s in ([], [{"year": 1, "market_shock": -3}])
    )
    assert plain.economy.market_shock.tolist() == scripted.economy.market_shock.tolist()


def test_a_named_bank_fails_in_its_year():
    script = [{"year": 2, "fail": "titanic", "loss_rate": "7%"}]
    history = after(still(bank("A", name="Titanic Trust"), bank("B"), script=script), 3).history
    assert history.failures[["year", "failed_assets", "cost"]].to_numpy().tolist() == [
        [2, 100, pytest.approx(7)]
    ]


def test_policy_changes_build_on_each_other_from_their_years():
    script = [
        {"year": 3, "changes": {"assessment.base": "insured_deposits"}},
        {"year": 2, "changes": {"assessment": {"rate": "1%"}}},
    ]
    premiums = after(still(bank(insured=50), script=script), 4).history.fund["premiums"]
    assert premiums.tolist() == pytest.approx([0, 0, 0.9, 0.5, 0.5])


@pytest.mark.parametrize(
    ("event", "message"),
    [
        ({"regime": "crises"}, "script.0.regime.*Did you mean 'crisis'"),
        ({"fail": "Nobody"}, "script.0.fail"),
        ({"until": 1}, "comes before"),
        ({"year": 2026}, "count from 1"),
        ({"until": 3, "changes": {"assessment.rate": "1%"}}, "change back"),
        ({"changes": {"years": 3}}, "cannot change during"),
        ({"changes": {"assessment.rate": 23}}, "23bp.*year 2"),
    ],
)
def test_an_impossible_event_is_refused_at_load(event, message):
    with pytest.raises(ds.InputError, match=message):
        still(economy=CHAIN, script=[{"year": 2, **event}])


@pytest.mark.slow
def test_the_target_ratio_for_a_confidence_gives_that_confidence():
    scenario, keys = (
        stormy(years=3, block_size=500),
        ["fund.initial_ratio", "assessment.target_ratio"],
    )
    found = ds.solve(
        scenario, keys, metric="survival_probability", target="90%", paths=500, workers=1
    )
    rerun = quietly(scenario.replace(dict.fromkeys(keys, found.value)), paths=500)
    assert rerun.estimate("survival_probability").value == pytest.approx(0.9, abs=0.005)


def test_companies_shares_of_expected_and_tail_loss():
    """A costs 1 on every path. B's company costs 50 on one path in ten, which is the tail."""
    histories = {
        "top": {"failure_rates": [0.1], "loss_rates": [0.25]},
        "all": {"failure_rates": [1], "loss_rates": [0.01]},
    }
    scenario = still(
        bank("A"),
        bank("B", 200, holding_company="H"),
        industry__size_classes={"top": 1},
        dynamics={"kind": "historical", "size_classes": histories},
        years=1,
        report__tail="95%",
        block_size=5000,
    )
    companies = quietly(scenario, paths=10_000).companies.set_index("id")
    assert companies.loc[["H", "A"], "tail_cost"].tolist() == pytest.approx([50, 1])
    assert companies.loc["H", "share_of_tail_cost"] == pytest.approx(50 / 51)
    assert companies.loc["H", "share_of_expected_cost"] == pytest.approx(5 / 6, abs=0.02)


def test_tail_costs_add_up_to_the_expected_shortfall():
    result = quietly(stormy(report__tail="90%"), paths=45)
    assert result.banks["tail_cost"].sum() == pytest.approx(
        result.estimate("expected_shortfall_90").value
    )
