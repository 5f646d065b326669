import math

import numpy as np
import pytest
from scipy import stats

import depositsim as ds
from worlds import after, bank, quietly, still

POOL = bank("P", 1000, 100, members=50)


def historical(failure_rates, loss_rates, *banks, **changes):
    history = {"failure_rates": failure_rates, "loss_rates": loss_rates}
    dynamics = {"kind": "historical", "size_classes": {"all": history}}
    return still(*banks, dynamics=dynamics, resolution__kind="whole_bank", **changes)


@pytest.mark.parametrize(("replaced", "second"), [(True, 100 * 1.03), (False, 90 * 1.03)])
def test_a_pool_loses_its_share_before_it_grows(replaced, second):
    changes = {"dynamics__growth": "3%", "dynamics__replace_failed": replaced}
    history = after(historical([0.1], [0.2], POOL, assessment__rate="1%", **changes), 2).history
    assert history.failures["failed_assets"].tolist() == pytest.approx([100, second], rel=1e-3)
    assert (history.failures["cost"] / history.failures["failed_assets"]).tolist() == pytest.approx(
        [0.2, 0.2]
    )
    assert history.fund.loc[1, "failures"] == pytest.approx(5)


@pytest.mark.parametrize("steps", [1, 4])
def test_a_bank_fails_whole_at_the_yearly_rate_and_is_not_replaced(steps):
    scenario = historical([0, 0.2], [0.05], years=3, steps_per_year=steps, block_size=50_000)
    result = quietly(scenario, paths=50_000)
    assert result.estimate("expected_failures").value == pytest.approx(1 - 0.9**3, abs=0.008)
    assert set(result.by_path["failure_losses"].round(9)) == {0, 5}


def test_a_class_shares_one_loss_rate_a_year():
    world = after(historical([1], [-0.01, 0.3], bank("A"), bank("B")), paths=64)
    a, b = (bank.failures[0].cost for bank in world.banks)
    assert a.tolist() == b.tolist()
    assert set(a.round(9)) == {-1, 30}


@pytest.mark.parametrize(("paired", "losses"), [(True, {10, 60}), (False, {10, 20, 30, 60})])
def test_paired_rates_come_from_the_same_year(paired, losses):
    scenario = historical([0.1, 0.2], [0.1, 0.3], POOL, dynamics__size_classes__all__paired=paired)
    assert set(after(scenario, paths=200).fund.ledger.failure_losses.round(9)) == losses


def test_a_year_is_drawn_from_the_current_regime():
    economy = {"regimes": ["calm", "crisis"], "transitions": [[0.5, 0.5], [0.5, 0.5]]}
    rates = {"crisis": [0.3], "calm": [0.01, 0.02]}
    world = after(historical(rates, [0.1], POOL, economy=economy), paths=200)
    outcomes = zip(world.economy.regime, world.fund.ledger.failure_losses.round(9), strict=True)
    assert set(outcomes) == {(0, 1), (0, 2), (1, 30)}


def test_the_largest_banks_can_be_spared():
    scenario = historical([1], [0.1], bank("A"), bank("B", 200), dynamics__spared_largest=1)
    assert [bank.failed.item() for bank in after(scenario).banks] == [True, False]


def test_depositor_preference_shares_a_drawn_loss_with_the_uninsured():
    scenario = historical([1], [0.18], bank(insured=60)).replace(
        {"resolution.kind": "depositor_preference"}
    )
    assert after(scenario).fund.ledger.failure_losses.item() == pytest.approx(12)


def test_compound_poisson_draws_follow_their_three_laws():
    world = after(ds.load("jarrow-2006"), paths=4000)
    (failure,) = world.regulator.failures
    counts = np.bincount(failure.estates.paths, minlength=4000)
    assert counts.mean() == pytest.approx(20, abs=4 * math.sqrt(20 / 4000))
    assert counts.var() == pytest.approx(20, rel=0.1)
    frechet, sizes = stats.invweibull(0.94, scale=51e6), failure.estates.size
    assert sizes.max() < 500e9
    assert stats.kstest(sizes, lambda a: frechet.cdf(a) / frechet.cdf(500e9)).pvalue > 0.001
    assert (
        stats.kstest(failure.cost / sizes, stats.weibull_min(1.7031, scale=0.2404).cdf).pvalue
        > 0.001
    )


@pytest.mark.parametrize("name", ["jarrow-2006", "sheehan-1998", "oshinsky-1999", "ruud-2007"])
def test_a_papers_worst_path_replays_with_each_failure(name):
    result = quietly(ds.load(name, changes={"block_size": 64}), paths=100)
    history, stored = result.replay(), result.by_path.loc[result.worst_path]
    totals = history.failures[["banks", "failed_assets", "cost"]].sum().tolist()
    assert totals == pytest.approx(stored[["failures", "failed_assets", "failure_losses"]].tolist())


@pytest.mark.parametrize(
    ("name", "changes", "reason"),
    [
        ("sheehan-1998", {"dynamics.kind": "lognormal"}, "a pool cannot"),
        ("ruud-2007", {"dynamics": ds.load("jarrow-2006").dynamics}, "must be one pool"),
        ("jarrow-2006", {"population.banks.0.members": 5}, "more than the industry's 5 banks"),
        ("oshinsky-1999", {"industry.rest": "minnows"}, "no history for minnows"),
        ("oshinsky-1999", {"reserving.except_size_classes": ["top25"]}, "Did you mean 'top_25'"),
        (
            "sheehan-1998",
            {"dynamics.size_classes.all.paired": True},
            "one loss rate for each failure rate",
        ),
        ("sheehan-1998", {"fund.recovery_schedule": [0.5, 0.4]}, "must sum to 1"),
    ],
)
def test_parts_that_cannot_work_together_are_refused_with_the_reason(name, changes, reason):
    with pytest.raises(ds.InputError, match=reason):
        ds.load(name).replace(changes)


def test_yearly_rates_count_open_banks_and_a_pools_members_as_replaced():
    pool = quietly(historical([0.1], [0.2], POOL, dynamics__replace_failed=True), paths=2)
    singles = quietly(still(bank("A", equity=-10), bank("B"), years=3), paths=2)
    assert pool.estimate("yearly_failure_rate").value == pytest.approx(0.1)
    assert singles.summary(["yearly_failure_rate", "yearly_loss_rate"])[
        "value"
    ].tolist() == pytest.approx([1 / 4, 10 / 600])


@pytest.mark.parametrize(("shared", "together"), [(None, 0.25), ("large", 0.5)])
def test_two_size_classes_can_draw_one_year(shared, together):
    years = {"failure_rates": [1, 0], "loss_rates": [0.1]}
    classes = {"large": years, "all": years | {"same_year_as": shared}}
    dynamics = {"kind": "historical", "size_classes": classes}
    scenario = still(
        bank("A", 200), bank("B"), dynamics=dynamics, industry__size_classes={"large": 1}
    )
    failed = np.vstack([each.failed for each in after(scenario, paths=4000).banks])
    assert failed.all(axis=0).mean() == pytest.approx(together, abs=0.03)
    with pytest.raises(ds.InputError, match="no class that draws its own year"):
        scenario.replace({"dynamics.size_classes.all.same_year_as": "larg"})
