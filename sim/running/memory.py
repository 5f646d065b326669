"""Refusing, before it starts, a run that would not fit in the memory that it may use."""

from collections.abc import Sequence

from depositsim.core import machine
from depositsim.core.errors import InputError
from depositsim.scenarios.scenario import Scenario

_BYTES_A_ROW = 300
"""Of the table of paths, and of the table of paths and years."""


def check_memory(paths: int, years_kept: int) -> None:
    """Refuse so many paths that the main process could not hold them."""
    each = _BYTES_A_ROW * (1 + years_kept)
    if paths * each > (memory := machine.memory_of_a_process()):
        needed = -(-paths * each // 10**9)
        raise InputError(
            f"paths: {paths:,} would need about {needed:,} GB of memory, and this "
            f"process may use {memory / 1e9:,.1f} GB. Use under {memory // each:,}, or reach a "
            "rare event with --importance."
        )


def workers_that_fit(scenarios: Sequence[Scenario], wanted: int) -> int:
    """Return how many blocks there is room for at once, up to those wanted. None is refused."""
    largest = _largest(scenarios)
    entries = len(largest.roster.banks) * largest.block_size
    if entries * machine.LEAST_BYTES > machine.memory_of_a_process():
        raise out_of_memory(scenarios)
    return min(max(machine.memory_in_all() // (entries * machine.AMPLE_BYTES), 1), wanted)


def out_of_memory(scenarios: Sequence[Scenario]) -> InputError:
    """Return the error for a block that does not fit."""
    largest = _largest(scenarios)
    banks, size = len(largest.roster.banks), largest.block_size
    return InputError(
        f"block_size: {size:,} paths of {banks:,} banks do not fit in the "
        f"{machine.memory_of_a_process() / 1e9:,.1f} GB of memory that this process may use. "
        f"Set block_size to {min(machine.block_that_fits(banks), max(size // 2, 1)):,} or less."
    )


def _largest(scenarios: Sequence[Scenario]) -> Scenario:
    return max(scenarios, key=lambda each: len(each.roster.banks) * each.block_size)
