"""Compiling the few rules that run for every bank on every path.

An equation is a short function of numbers, for one path. A thin loop over paths calls it, and Numba
compiles the two as one. NumPy would make a pass over memory and a call from Python for each
operator; this makes one of each. Loops fill arrays that their callers make, as returning one takes
as long as a thousand paths' work. Set ``NUMBA_DISABLE_JIT=1`` to step through them as plain Python.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

from depositsim.agents.machinery.arrays import Indices, Mask, Paths
from depositsim.agents.machinery.kernel_cache import PACKAGES, KernelCache

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function. There is no fast-math, so a path's bits do not depend on its block."""
    compiled = numba.njit(error_model="numpy", no_cfunc_wrapper=True)(function)
    if function.__module__.startswith(PACKAGES):
        with suppress(
            RuntimeError
        ):  # No folder can be written to, so each process compiles afresh.
            compiled._cache = KernelCache(function)
    return cast(F, compiled)


def is_stored(compiled: Callable[..., Any]) -> bool:
    """Say whether a kernel is on disk already, for any types."""
    cache = getattr(compiled, "_cache", None)
    return isinstance(cache, KernelCache) and cache.holds_any()


def at(values: Paths | Mask | float, path: int) -> float:
    """Return one path's value of something that may be the same on every path."""
    return float(values[path] if isinstance(values, np.ndarray) else values)


def _compiled_at(values, path):  # type: ignore[no-untyped-def]
    # Numba wants the very same signature here and in the lambdas, which cannot be annotated.
    if isinstance(values, numba.types.Array):
        return lambda values, path: values[path]
    return lambda values, path: values


overload(at)(_compiled_at)


def per_path(values: Paths | float, shape: tuple[int, ...]) -> Paths | float:
    """Return a caller's values in a form that a loop over a bank or a cohort can safely index."""
    if type(values) is float:
        return values
    if type(values) is np.ndarray and values.shape in (shape, shape[-1:]):
        return values
    return np.broadcast_to(np.asarray(values, dtype=np.float64), shape).copy()


@kernel
def note(ledger: Paths, path: int, amounts: tuple[float, ...]) -> None:
    """Enter a path's amounts, one for each of a ledger's causes."""
    for cause in range(len(amounts)):
        ledger[path * len(amounts) + cause] = amounts[cause]


REMOTE_LOG_ODDS, REMOTE_CHANCE = -5.0, 0.007
"""Below these log odds, only a draw under this chance is worth an exponential."""


@kernel
def happens(log_odds: float, draw: float) -> bool:
    """Say whether an event with these log odds happens, given a uniform draw."""
    return draw * (1 + math.exp(-log_odds)) < 1


@kernel
def places(where: Mask) -> Indices:
    """Return the few paths where something holds, so that slow work is done on those alone."""
    found, count = np.empty(len(where) + 1, dtype=np.intp), 0
    for i in range(len(where)):
        found[np.uintp(count)] = i
        count += where[i]
    return found[:count]
