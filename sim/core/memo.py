"""Keeping what is slow to work out, and follows from a scenario alone."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

T = TypeVar("T")


class Memo:
    """Results by key. They are no part of their holder's value, and stay in this process."""

    def __init__(self) -> None:
        self._results: dict[Hashable, Any] = {}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Memo)

    def __hash__(self) -> int:
        return 0

    def __reduce__(self) -> tuple[type, tuple[()]]:
        return Memo, ()

    def get(self, key: Hashable, compute: Callable[[], T]) -> T:
        """Return a result, working it out the first time."""
        if key not in self._results:
            self._results[key] = compute()
        return self._results[key]
