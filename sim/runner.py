"""Running many paths, block by block, on all cores."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from itertools import islice

import joblib
import pandas as pd
from rich.console import Console
from rich.progress import MofNCompleteColumn, Progress

from depositsim.agents.errors import InputError
from depositsim.agents.interbank import Loan
from depositsim.results import tables
from depositsim.results.record import Record, simulate_block
from depositsim.results.result import Result
from depositsim.results.storage import Contents
from depositsim.scenarios.documents import to_document
from depositsim.scenarios.scenario import Scenario
from depositsim.world import whole_number


def run(
    scenario: Scenario,
    *,
    paths: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = True,
) -> Result:
    """Simulate a scenario on many paths.

    Args:
        scenario: What to simulate, from ``load``.
        paths: How many histories; the scenario's own number by default. Path k is the same
            however many there are.
        seed: The same seed gives the same numbers, on any number of workers.
        workers: How many processes; one per core by default.
        progress: Show a progress bar, when standard error is a terminal.
    """
    (record,) = simulate(
        [scenario], paths=paths, seed=seed, workers=workers, progress=progress, by_year=True
    )
    contents = Contents(
        to_document(scenario),
        int(seed),
        tables.path_table(record, scenario),
        tables.fund_table(record, scenario),
        tables.bank_table(record, scenario),
        scenario.bank_table,
        pd.DataFrame(list(scenario.loans), columns=list(Loan._fields)),
    )
    return Result(contents, scenario)


def simulate(
    scenarios: Sequence[Scenario],
    *,
    paths: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    progress: bool = True,
    by_year: bool = False,
) -> Iterator[Record]:
    """Yield each scenario's record, all on the same random numbers."""
    for scenario in scenarios:
        if not isinstance(scenario, Scenario):
            raise InputError(f"{scenario!r} is not a Scenario. Get one from depositsim.load(...).")
    paths = max(s.paths for s in scenarios) if paths is None else whole_number("paths", paths, 1)
    seed = whole_number("seed", seed, 0)
    workers = joblib.cpu_count() if workers is None else whole_number("workers", workers, 1)
    plans = [
        [range(paths)[start : start + s.block_size] for start in range(0, paths, s.block_size)]
        for s in scenarios
    ]
    tasks = [
        joblib.delayed(simulate_block)(scenario, seed, block, by_year)
        for scenario, blocks in zip(scenarios, plans, strict=True)
        for block in blocks
    ]
    pool = joblib.Parallel(
        n_jobs=workers if len(tasks) > 1 else 1, return_as="generator", batch_size=1
    )
    with _progress_bar(progress) as bar, closing(pool(tasks)) as finished:
        job = bar.add_task("Simulating paths", total=paths * len(scenarios))
        for blocks in plans:
            records = []
            for block, record in zip(blocks, islice(finished, len(blocks)), strict=True):
                records.append(record)
                bar.advance(job, len(block))
            yield Record.join(records)
        next(finished, None)


def _progress_bar(wanted: bool) -> Progress:
    console = Console(stderr=True)
    return Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not (wanted and console.is_terminal),
    )
