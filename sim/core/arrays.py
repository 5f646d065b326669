"""The arrays that agents keep. Each has an entry per path, and in a cohort a row per bank.

A figure that is the same on every path may be one number instead, or in a cohort a column.
Broadcasting lets one rule serve them all.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Paths: TypeAlias = NDArray[np.float64]
"""A number on each path."""

Mask: TypeAlias = NDArray[np.bool_]
"""A yes or no on each path."""

Indices: TypeAlias = NDArray[np.intp]
"""Positions in the arrays above. A cohort's are counted row by row."""

Figure: TypeAlias = Paths | float
"""A number on each path, or one for all paths."""

Selector: TypeAlias = Callable[[Any], Any]
"""Picks the entries in question from a figure."""

_ROUNDING = 1e-10


def everywhere(figure: Any) -> Any:
    """Select every entry of a figure."""
    return figure


def share(part: Figure, whole: Figure, otherwise: Figure = 0.0) -> Paths:
    """Return ``part / whole``, or ``otherwise`` where the whole is nothing."""
    quotient = np.empty(np.broadcast(part, whole).shape)
    quotient[...] = otherwise
    np.divide(part, whole, out=quotient, where=whole != 0)
    return quotient


def positive(figure: Figure) -> Paths:
    """Return max(figure, 0). NumPy's ``clip`` is twice as quick at this as its ``maximum``."""
    return np.asarray(figure, np.float64).clip(0.0, np.inf)


def negative(figure: Figure) -> Paths:
    """Return min(figure, 0)."""
    return np.asarray(figure, np.float64).clip(-np.inf, 0.0)


def weighted_sum(terms: Iterable[tuple[Figure, Any]]) -> Any:
    """Return the sum of each coefficient times its figure, with no work for a coefficient of 0."""
    total: Any = 0.0
    for coefficient, figure in terms:
        if not is_nothing(coefficient):
            total = coefficient * figure if is_nothing(total) else coefficient * figure + total
    return total


def is_nothing(amount: Figure) -> bool:
    """Say whether an amount is a plain zero, so that the arithmetic on it can be spared."""
    return isinstance(amount, float | int) and amount == 0


def happens(log_odds: Figure, draw: Paths) -> Mask:
    """Say where an event with these log odds happens, given a uniform draw."""
    with np.errstate(over="ignore", invalid="ignore"):
        happened: Mask = draw * (1 + np.exp(-log_odds)) < 1
    return happened


def at_least(ratio: Figure, line: Figure) -> Any:
    """Say where a ratio has reached a line, though rounding may have left it a hair short.

    A rescue or a premium brings a ratio exactly to a line, and rounding must not decide its side.
    """
    return ratio >= line - _ROUNDING


def at_most(ratio: Figure, line: Figure) -> Any:
    """Say in the same way where a ratio has fallen to a line."""
    return ratio <= line + _ROUNDING


def over_banks(amounts: NDArray[Any]) -> Paths:
    """Add up a cohort's rows. One bank's amounts stay as they are."""
    return amounts if amounts.ndim == 1 else amounts.sum(axis=0)


class Subset:
    """The few entries of an agent's arrays at which something rare happens, such as a run."""

    def __init__(self, shape: tuple[int, ...], places: Indices) -> None:
        self.shape, self.places = shape, places
        self.rows = places // shape[-1]
        self.paths = places - self.rows * shape[-1]

    @classmethod
    def where(cls, mask: Mask) -> Subset:
        """Return the entries at which something holds."""
        return cls(mask.shape, np.flatnonzero(mask))

    def __len__(self) -> int:
        return len(self.places)

    def of(self, figure: Any) -> Any:
        """Return a figure at these entries. A single number stays one."""
        if not isinstance(figure, np.ndarray) or figure.ndim == 0:
            return figure
        if figure.shape == self.shape:
            return figure.take(self.places)
        by_bank = figure.ndim == 2 and figure.shape[1] == 1
        return np.asarray(figure).take(self.rows if by_bank else self.paths, mode="clip")

    def among(self, mask: Mask) -> Subset:
        """Return those of these entries at which something holds."""
        return Subset(self.shape, self.places[mask])

    def into(self, figure: Figure, values: Any) -> Paths:
        """Return a figure with new values at these entries. A whole array is changed in place."""
        is_whole = type(figure) is np.ndarray and figure.shape == self.shape
        whole = np.asarray(figure) if is_whole else np.full(self.shape, figure, np.float64)
        whole.put(self.places, values)
        return whole

    def spread(self, values: Any, elsewhere: Any = 0.0) -> NDArray[Any]:
        """Return a whole array, with values at these entries."""
        whole = np.full(self.shape, elsewhere)
        whole.put(self.places, values)
        return whole


class Whole:
    """Every entry, for a rule that takes a ``Subset`` too."""

    def of(self, figure: Any) -> Any:
        """Return the figure."""
        return figure

    def into(self, figure: Figure, values: Any) -> Any:
        """Return the new values."""
        return values

    def spread(self, values: Any) -> Any:
        """Return the values."""
        return values
