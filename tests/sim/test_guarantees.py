"""Reproducibility, common random numbers, replay and memory."""

import gc
import tracemalloc
import weakref

import mesa
import numpy as np
import pytest
from pandas.testing import assert_frame_equal

import depositsim as ds
from worlds import after, bank, quietly, still, stormy


def identical(left, right):
    assert_frame_equal(left, right, check_exact=True)


def test_the_numbers_do_not_depend_on_the_workers():
    one, two = (quietly(stormy(), seed=3, workers=n) for n in (1, 2))
    assert one.by_path["failures"].nunique() > 3
    for table in ("by_path", "fund", "banks"):
        identical(getattr(one, table), getattr(two, table))


def test_path_k_is_the_same_whatever_the_total():
    few, many = (quietly(stormy(), paths=n) for n in (21, 50))
    identical(few.fund, many.fund.query("path < 21"))


def test_seeds_and_blocks_have_numbers_of_their_own():
    runs = [quietly(stormy(), seed=seed).by_path["final_balance"] for seed in (0, 1)]
    assert len({*runs[0], *runs[1]}) == 80


def test_a_world_holds_the_paths_of_a_run_with_its_seed():
    result = quietly(stormy(), seed=np.int64(5))
    world = after(stormy(), 6, paths=25, first_path=9, seed=np.int64(5))
    stored = result.by_path["final_balance"][9:34].tolist()
    assert world.fund.balance.tolist() == pytest.approx(stored, rel=1e-11)


def test_a_banks_shocks_do_not_depend_on_the_other_banks():
    a, b = (bank(id, asset_volatility="5%") for id in "AB")
    alone, second = (after(still(*rows), 3, paths=8).bank("A") for rows in ([a], [b, a]))
    assert alone.balance_sheet.assets.tolist() == second.balance_sheet.assets.tolist()


def test_a_failure_on_one_path_does_not_shift_the_shocks_on_another():
    strict, lax = (
        after(still(bank(asset_volatility="6%"), closure__capital_ratio=c), 4, paths=16).bank("A")
        for c in ("2%", "-50%")
    )
    survived = ~strict.failed
    assert 0 < survived.sum() < 16
    assert np.array_equal(strict.balance_sheet.assets[survived], lax.balance_sheet.assets[survived])


def test_examiners_of_different_frequency_make_the_same_errors():
    yearly, rare = (
        after(still(examination={"error": "1%", "interval": n}), 3, paths=4).bank("A")
        for n in (1, 3)
    )
    assert yearly.observed_capital_ratio.tolist() == rare.observed_capital_ratio.tolist()


def test_two_policies_differ_by_far_less_noise_than_either_has():
    low, high = (
        quietly(stormy(assessment__max_rate=rate), paths=96).by_path["final_balance"]
        for rate in ("8bp", "9bp")
    )
    assert (high - low).std() < 0.1 * low.std()


@pytest.mark.parametrize("liability", ["separate", "cross_guarantee", "consolidated"])
def test_any_path_replays_to_rounding(liability):
    result = quietly(
        stormy(holding_companies__liability=liability, contagion__fire_sale_impact=0.5)
    )
    for path in {*range(0, 40, 9), result.worst_path}:
        history = result.replay(path)
        stored = result.fund.query("path == @path")
        for column in ("balance", "premiums", "failure_losses"):
            assert history.fund[column].tolist() == pytest.approx(
                stored[column].tolist(), rel=1e-11
            )
        for column in ("failures", "regime"):
            assert history.fund[column].tolist() == stored[column].tolist()
        assert len(history.failures) == result.by_path.loc[path, "failures"]


@pytest.mark.slow
def test_with_loans_between_banks_every_path_replays_to_rounding():
    contagion = {"generated_share": "30%", "fire_sale_impact": "50%"}
    result = quietly(stormy(contagion=contagion, resolution__creditor_flight=0), paths=16)
    replayed = [result.replay(path).fund["balance"].iloc[-1] for path in range(16)]
    assert replayed == pytest.approx(result.by_path["final_balance"].tolist(), rel=1e-10)


@pytest.mark.slow
def test_memory_is_set_by_the_block():
    scenario = stormy(population__banks=200, years=1, block_size=500)
    quietly(scenario, paths=3000)  # Imports and caches are filled once, and not counted.

    def peak(blocks):
        gc.collect()
        gc.disable()
        tracemalloc.start()
        try:
            quietly(scenario, paths=500 * blocks)
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()
            gc.enable()

    assert peak(6) < 1.5 * peak(1)


def test_a_discarded_world_is_freed():
    world = weakref.ref(after(stormy()))
    gc.collect()
    assert world() is None


def test_the_world_is_an_ordinary_mesa_model():
    world = ds.World(stormy())
    world.run_model()
    assert isinstance(world, mesa.Model)
    assert world.clock.year == 6
    banks = 30 + len(world.history.new_banks)
    assert len(world.agents.select(agent_type=ds.Bank)) == banks
    assert all(agent in world.agents for agent in (world.fund, world.regulator, world.economy))
    assert len({agent.unique_id for agent in world.agents}) == banks + len(world.companies) + 3
