"""Each plot draws the right numbers, on the axes that it is given, and takes text as text."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import depositsim as ds
from depositsim import plots
from depositsim.plots.style import offscreen
from depositsim.scenarios.estimation.scoring import Evaluation
from worlds import after, bank, one_failure, quietly, still, stormy

NOT_MATHS = r"$\nonsense{ $ Bank"
QUIET = {"workers": 1, "progress": False}


def bars(ax):
    return {c.get_label(): list(c.datavalues) for c in ax.containers}


def line(ax, label):
    return next(line for line in ax.lines if line.get_label() == label)


def words(ax):
    return [text.get_text() for text in ax.texts]


@pytest.fixture(scope="module")
def flat_rates():
    """Premiums are the rate times $90m, for one year or two."""
    grid = {"years": [1, 2], "assessment.rate": ["10bp", "30bp"]}
    return ds.sweep(still(bank(assets=100e6, equity=10e6)), grid, paths=2, **QUIET)


def a_backtest():
    panel = {year: pd.DataFrame([bank("A"), bank("B")]) for year in (2000, 2001, 2002)}
    failures = pd.DataFrame({"id": ["B"], "date": ["2002-06-30"], "cost": [5]})
    return ds.backtest(still(), panel, failures, years=1, paths=4, **QUIET)


@pytest.fixture(scope="module")
def subjects(flat_rates):
    rng = np.random.default_rng(0)
    owned = [bank(id, name=NOT_MATHS + id, deposits=50, holding_company=id) for id in "ABC"]
    world = after(still(*owned, contagion__generated_share="5%"))
    result, history = quietly(stormy()), after(one_failure(NOT_MATHS)).history
    series = pd.DataFrame(
        {"year": range(1950, 1990), NOT_MATHS: np.repeat([1, 9], 20) + rng.normal(size=40)}
    )
    sizes = rng.lognormal(20, 1, 200)
    banks = pd.DataFrame(
        {"id": range(200), "assets": sizes, "equity": sizes / 10, "deposits": sizes / 2}
    )
    return {
        "fan": result,
        "losses": result,
        "futures": result.bank(result.banks["id"][0]),
        "bank": history.bank("A"),
        "balance_sheet": history.bank("A"),
        "company": world.history.company("A"),
        "flows": history,
        "system": history,
        "backtest": a_backtest(),
        "state": history.bank("A"),
        "who_lost": history,
        "sweep": flat_rates,
        "trade_off": flat_rates,
        "comparison": ds.compare(one_failure(), one_failure(years=3), paths=4, **QUIET),
        "waterfall": ds.compare(one_failure(), one_failure(years=3), steps=True, paths=4, **QUIET),
        "tornado": ds.sensitivity(one_failure(), keys=["assessment"], paths=4, **QUIET),
        "replication": ds.replicate("wang-1991", **QUIET),
        "regimes": ds.fit_regimes(series),
        "distributions": ds.fit_sizes(banks),
        "cost_surface": Evaluation(
            np.array([[0.31, 0.05], [0.32, 0.06]]), np.array([1, np.nan])
        ).boundaries(),
        "ownership": world,
        "exposures": world,
    }


@pytest.mark.parametrize("name", plots.__all__)
def test_a_plot_uses_the_axes_given_and_refuses_the_wrong_subject(name, subjects):
    draw, ax = getattr(plots, name), offscreen()
    assert draw(subjects[name], ax=ax) is ax
    assert not plt.get_fignums()
    ax.figure.draw_without_rendering()
    assert ax.get_title("left")
    assert ax.get_xlabel() or not ax.axison
    assert draw(subjects[name]).figure.number in plt.get_fignums()
    with pytest.raises(ds.InputError, match="This plot takes"):
        draw("us-banks")


def test_synthetic_banks_are_called_so(subjects):
    assert "synthetic" in plots.fan(subjects["fan"]).get_title("left")
    assert "synthetic" not in plots.flows(subjects["flows"]).get_title("left")


def test_the_fan_follows_the_ratio_and_names_the_target():
    rule = {"kind": "firrea", "target_ratio": "1.25%", "max_rate": "50bp"}
    ax = plots.fan(quietly(still(years=3, assessment=rule), paths=2))
    assert line(ax, "the model").get_ydata() == pytest.approx([0, 0.5, 1, 1.25])
    assert "target, 1.25%" in words(ax)


def test_the_tail_holds_its_share_of_the_paths():
    failing = bank(assets=100e6, equity=1e6)
    result = quietly(still(failing, dynamics__volatility="10%", years=1), paths=200)
    body, tail = bars(plots.losses(result, "90%")).values()
    assert (sum(body), sum(tail)) == pytest.approx((90, 10))


def test_tilted_paths_are_weighted_back():
    """The bank is short when its assets fall 10%, which is a normal probability."""
    scenario = still(
        dynamics={"volatility": "5%", "beta": 0.5},
        economy={"market_volatility": "10%", "market_premium": 0},
        closure__capital_ratio=0,
        importance__market_shift=-2.0,
        years=1,
        block_size=4000,
    )
    chance = stats.norm.cdf((np.log(0.9) + 0.05**2 / 2) / 0.05)
    result = quietly(scenario, paths=4000)
    assert (result.by_path["failures"] > 0).mean() > 10 * chance
    _, some_loss = bars(plots.losses(result, 0.9)).values()
    assert sum(some_loss) == pytest.approx(100 * chance, rel=0.15)
    assert (
        min(path.vertices[:, 1].min() for path in plots.fan(result).collections[1].get_paths()) == 0
    )


def test_who_lost_follows_depositor_preference(subjects):
    ax = plots.who_lost(subjects["who_lost"], "A")
    names = [label.get_text() for label in ax.get_yticklabels()]
    assert dict(zip(names, words(ax), strict=True)) == {
        "insured depositors": "$0",
        "the fund": "$22.5m",
        "uninsured depositors": "$7.5m",
        "subordinated creditors": "$10m",
    }
    with pytest.raises(ds.InputError, match="does not fail on this path"):
        plots.who_lost(subjects["who_lost"], "B")


@pytest.mark.parametrize("steps", [1, 4])
def test_flows_are_by_year_whatever_the_period(steps):
    ax = plots.flows(after(one_failure(steps_per_year=steps), 2 * steps).history)
    assert bars(ax) == {
        "premiums": pytest.approx([0, 2.4, 2.4]),
        "failures": pytest.approx([0, -22.5, 0]),
    }
    assert line(ax, "balance").get_ydata()[-1] == pytest.approx(30 + 4.8 - 22.5)


def test_negative_equity_hangs_below_the_balance_sheet(subjects):
    assert bars(plots.balance_sheet(subjects["bank"]))["equity"] == pytest.approx([10, -40])


def test_a_sweep_is_a_heat_map_or_a_curve_in_its_keys_units(flat_rates):
    ax = plots.sweep(flat_rates, "expected_premiums")
    assert words(ax) == ["$90k", "$270k", "$180k", "$540k"]
    assert ax.images[0].get_clim() == pytest.approx((0, 540))
    curve = plots.sweep(flat_rates[flat_rates["years"] == 2], "expected_premiums")
    assert curve.lines[0].get_ydata() == pytest.approx([180, 540])
    for drawn in (ax, curve):
        assert [label.get_text() for label in drawn.get_xticklabels()] == ["10bp", "30bp"]
    with pytest.raises(ds.InputError, match="Did you mean 'expected_premiums'"):
        plots.sweep(flat_rates, "expected_premium")


def test_a_trade_off_has_a_curve_for_each_first_key(flat_rates):
    ax = plots.trade_off(flat_rates, "expected_premiums", "final_reserve_ratio")
    assert line(ax, "2").get_xydata() == pytest.approx(np.array([[180, 20], [540, 60]]))


def test_a_miss_is_marked(subjects):
    cells = subjects["replication"].assign(agrees=[True, False, True])
    assert list(line(plots.replication(cells), "misses").get_xdata()) == [31.178]


def test_a_fitted_law_is_scaled_to_the_bars(subjects):
    x, y = line(plots.distributions(subjects["distributions"]), "logit-normal").get_data()
    assert np.trapezoid(y, np.log(x)) / np.log(x[-1] / x[0]) * 40 == pytest.approx(100, abs=2)


def test_the_crisis_years_are_shaded(subjects):
    (shade,) = (
        p for p in plots.regimes(subjects["regimes"]).patches if p.get_label() == "crisis years"
    )
    assert (shade.get_x(), shade.get_width()) == (1969.5, 20)


def test_the_cheapest_boundaries_are_starred(subjects):
    assert plots.cost_surface(subjects["cost_surface"]).lines[0].get_xydata().tolist() == [[2, 6]]


@pytest.mark.parametrize(
    ("draw", "cure"), [(plots.ownership, "holding company"), (plots.exposures, "contagion")]
)
def test_an_empty_graph_is_refused(draw, cure):
    with pytest.raises(ds.InputError, match=cure):
        draw(after(still()))


def test_a_sweep_of_synthetic_banks_says_so_and_its_curve_runs_in_order():
    table = ds.sweep(stormy(), {"years": [1, 3, 2]}, **QUIET)
    ax = plots.trade_off(table)
    assert words(ax) == ["1", "2", "3"]
    assert all("synthetic" in drawn.get_title("left") for drawn in (ax, plots.sweep(table)))


def test_nothing_is_drawn_of_what_did_not_happen():
    result = quietly(still(), paths=3)
    assert [bar.get_center()[0] for bar in plots.losses(result).patches] == pytest.approx([0])
    with pytest.raises(ds.InputError, match="No bank fails"):
        plots.who_lost(result.replay())
    with pytest.raises(ds.InputError, match="is a pool"):
        ds.World(ds.load("jarrow-2006")).history.bank("industry").plot()


def test_a_years_flows_stand_amid_its_quarters():
    ax = plots.flows(quietly(one_failure(steps_per_year=4), paths=1).replay())
    (failures,) = (bars for bars in ax.containers if bars.get_label() == "failures")
    assert [bar.get_center()[0] for bar in failures if bar.get_height()] == pytest.approx([0.5])
