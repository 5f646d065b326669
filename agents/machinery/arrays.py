"""The arrays that agents keep. Each has one entry per Monte Carlo path."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Paths: TypeAlias = NDArray[np.float64]
"""A number on each path."""

Mask: TypeAlias = NDArray[np.bool_]
"""A yes or no on each path."""

Indices: TypeAlias = NDArray[np.intp]
"""Positions in the arrays above."""


def share(part: Paths, whole: Paths, otherwise: Paths | float = 0.0) -> Paths:
    """Return ``part / whole``, or ``otherwise`` where the whole is nothing."""
    quotient = np.empty(np.broadcast(part, whole).shape)
    quotient[...] = otherwise
    np.divide(part, whole, out=quotient, where=whole != 0)
    return quotient
