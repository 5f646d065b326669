"""Many banks' profiles as one, in which each figure reads as an array."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cached_property
from operator import attrgetter
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from depositsim.agents.bank.profile import Profile
from depositsim.core.arrays import Indices


class Starting(np.ndarray[Any, Any]):
    """Starting figures. Like a plain number they cannot change, so ``+=`` makes a new array."""

    __array_priority__ = -1.0

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array

    def _not_in_place(self, other: Any) -> Any:
        return NotImplemented

    __iadd__ = __isub__ = __imul__ = __itruediv__ = __ipow__ = _not_in_place


class Roll(tuple[Any, ...]):
    """Objects whose attributes are read as arrays, each only once."""

    @cached_property
    def _known(self) -> dict[str, NDArray[Any]]:
        return {}

    def column(self, name: str) -> NDArray[Any]:
        """Return an attribute of each. It may be dotted."""
        if name not in self._known:
            self._known[name] = _array(list(map(attrgetter(name), self)))
        return self._known[name]

    def extended(self, more: Sequence[Any]) -> "Roll":
        """Return it with more objects, and without reading the others again."""
        longer, added = Roll((*self, *more)), Roll(more)
        longer._known.update(
            {n: np.concatenate([x, added.column(n)]) for n, x in self._known.items()}
        )
        return longer


class Stacked:
    """Several objects as one. An attribute reads as an array of theirs, laid out as ``picks``."""

    def __init__(self, rows: Roll, picks: Indices, prefix: str = "") -> None:
        self._rows, self._picks, self._prefix = rows, picks, prefix

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):  # As while it is being copied.
            raise AttributeError(name)
        figures = self._rows.column(self._prefix + name).take(self._picks, axis=0).view(Starting)
        figures.flags.writeable, vars(self)[name] = False, figures
        return figures


class Profiles(Stacked):
    """The profiles of a cohort's banks, or of those in a table of failures."""

    pooled = False

    def __init__(self, rows: Sequence[Profile], picks: Indices) -> None:
        self.rows = rows if isinstance(rows, Roll) else Roll(rows)
        super().__init__(self.rows, picks)
        self.holdings = Stacked(self.rows, picks, "holdings.")

    def each(self, fact: Callable[[Profile], Any]) -> NDArray[Any]:
        """Return a fact about each bank."""
        present = np.bincount(self._picks.ravel(), minlength=1) > 0
        facts = [fact(self.rows[row]) for row in np.flatnonzero(present).tolist() or [0]]
        return _array(facts).take((present.cumsum() - 1)[self._picks], axis=0)

    @cached_property
    def extra(self) -> Mapping[str, Any]:
        """The bank table's other columns, by heading."""
        return _Extras(self)

    @property
    def claims(self) -> NDArray[np.float64]:
        """Each class of liability, in the order of ``CLAIMS``."""
        return np.ascontiguousarray(np.moveaxis(self.each(attrgetter("claims")), -1, 0))


class _Extras(Mapping[str, Any]):
    def __init__(self, profiles: Profiles) -> None:
        self._profiles = profiles

    def __getitem__(self, heading: str) -> Any:
        return self._profiles.each(lambda bank: bank.extra[heading])

    def __iter__(self) -> Iterator[str]:
        return iter(self._profiles.rows[0].extra)

    def __len__(self) -> int:
        return len(self._profiles.rows[0].extra)


def as_one(banks: Sequence[Profile]) -> Profile:
    """Return the profile of an agent that steps these banks: one of columns, for several."""
    column = np.arange(len(banks))[:, np.newaxis]
    return banks[0] if len(banks) == 1 else cast(Profile, Profiles(banks, column))


def picked(roster: Sequence[Profile], banks: Indices) -> Profile:
    """Return a profile whose figures have an entry for each of some places in the roster."""
    return cast(Profile, Profiles(roster, banks))


def ids_of(bank: Profile) -> tuple[str, ...]:
    """Return the id of each bank in a profile."""
    return tuple(row.id for row in bank.rows)


def _array(facts: list[Any]) -> NDArray[Any]:
    """Among numbers, None reads as NaN."""
    values = np.array(facts)
    if values.dtype == object and not any(isinstance(fact, str) for fact in facts):
        return np.array(facts, np.float64)
    return values
