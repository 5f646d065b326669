"""Adding up a company's banks, and laying its own figures beside theirs.

A cohort of banks may hold several of each company's. Its rows then go through the companies once
for their first banks, again for their second, and so on.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from depositsim.core.arrays import Paths, Subset

if TYPE_CHECKING:
    from depositsim.agents.bank.bank import Bank


class Sisters(NamedTuple):
    """The banks of a company, or of a cohort of companies, whose arrays have this shape."""

    banks: Sequence[Bank]
    shape: tuple[int, ...]

    def total(self, figure: Callable[[Bank], NDArray[Any]]) -> NDArray[Any]:
        """Add up a figure over each company's banks. Masks give where it holds of any of them."""
        sums = [self.gather(figure(bank)) for bank in self.banks]
        return reduce(np.add, sums) if sums else np.zeros(self.shape, bool)

    def gather(self, amounts: NDArray[Any]) -> NDArray[Any]:
        """Do the same with the rows of one agent."""
        if amounts.shape == self.shape:
            return amounts
        sums: NDArray[Any] = self._by_sister(amounts).sum(axis=0, dtype=amounts.dtype)
        return sums

    def of_first(self, figure: Callable[[Bank], Any]) -> NDArray[Any]:
        """Return a figure of each company's first bank."""
        bank = self.banks[0]
        first: NDArray[Any] = self._by_sister(np.broadcast_to(figure(bank), bank.active.shape))[0]
        return first

    def beside(self, bank: Bank, figure: NDArray[Any]) -> NDArray[Any]:
        """Return the companies' figure in the row of each bank that an agent steps."""
        return figure if bank.active.shape == self.shape else np.resize(figure, bank.active.shape)

    def owners_of(self, subset: Subset) -> Subset:
        """Return the companies' entries that go with some entries of their banks."""
        return Subset(self.shape, subset.places % np.prod(self.shape))

    def table(self, figure: Callable[[Bank], NDArray[Any]], subset: Subset) -> NDArray[Any]:
        """Return a figure with a row for each sister, and a column for some companies' entries."""
        parts = (self._by_sister(figure(bank)) for bank in self.banks)
        return np.vstack([part.reshape(len(part), -1)[:, subset.places] for part in parts])

    def from_table(self, table: Paths, subset: Subset) -> dict[Bank, Paths]:
        """Return such a table as an array for each agent, with nothing at the other entries."""
        arrays, end = {bank: np.zeros(bank.active.shape) for bank in self.banks}, 0
        for array in arrays.values():
            rows = array.reshape(-1, np.prod(self.shape))
            rows[:, subset.places] = table[end : (end := end + len(rows))]
        return arrays

    def to_first(self, amount: Paths, open_only: bool = True) -> dict[Bank, Paths]:
        """Return an amount as an array for each agent, at each company's first bank."""
        subset = Subset.where(amount != 0)
        counts = self.table(lambda bank: bank.active | (not open_only), subset)
        return self.from_table(subset.of(amount) * (counts & (counts.cumsum(axis=0) == 1)), subset)

    def _by_sister(self, figure: NDArray[Any]) -> NDArray[Any]:
        return figure.reshape(-1, *self.shape)
