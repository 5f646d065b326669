"""Running a result's paths again, to see more of them than the result keeps."""

from collections.abc import Callable, Collection, Sequence
from itertools import groupby
from typing import Any, NamedTuple, TypeVar

import joblib
import numpy as np
from numpy.typing import NDArray

from depositsim.core import machine
from depositsim.core.arrays import Paths
from depositsim.results.failure_list import entries_of, joined
from depositsim.results.fans import YearEnds, together
from depositsim.results.record import forget_old_failures, sealed
from depositsim.scenarios.scenario import Scenario

T = TypeVar("T")


class Rerun(NamedTuple):
    """What was seen of some paths."""

    figures: Paths
    """By year, figure and path, for the banks that were watched, together."""
    weights: Paths
    """By year and path."""
    failures: dict[str, NDArray[Any]]
    final_balance: Paths


def rerun(scenario: Scenario, seed: int, paths: int, watched: Collection[int]) -> Rerun:
    """Follow the banks at some places in the roster, over the first paths."""
    done = in_blocks(_block, scenario, seed, range(paths), list(watched))
    figures, weights, failures, balances = zip(*done, strict=True)
    return Rerun(
        np.concatenate(figures, axis=-1),
        np.hstack(weights),
        joined(failures),
        np.concatenate(balances),
    )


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
        ends = YearEnds(world, watched, len(paths))
        banks = [scenario.roster.banks[place] for place in watched]

        def figures() -> NDArray[Any]:
            seen = {
                place: figures[:, row]
                for places, figures in ends.read()
                for row, place in enumerate(places.tolist())
            }
            own = [seen[place] for place in watched]
            return together(np.stack(own, axis=1), banks) if own else np.zeros((0, len(paths)))

        years, weights, failures = [figures()], [np.ones(len(paths))], []
        while world.running:
            world.step()
            failures.append(entries_of(world))
            forget_old_failures(world)
            if world.clock.ends_year:
                years.append(figures())
                weights.append(world.economy.tilt.weight.copy())
        return Rerun(np.stack(years), np.stack(weights), joined(failures), world.fund.balance)
