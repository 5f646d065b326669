"""Handing blocks of paths to processes, here or on a cluster."""

import warnings
from collections import deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError
from contextlib import closing
from itertools import islice
from typing import Any, NamedTuple, TypeAlias

import joblib

from depositsim.core.errors import InputError
from depositsim.core.release import software
from depositsim.results.record import Record, simulate_block
from depositsim.running.pickling import Parcel
from depositsim.scenarios.scenario import Scenario

_MOST_LOSSES_IN_A_ROW = 3
_MOST_ROWS_WAITING = 600_000
_SECONDS_TO_CONNECT, _SECONDS_FOR_A_WORKER = 5, 30

_Task: TypeAlias = tuple[Any, int, range, bool, bool]
"""A block, whose scenario is a parcel until it arrives."""


class Block(NamedTuple):
    """The arguments of ``simulate_block``."""

    scenario: Scenario
    seed: int
    paths: range
    by_year: bool
    by_bank: bool = False


def finished(blocks: Sequence[Block], workers: int, scheduler: str | None) -> Generator[Record]:
    """Yield each block's record, in order. Closing the generator abandons the rest."""
    if scheduler is not None:
        yield from _on_cluster(blocks, scheduler)
    elif workers == 1 or len(blocks) <= 1:
        yield from (simulate_block(*block) for block in blocks)
    else:
        yield from _on_this_machine(blocks, workers)


def _tasks(blocks: Sequence[Block]) -> Iterator[_Task]:
    """Yield each block's arguments, with one parcel for all the blocks of a scenario."""
    parcel = None
    for scenario, seed, paths, by_year, by_bank in blocks:
        if parcel is None or parcel.scenario is not scenario:
            parcel = Parcel(scenario)
        yield parcel, seed, paths, by_year, by_bank


def _on_this_machine(blocks: Sequence[Block], workers: int) -> Generator[Record]:
    # joblib takes a large block after a small one for a leak, and replaces the worker. No work is
    # lost, but it warns from a thread of its own, which only a lasting filter reaches.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs", module="joblib")
    done = losses = 0
    while done < len(blocks):
        pool = joblib.Parallel(n_jobs=workers, return_as="generator", batch_size=1)
        records = None
        try:
            batch = _tasks(blocks[done : done + _at_once(blocks[done], workers)])
            records = pool(joblib.delayed(simulate_block)(*task) for task in batch)
            for record in records:
                done, losses = done + 1, 0
                yield record
        except BrokenExecutor as error:
            # Only a worker that died is worth another try. An unpicklable task would fail again.
            losses += 1 if "Terminated" in type(error).__name__ else _MOST_LOSSES_IN_A_ROW
            if losses >= _MOST_LOSSES_IN_A_ROW:
                raise _kept_dying(blocks[done]) from error
        finally:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # joblib remarks on the tasks that are abandoned.
                if records is not None:
                    records.close()


def _at_once(block: Block, workers: int) -> int:
    """Return how many blocks to hand out together. Their records wait here until they are taken."""
    rows = len(block.paths) * (1 + block.scenario.years * block.by_year)
    return workers * max(_MOST_ROWS_WAITING // (rows * workers), 2)


def _on_cluster(blocks: Sequence[Block], address: str) -> Generator[Record]:
    try:
        import distributed
    except ImportError:
        raise InputError(
            "scheduler: this needs Dask. Install depositsim's 'cluster' extra."
        ) from None
    dask: Any = distributed
    try:
        client = dask.Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(
            f"scheduler: none answers at {address}. Start one with 'dask scheduler', and give the "
            "address that it prints, such as tcp://127.0.0.1:8786."
        ) from None
    with closing(client):
        try:
            client.wait_for_workers(1, timeout=_SECONDS_FOR_A_WORKER)
        except TimeoutError:
            raise InputError(
                f"scheduler: it has no workers. Run 'dask worker {address}'."
            ) from None
        # Dask itself redoes a lost worker's block. A few more than the workers are kept in hand.
        running, tasks, versions = deque[Any](), _tasks(blocks), software()
        for block in blocks:
            try:
                room = 2 * sum(client.nthreads().values()) + 1 - len(running)
                for task in islice(tasks, max(room, 0)):
                    running.append(
                        client.submit(_remote_block, versions, _Opaque(task), pure=False)
                    )
                record = running.popleft().result()
            except dask.KilledWorker as error:
                raise _kept_dying(block) from error
            except (CancelledError, dask.comm.CommClosedError):
                raise InputError(f"scheduler: the one at {address} was lost. Restart it.") from None
            yield record


class _Opaque:
    """Keeps Dask from looking inside a block for tasks of its own."""

    def __init__(self, block: _Task) -> None:
        self.block = block


def _remote_block(versions: dict[str, str], task: _Opaque) -> Record:
    if software() != versions:
        raise InputError(
            f"scheduler: a worker has {software()}, and this machine {versions}. Match them."
        )
    return simulate_block(*task.block)


def _kept_dying(block: Block) -> InputError:
    return InputError(
        f"Workers keep failing at path {block.paths.start:,}. If they run out of memory, use fewer "
        "of them or a smaller block_size. One worker shows any error in a class of your own."
    )
