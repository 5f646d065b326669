"""The arrays that agents keep. Each has one entry per Monte Carlo path."""

from collections.abc import Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Paths: TypeAlias = NDArray[np.float64]
"""A number on each path."""

Mask: TypeAlias = NDArray[np.bool_]
"""A yes or no on each path."""

Indices: TypeAlias = NDArray[np.intp]
"""Positions in the arrays above."""


def ledger(causes: Sequence[str], shape: tuple[int, ...]) -> Paths:
    """Return room for a loop to note an amount for each cause, one path's after another's."""
    return np.zeros((*shape[:-1], shape[-1] * len(causes)))


def by_cause(causes: Sequence[str], entries: Paths) -> Iterator[tuple[str, Paths]]:
    """Yield each cause in a ledger, with its amount on each path."""
    return ((cause, entries[..., n :: len(causes)]) for n, cause in enumerate(causes))


def share(part: Paths, whole: Paths, otherwise: Paths | float = 0.0) -> Paths:
    """Return ``part / whole``, or ``otherwise`` where the whole is nothing."""
    quotient = np.empty(np.broadcast(part, whole).shape)
    quotient[...] = otherwise
    np.divide(part, whole, out=quotient, where=whole != 0)
    return quotient
