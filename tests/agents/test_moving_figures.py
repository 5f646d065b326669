"""A figure that a rule moves by path is seen, at that one value, by every other rule."""

import re

import numpy as np
import pytest
from scipy import special

import depositsim as ds
from depositsim.agents import UninsuredRuns
from depositsim.agents.bank.portfolio import MIX
from worlds import QUIET, after, bank, quietly, still, stormy

SHARES = np.array([0.0, 0.1, 0.4])


def builders(**changes):
    """A bank of 100 with loans of 50, whose construction lending differs on three paths."""
    world = ds.World(still(bank(loans=50, construction_loans=5), **changes), paths=3)
    world.banks[0].portfolio.construction_loans = SHARES
    return world


def test_loan_losses_follow_each_paths_construction_share():
    dynamics = QUIET | {"default_rate": "2%", "stressed_defaults": {"construction": "4%"}}
    crisis = {"regimes": ["calm", "crisis"], "transitions": [[0, 1], [0, 1]]}
    world = builders(dynamics=dynamics, economy=crisis)
    world.banks[0].portfolio.bad_loans = 0.0
    world.step()
    unsettled = 0.5 * 0.02 * (0.5 + 2 * SHARES)
    assert world.banks[0].portfolio.bad_loans == pytest.approx(unsettled)


def test_the_chance_of_a_hidden_loss_follows_each_paths_construction_share():
    dynamics = {"kind": "structural", "hidden_odds": {"constant": -2, "construction": 5}}
    script = [{"year": 1, "stress": 1}]
    scenario = still(dynamics=dynamics, economy__conditions={}, script=script, block_size=30_000)
    world = ds.World(scenario, paths=30_000)
    world.banks[0].portfolio.construction_loans = np.repeat(SHARES, 10_000)
    world.step()
    struck = (world.banks[0].portfolio.written_down > 0).reshape(3, -1).mean(axis=1)
    assert struck == pytest.approx(special.expit(-2 + 5 * SHARES), abs=4 * 0.005)


def test_size_effects_and_limits_follow_a_size_that_moves():
    """Half of assets are lost at the reference size, and a quarter at four times that."""
    resolution = {"liquidation_loss": "50%", "liquidation_size_elasticity": -0.5}
    world = builders(resolution=resolution, closure__capital_ratio="20%")
    world.banks[0].portfolio.assets_each = np.array([1e9, 4e9, 25e9])
    world.step()
    assert world.fund.ledger.failure_losses == pytest.approx([40, 15, 0])


class Spreader(ds.Bank):
    """It gives every figure a value on each path, but the same one that it had."""

    def __init__(self, model, profile):
        super().__init__(model, profile)
        for name in (*MIX, "assets_each", "capital_adjustment", "asset_volatility", "asset_beta"):
            setattr(self.portfolio, name, self.on_every_path(getattr(self.portfolio, name)))


@pytest.mark.parametrize(
    "changes",
    [
        {"assessment.kind": "small_bank_formula"},
        {"dynamics": {"kind": "lognormal"}, "early_warning.kind": "ordered_logit"},
        {"risk_choice.kind": "shareholder_value", "years": 2},
    ],
)
def test_no_rule_cares_whether_a_figure_is_one_number_or_an_array(changes):
    plain = stormy(**changes)
    one, many = (
        quietly(s, paths=16).by_path for s in (plain, plain.replace({"bank_class": Spreader}))
    )
    assert many["premiums"].to_numpy() == pytest.approx(one["premiums"].to_numpy(), rel=1e-9)
    assert many["failure_losses"].tolist() == pytest.approx(
        one["failure_losses"].tolist(), rel=1e-9
    )


def test_the_bound_on_a_runs_chance_drops_no_run(monkeypatch):
    scenario = stormy(runs__chance__constant=-1, runs__chance__spread=2, runs__start_below="14%")
    bounded = quietly(scenario).by_path
    assert not bounded.equals(quietly(scenario.replace({"runs": {"kind": "none"}})).by_path)
    monkeypatch.setattr(UninsuredRuns, "_highest_chance", lambda *_: 1.0)
    assert bounded.equals(quietly(scenario).by_path)


def test_the_manuals_boom_is_seen_by_losses_closure_and_receiver_alike(project, monkeypatch):
    page = (project / "docs/extending.md").read_text("utf-8")
    code = next(code for code in re.findall(r"```python\n(.*?)```", page, re.S) if "Boom" in code)
    exec(code.partition("\nscenario =")[0], names := {"__name__": "manual"})
    calm = [{"year": 1, "until": 4, "regime": "calm"}, {"year": 5, "regime": "crisis", "stress": 3}]
    usual = stormy(dynamics__appetite=None, script=calm, years=5, dynamics__default_rate="1%")
    usual = usual.replace({"purchases": None, "new_banks": None, "runs": None})
    booming = usual.replace({"bank_class": names["BoomBank"]})
    world = after(booming, periods=5, paths=16)
    start = np.array([each.portfolio.start.construction_loans for each in world.banks])
    shares = np.array([each.portfolio.construction_loans for each in world.banks])
    lived = (
        np.array([each.active & (each.portfolio.written_down == 0) for each in world.banks])
        & ((start > 0) & (start < 0.1))[:, np.newaxis]
    )
    assert shares[lived] == pytest.approx(1.2**4 * start[lived.nonzero()[0]])
    for estates in (failures.estates for failures in world.failures):
        assert np.array_equal(
            estates.portfolio.construction_loans, shares[estates.banks, estates.paths]
        )
    before, boom = (quietly(s, paths=64).by_path.mean(numeric_only=True) for s in (usual, booming))
    worse = ["loan_loss_rate", "failures", "failure_losses"]
    assert (boom[worse] > before[worse]).all()
