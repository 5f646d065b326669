"""Declaring what an agent keeps. One declaration allocates a state, guards it and records it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import TYPE_CHECKING, Any, Generic, Literal, Self, TypeAlias, TypeVar, overload

import numpy as np

from depositsim.agents.machinery.arrays import Mask, Paths

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

_ARRAY = np.ndarray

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
        unit: ``"money"`` or ``"rate"``, so that tables and plots can write it properly.
        description: What it means.
    """

    column: HistoryColumn | None

    @overload
    def __init__(
        self: State[Mask], start: bool, unit: None = None, description: str = ""
    ) -> None: ...
    @overload
    def __init__(
        self: State[Paths],
        start: float | Callable[[Any], Paths | float],
        unit: UnitName | None = None,
        description: str = "",
    ) -> None: ...
    def __init__(self, start: Any, unit: UnitName | None = None, description: str = "") -> None:
        if not (callable(start) or isinstance(start, int | float | np.number | np.bool_)):
            raise TypeError(f"A State starts as a number, a bool or a function, not as {start!r}.")
        if unit not in (None, "money", "rate"):
            raise TypeError(f'A State\'s unit is "money", "rate" or None, not {unit!r}.')
        self.start = start
        self.column = HistoryColumn(unit=unit, description=description)

    def __set_name__(self, owner: type, name: str) -> None:
        self.name = name

    # With no __get__ at run time, Python reads the value straight from the instance, at full speed.
    if TYPE_CHECKING:

        @overload
        def __get__(self, holder: None, owner: type) -> Self: ...
        @overload
        def __get__(self, holder: object, owner: type) -> T: ...
        def __get__(self, holder: object, owner: type) -> Self | T: ...

    def __set__(self, holder: object, value: T | float) -> None:
        """Keep an array's length and type, since compiled loops rely on both."""
        values, name = holder.__dict__, self.name
        old = values.get(name)
        if type(old) is _ARRAY:
            alike = type(value) is _ARRAY and value.dtype is old.dtype and value.shape == old.shape
            if not alike and old.ndim == 1:
                values[name] = np.broadcast_to(np.asarray(value, old.dtype), old.shape).copy()
                return
        values[name] = value

    def allocate(self, agent: object, paths: int) -> None:
        """Give a new agent its starting value."""
        if self.name in vars(agent):
            raise TypeError(
                f"{type(agent).__name__} already uses the name {self.name!r}. Rename the State."
            )
        start = np.asarray(self.start(agent) if callable(self.start) else self.start)
        kind = np.bool_ if start.dtype == np.bool_ else np.float64
        setattr(agent, self.name, np.broadcast_to(start.astype(kind), paths).copy())


class Entry(State[T]):
    """A state that its holder's constructor sets. It is recorded if it has a description."""

    def __init__(
        self,
        description: str = "",
        unit: UnitName | None = None,
        column: str = "",
        labels: Sequence[str | None] = (),
    ) -> None:
        self.column = HistoryColumn(column, unit, description, labels) if description else None

    def allocate(self, agent: object, paths: int) -> None:
        pass


def recorded(
    unit: UnitName | None = None, column: str = "", labels: Sequence[str | None] = ()
) -> Callable[[F], F]:
    """Make a column of a history from a property, which its docstring's first line describes."""

    def mark(getter: Any) -> Any:
        description = (getter.__doc__ or "").partition("\n")[0]
        getter.column = HistoryColumn(column, unit, description, labels)
        return getter

    return mark


class Overridable(Generic[T]):
    """A property whose name a user's subclass may already have taken for its own attribute."""

    def __init__(self, fget: Callable[[Any], T]) -> None:
        self.fget, self.__doc__ = fget, fget.__doc__

    def __get__(self, holder: object, owner: type) -> T:
        return self if holder is None else self.fget(holder)  # type: ignore[return-value]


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
    """Return the columns of history that a class declares or inherits."""
    columns = {}
    for base in cls.__mro__[::-1]:
        for name, member in vars(base).items():
            column = getattr(getattr(member, "fget", member), "column", None)
            if isinstance(column, HistoryColumn):
                own = not is_built_in(base)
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
