"""Running a result's paths again, to see more of them than the result keeps."""

from collections.abc import Callable, Collection, Sequence
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

import joblib
import numpy as np
from numpy.typing import NDArray

from depositsim.agents.bank.bank import agents_and_rows
from depositsim.core import machine
from depositsim.core.arrays import Paths, share
from depositsim.results.failure_list import entries_of, joined
from depositsim.results.record import forget_old_failures, sealed
from depositsim.scenarios.scenario import Scenario
from depositsim.world import World

T = TypeVar("T")

FIGURES = ("capital_ratio", "market_capital_ratio", "bad_loan_ratio", "return_on_assets", "assets")
"""What is followed of some banks together. They have these names in a bank's history too."""


class Rerun(NamedTuple):
    """What was seen of some paths."""

    figures: Paths
    """By path, year and figure. They are NaN from the year after the last of the banks has left."""
    failures: dict[str, NDArray[Any]]
    final_balance: Paths


def rerun(scenario: Scenario, seed: int, paths: int, watched: Collection[int]) -> Rerun:
    """Follow the banks at some places in the roster, over the first paths."""
    done = in_blocks(_block, scenario, seed, range(paths), list(watched))
    figures, failures, balances = zip(*done, strict=True)
    return Rerun(np.concatenate(figures), joined(failures), np.concatenate(balances))


def in_blocks(
    run: Callable[..., T], scenario: Scenario, seed: int, paths: Sequence[int], *more: Any
) -> list[T]:
    """Call a function on each block's share of some paths, on as many cores as are worth using."""
    size = scenario.block_size
    blocks = [list(block) for _, block in groupby(paths, lambda path: path // size)]
    entries = len(scenario.roster.banks) * size
    room = machine.memory_in_all() // (entries * machine.AMPLE_BYTES)
    worth_it = entries * scenario.years * scenario.steps_per_year > 2_000_000
    workers = max(min(joblib.cpu_count(), room, len(blocks)) * worth_it, 1)
    calls = (joblib.delayed(run)(scenario, seed, block, *more) for block in blocks)
    return list(joblib.Parallel(n_jobs=workers)(calls))


def _block(scenario: Scenario, seed: int, paths: list[int], watched: Sequence[int]) -> Rerun:
    with sealed(scenario, seed, range(paths[0], paths[-1] + 1)) as world:
        agents, rows = (where[watched] for where in agents_and_rows(world.banks))
        places = list(zip(agents.tolist(), rows.tolist(), strict=True))
        began_open = np.ones((len(places), len(paths)), dtype=bool)
        years, failures = [_figures(world, places, began_open)], []
        while world.running:
            world.step()
            failures.append(entries_of(world))
            forget_old_failures(world)
            if world.clock.ends_year:
                years.append(_figures(world, places, began_open))
        return Rerun(np.stack(years, axis=1), joined(failures), world.fund.balance)


def _figures(world: World, places: Sequence[tuple[int, int]], began_open: NDArray[Any]) -> Paths:
    """Add up the banks that are open, or that failed in this year. Then note which are open."""
    sums = np.zeros((len(FIGURES), len(world.sampling.paths)))
    counted = np.zeros(sums.shape[1], dtype=bool)
    for n, (agent, row) in enumerate(places):
        bank = world.banks[agent]
        held, assets = bank.portfolio, bank.balance_sheet.assets
        amounts = (
            bank.capital,
            bank.market_capital,
            held.bad_loans * assets,
            held.net_income * assets,
        )
        *own, active, failed = (
            np.atleast_2d(x)[row] for x in (*amounts, assets, bank.active, bank.failed)
        )
        counts = began_open[n] & (active | failed)
        sums += np.where(counts, own, 0.0)
        counted |= counts
        began_open[n] = active
    figures = np.vstack([share(sums[:-1], sums[-1], otherwise=-1.0), sums[-1]])
    return np.where(counted, figures, np.nan).T
