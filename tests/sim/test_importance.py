import math

import numpy as np
import pytest
from scipy.stats import norm

import depositsim as ds
from depositsim.results import estimates
from depositsim.running.runner import PrecisionWarning
from worlds import bank, quietly, still, stormy

HERE = {"workers": 1, "progress": False}
RARE = 1 / 3000
Z = norm.ppf(RARE)


def market_bet(**changes):
    """Assets move with the market alone, and the fund covers all but a 1-in-3,000 fall."""
    row = bank(equity=0, asset_volatility="10%", asset_beta=1)
    cover = 100 - 100 * math.exp(-0.005 + 0.1 * Z)
    settings = {"economy__market_volatility": "10%", "fund__initial_balance": f"${cover}"}
    return still(row, years=1, block_size=2000, **settings | changes)


def within_its_margin(estimate, truth):
    return abs(estimate.value - truth) <= 2 * (estimate.high - estimate.low) / 2


def test_a_tilt_found_by_pilots_pins_down_a_rare_insolvency():
    scenario = ds.tilted(market_bet(), **HERE)
    found = quietly(scenario, paths=4000).estimate("insolvency_probability")
    assert scenario.importance.market_shift["normal"] < -2
    assert within_its_margin(found, RARE)
    assert found.high - found.low < 0.2 * RARE  # Plain sampling's would be 3.4 times it.


@pytest.mark.parametrize("steps", [1, 4])
def test_weights_reach_every_estimate(steps):
    result = quietly(market_bet(importance__market_shift=-1.5, steps_per_year=steps), paths=20_000)
    put = 100 * (2 * norm.cdf(0.05) - 1)
    z = norm.ppf(0.01)
    truths = {
        "insolvency_probability": RARE,
        "survival_probability": 1 - RARE,
        "expected_failures": norm.cdf((math.log(1 / 0.98) + 0.005) / 0.1),
        "expected_loss": put,
        "loss_quantile_99": 100 - 100 * math.exp(-0.005 + 0.1 * z),
        "expected_shortfall_99": 100 - 100 * norm.cdf(z - 0.1) / 0.01,
        "insolvency_deficit": 100 * math.exp(-0.005 + 0.1 * Z) - 100 * norm.cdf(Z - 0.1) / RARE,
    }
    assert [
        name for name, x in truths.items() if not within_its_margin(result.estimate(name), x)
    ] == []
    only = result.banks.iloc[0]
    assert only["expected_cost"] == pytest.approx(
        put, abs=only["expected_cost_high"] - only["expected_cost_low"]
    )
    assert only["tail_cost"] == pytest.approx(result.estimate("expected_shortfall_99").value)
    assert result.by_year().loc[1, "expected_loss"] == pytest.approx(
        result.estimate("expected_loss").value
    )


def test_a_tilted_chain_is_weighted_back():
    """The fund outlasts all but three crisis years in a row."""
    scenario = still(
        economy={"regimes": ["calm", "crisis"], "transitions": [[0.99, 0.01], [0.8, 0.2]]},
        fund={"initial_balance": "$100", "investment_return": {"calm": 0, "crisis": "-10%"}},
        fund__insolvent_below="$75",
        importance__transitions=[[0.3, 0.7], [0.2, 0.8]],
        years=3,
        block_size=4000,
    )
    found = quietly(scenario, paths=4000).estimate("insolvency_probability")
    assert within_its_margin(found, 0.01 * 0.2 * 0.2)
    assert found.high < 1.1 * found.value


