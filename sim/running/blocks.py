"""Cutting runs into blocks, and putting their records together again."""

from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from dataclasses import replace
from typing import TypedDict

import joblib

from depositsim.arguments import check_scenario, whole_number
from depositsim.results.record import Record, Records
from depositsim.running.checkpoints import Checkpoints
from depositsim.running.memory import check_memory, out_of_memory, workers_that_fit
from depositsim.running.progress import progress
from depositsim.running.workers import Block, finished
from depositsim.scenarios.scenario import Scenario


class Effort(TypedDict, total=False):
    """The arguments that every study shares with ``run``."""

    paths: int | None
    seed: int
    workers: int | None
    scheduler: str | None
    progress: bool


def simulate(
    scenarios: Sequence[Scenario],
    effort: Effort,
    by_year: bool = False,
    checkpoints: Checkpoints | None = None,
    enough: Callable[[Records], bool] | None = None,
    take_years: Callable[[Record, int], None] | None = None,
    by_bank: bool = False,
) -> Generator[Record]:
    """Yield each scenario's record, all on the same random numbers.

    With one scenario, finished blocks can be kept in ``checkpoints``, and the run can stop as soon
    as there are ``enough``. Blocks are judged in order, so it stops alike on any workers.
    ``take_years`` is given each block and its first path, and the record then keeps no years.
    ``by_bank`` keeps what the page on any one bank needs, which no study does.
    """
    for unknown in set(effort) - set(Effort.__annotations__):
        raise TypeError(f"unexpected keyword argument {unknown!r}")
    for scenario in scenarios:
        check_scenario(scenario)
    asked, cores = effort.get("paths"), effort.get("workers")
    paths = max(s.paths for s in scenarios) if asked is None else whole_number("paths", asked, 1)
    seed = whole_number("seed", effort.get("seed", 0), 0)
    workers = joblib.cpu_count() if cores is None else whole_number("workers", cores, 1)
    if enough is None:  # Otherwise the number is only a cap.
        check_memory(paths, max(s.years for s in scenarios) * (by_year and not take_years))
    if effort.get("scheduler") is None:
        workers = workers_that_fit(scenarios, workers)
    no_room = out_of_memory(scenarios)  # Worded now, while the memory is still free.
    plans = [
        [range(paths)[start : start + s.block_size] for start in range(0, paths, s.block_size)]
        for s in scenarios
    ]
    kept = {block for block in plans[0] if checkpoints is not None and checkpoints.holds(block)}
    to_do = [
        Block(scenario, seed, block, by_year, by_bank)
        for scenario, plan in zip(scenarios, plans, strict=True)
        for block in plan
        if block not in kept
    ]
    fresh = finished(to_do, workers, effort.get("scheduler"))
    total = None if enough else paths * len(scenarios)
    with progress(total, effort.get("progress", True)) as advance, closing(fresh):
        for plan in plans:
            records = Records()
            for block in plan:
                try:
                    record = (
                        checkpoints.load(block) if checkpoints and block in kept else next(fresh)
                    )
                except MemoryError:
                    raise no_room from None
                if checkpoints and block not in kept:
                    checkpoints.keep(block, record)
                if take_years is not None:
                    take_years(record, block.start)
                    record = replace(record, years={})
                records.add(record)
                advance(len(block))
                if enough is not None and enough(records):
                    yield records.so_far()
                    return
            yield records.so_far()
        next(fresh, None)  # Lets the workers wind down in good order, ready for another run.
