"""Adding up over banks."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Mapping
from operator import itemgetter
from typing import TYPE_CHECKING

import numpy as np

from depositsim.core.arrays import Paths

if TYPE_CHECKING:
    from depositsim.agents.bank.bank import Bank

_PLACE = itemgetter(0)


class Total:
    """A sum over banks on each path, taken in the roster's order however the banks are grouped.

    Another order would round differently. That can matter, since a rescue leaves a bank's capital
    on the very edge of a category.
    """

    def __init__(self, paths: int) -> None:
        self._total = np.zeros(paths)
        self._waiting: list[tuple[int, Paths]] = []

    def add(self, bank: Bank, amounts: Paths) -> None:
        """Count an agent's amounts. In a turn, agents come in the order of their first banks."""
        rows = _rows(bank, amounts)
        self._add_those_before(min(rows, key=_PLACE)[0])
        self._waiting += rows

    def sum(self) -> Paths:
        """Return the total."""
        self._add_those_before(math.inf)
        return self._total

    def _add_those_before(self, position: float) -> None:
        self._waiting.sort(key=_PLACE)
        ready, total = bisect_left(self._waiting, position, key=_PLACE), self._total
        for _, amounts in self._waiting[:ready]:
            total += amounts
        del self._waiting[:ready]


def bank_by_bank(amounts: Mapping[Bank, Paths]) -> list[Paths]:
    """Return the amounts of single banks, in the roster's order."""
    rows = (row for bank, table in amounts.items() for row in _rows(bank, table))
    return [each for _, each in sorted(rows, key=_PLACE)]


def _rows(bank: Bank, amounts: Paths) -> list[tuple[int, Paths]]:
    """Return each bank's amounts, with its place: by turn, and then in the roster."""
    places = (bank.model.clock.turn << 32) + bank.profile.position
    if amounts.ndim == 1:
        return [(places, amounts)]
    return list(zip(np.ravel(places).tolist(), amounts, strict=True))