@pytest.mark.parametrize(
    ("statistic", "truth"),
    [
        (lambda x, w: estimates.probability(1.0 * (x > 3), w), norm.sf(3)),
        (lambda x, w: estimates.mean(np.where(x > 3, x, np.nan), w), norm.pdf(3) / norm.sf(3)),
        (lambda x, w: estimates.quantile(x, w, level=0.999), norm.ppf(0.999)),
        (
            lambda x, w: estimates.expected_shortfall(x, w, level=0.999),
            norm.pdf(norm.ppf(0.999)) / 0.001,
        ),
    ],
)
def test_weighted_intervals_cover_the_truth_19_times_in_20(statistic, truth):
    samples = np.random.default_rng(0).normal(2, size=(500, 2000))
    found = [statistic(x, np.exp(2 - 2 * x)) for x in samples]
    assert np.mean([low <= truth <= high for _, low, high in found]) == pytest.approx(
        0.95, abs=0.035
    )


@pytest.mark.slow
def test_a_tilted_path_replays_from_disk(tmp_path):
    quietly(ds.tilted(stormy(), paths=64, **HERE), out=tmp_path / "out")
    opened = ds.open_result(tmp_path / "out")
    assert opened.by_path["weight"].std() > 0
    assert opened.replay(3).fund["balance"].iloc[-1] == opened.by_path.loc[3, "final_balance"]


def test_solve_and_compare_use_the_weights():
    scenario = market_bet(importance__market_shift=-3)
    found = ds.solve(scenario, "fund.initial_balance", target=RARE, paths=2000, **HERE)
    assert found.value == pytest.approx(scenario.fund.initial_balance, rel=0.01)
    change = ds.compare(scenario, market_bet(), metrics=["expected_loss"], paths=2000, **HERE).iloc[
        0
    ]
    assert abs(change["difference"]) < change["high"] - change["low"]


@pytest.mark.parametrize(
    "chain", [[[0.01, 0.99], [0.01, 0.99]], [[0.5, 0.5], [0.1, 0.9]], [[0, 1], [0, 1]]]
)
def test_even_a_senseless_tilt_leaves_the_intervals_honest(chain):
    """Sheehan's table 3 has 38.6%."""
    result = quietly(ds.load("sheehan-1998").replace({"importance.transitions": chain}), paths=2000)
    assert within_its_margin(result.estimate("below_75bp"), 0.386)
    assert result.by_path["weight"].max() <= 5 + 1e-9


def test_weighted_banks_add_up_to_the_summary_and_a_sure_failure_is_sure():
    result = quietly(
        stormy(importance__market_shift=-0.6, script=[{"year": 1, "fail": "5", "loss_rate": "30%"}])
    )
    assert result.banks.set_index("id").loc["5", "failure_probability"] == pytest.approx(1)
    assert result.banks.query("priced_by != 'floor'")["expected_cost"].sum() == pytest.approx(
        result.estimate("expected_loss").value - result.estimate("new_bank_loss").value
    )


def test_an_economy_without_common_shocks_cannot_be_tilted():
    with pytest.raises(ds.InputError, match="nothing to tilt"):
        ds.tilted(ds.load("jarrow-2006"))


@pytest.mark.slow
def test_a_run_stops_at_a_precision_on_any_workers():
    """A chance near 5% needs about 1.96^2 x 19 / 0.2^2 = 1,825 paths for a margin of a fifth."""
    scenario = ds.load("jarrow-2006", changes={"block_size": 200})
    one, two = (quietly(scenario, precision="20%", workers=n) for n in (1, 2))
    value, low, high = one.estimate("insolvency_probability")
    assert (high - low) / 2 <= 0.2 * value
    assert 1200 <= one.paths == two.paths <= 2600
    assert one.by_path.equals(quietly(scenario, paths=one.paths).by_path)


def test_a_precision_that_is_not_reached_is_said(cli):
    with pytest.warns(PrecisionWarning, match="after 32 paths"):
        quietly(still(), precision="10%", paths=32)
    ended = cli("run", "jarrow-2006", "--precision", "1%", "--paths", 50, "--json")
    assert (ended.json["paths"], "not within 1%" in ended.err) == (50, True)
    assert cli("run", "jarrow-2006", "--precision", "10").status == 2
