"""Declaring what an agent keeps. One declaration allocates a state, guards it and records it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from types import EllipsisType
from typing import TYPE_CHECKING, Any, Generic, Literal, Self, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import NDArray

from depositsim.core.arrays import Figure, Mask, Paths

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

_NUMBERS = int, float, np.number, np.bool_

UnitName: TypeAlias = Literal["money", "rate"]


@dataclass(frozen=True)
class HistoryColumn:
    """How an attribute appears in a history."""

    name: str = ""
    unit: UnitName | None = None
    description: str = ""
    labels: Sequence[str | None] = ()
    """The words that its whole numbers stand for."""
    attribute: str = ""
    own: bool = False
    """Whether a user's class declares it."""


class State(Generic[T]):
    """A quantity that an agent keeps on every path, and a column of the agent's history.

    Declare it in the class, as ``visits = State(0.0)``. It then reads as an array with an entry
    per path, and can be assigned such an array or one value for all paths.

    Args:
        start: A number; true or false; or a function that is given the new agent and returns one.
            It is ``...`` for a built-in state that its constructor sets.
        unit: ``"money"`` or ``"rate"``, so that tables and plots can write it properly.
        description: What it means.
        column: Its name in a history, if that is not its own.
        labels: The words that it stands for, if it is a whole number from 0.
    """

    @overload
    def __init__(
        self: State[Mask], start: bool, unit: None = None, description: str = ""
    ) -> None: ...
    @overload
    def __init__(
        self: State[Paths],
        start: float | Callable[[Any], Figure],
        unit: UnitName | None = None,
        description: str = "",
        *,
        column: str = "",
    ) -> None: ...
    @overload
    def __init__(
        self,
        start: EllipsisType | int = ...,
        unit: UnitName | None = None,
        description: str = "",
        *,
        column: str = "",
        labels: Sequence[str] = (),
    ) -> None: ...
    def __init__(
        self,
        start: Any = ...,
        unit: UnitName | None = None,
        description: str = "",
        *,
        column: str = "",
        labels: Sequence[str] = (),
    ) -> None:
        if not (start is ... or callable(start) or isinstance(start, _NUMBERS)):
            raise TypeError(f"A State starts as a number, a bool or a function, not as {start!r}.")
        if unit not in (None, "money", "rate"):
            raise TypeError(f'A State\'s unit is "money", "rate" or None, not {unit!r}.')
        self.start = start
        self.column = HistoryColumn(column, unit, description, labels)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    # With no __get__ at run time, Python reads the value straight from the instance, at full speed.
    if TYPE_CHECKING:

        @overload
        def __get__(self, holder: None, owner: type) -> Self: ...
        @overload
        def __get__(self, holder: object, owner: type) -> T: ...
        def __get__(self, holder: object, owner: type) -> Self | T: ...

    def __set__(self, holder: Any, value: T | float) -> None:
        """Keep an array's shape and type. A single figure gets them with its first array."""
        values, kept = holder.__dict__, cast(Any, value)
        old = values.get(self.name)
        if type(old) is np.ndarray:
            if type(kept) is not np.ndarray or (kept.shape, kept.dtype) != (old.shape, old.dtype):
                kept = np.full(old.shape, kept, old.dtype)
        elif old is not None and isinstance(kept, np.ndarray):
            kept = holder.on_every_path(kept)
        values[self.name] = kept

    def starting_value(self, agent: Any) -> NDArray[Any]:
        """Return what a new agent starts with."""
        return np.asarray(self.start(agent) if callable(self.start) else self.start)

    def allocate(self, agent: Any, paths: int | tuple[int, ...]) -> None:
        """Give a new agent, or a new book, its starting value."""
        if self.start is ...:
            if self.name not in vars(agent):
                raise TypeError(f"The State {self.name!r} has no start. Give it one, such as 0.0.")
            return
        if self.name in vars(agent):
            raise TypeError(
                f"{type(agent).__name__} already uses the name {self.name!r}. Rename the State."
            )
        start = self.starting_value(agent)
        kind = bool if start.dtype == bool else np.int8 if self.column.labels else np.float64
        setattr(agent, self.name, np.full(paths, start, kind))


class Book:
    """Some of an agent's states that belong together, such as what examiners found in a bank."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape = shape
        for state in states_of(type(self)):
            state.allocate(self, shape)

    def on_every_path(self, value: Figure) -> Paths:
        """Return a new array that holds a figure on each path."""
        return np.full(self.shape, value, np.float64)


def recorded(
    unit: UnitName | None = None, column: str = "", labels: Sequence[str | None] = ()
) -> Callable[[F], F]:
    """Make a column of a history from a property, which its docstring's first line describes."""

    def mark(getter: Any) -> Any:
        description = (getter.__doc__ or "").partition("\n")[0]
        getter.column = HistoryColumn(column, unit, description, labels)
        return getter

    return mark


def per_class(function: Callable[[type], T]) -> Callable[[type], T]:
    """Work something out once for each class."""
    return cache(function)


def is_built_in(cls: type) -> bool:
    """Say whether a class ships with depositsim."""
    return cls.__module__.startswith("depositsim.")


@per_class
def states_of(cls: type) -> tuple[State[Any], ...]:
    """Return the states that a class declares or inherits."""
    members = {name: member for base in cls.__mro__[::-1] for name, member in vars(base).items()}
    return tuple(member for member in members.values() if isinstance(member, State))


@per_class
def columns_of(cls: type) -> tuple[HistoryColumn, ...]:
    """Return a class's columns of history. A built-in state is one only if it is described."""
    columns = {}
    for base in cls.__mro__[::-1]:
        for name, member in vars(base).items():
            column = getattr(getattr(member, "fget", member), "column", None)
            own = not is_built_in(base)
            if isinstance(column, HistoryColumn) and (own or column.description):
                columns[name] = replace(column, name=column.name or name, attribute=name, own=own)
    return tuple(columns.values())


def own_columns(cls: type) -> list[HistoryColumn]:
    """Return the columns that a user's class adds."""
    return [column for column in columns_of(cls) if column.own]


def copy_states(holder: object) -> None:
    """Give a holder fresh arrays, so that any which were handed out can change no more."""
    values = vars(holder)
    for state in states_of(type(holder)):
        if type(array := values.get(state.name)) is np.ndarray:
            values[state.name] = array.copy()
