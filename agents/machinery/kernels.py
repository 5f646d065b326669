"""Compiling the few rules that run for every bank on every path.

A kernel is the rule for one path, inside a loop over paths. NumPy would make a pass over memory and
a call from Python for each operator in it; Numba makes one of each. Compiled code is cached on
disk. Set ``NUMBA_DISABLE_JIT=1`` to step through a kernel as plain Python.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.extending import overload

from depositsim.agents.machinery.arrays import Mask, Paths

F = TypeVar("F", bound=Callable[..., Any])


def kernel(function: F) -> F:
    """Compile a function. There is no fast-math, so a path's bits do not depend on its block."""
    try:
        return cast(F, numba.njit(cache=True, error_model="numpy")(function))
    except RuntimeError:  # No folder can be written to, so each process compiles afresh.
        return cast(F, numba.njit(error_model="numpy")(function))


def at(values: Paths | Mask | float, path: int) -> float:
    """Return one path's value of something that may be the same on every path."""
    return float(values[path] if isinstance(values, np.ndarray) else values)


def _compiled_at(values, path):  # type: ignore[no-untyped-def]
    # Numba wants the very same signature here and in the lambdas, which cannot be annotated.
    if isinstance(values, numba.types.Array):
        return lambda values, path: values[path]
    return lambda values, path: values


overload(at)(_compiled_at)


def per_path(values: Paths | float, paths: int) -> Paths | float:
    """Return a caller's values in a form that a kernel can safely index."""
    if type(values) is float:
        return values
    if type(values) is np.ndarray and values.shape == (paths,):
        return values
    return np.broadcast_to(np.asarray(values, dtype=np.float64), paths).copy()
