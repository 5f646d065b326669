"""What every agent has in common."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Protocol, TypeVar
from weakref import WeakKeyDictionary

import mesa
import numpy as np

from depositsim.agents.machinery.html import card
from depositsim.agents.machinery.own_parameters import Parameter
from depositsim.agents.machinery.parts import Registry
from depositsim.agents.machinery.state import State, copy_states, is_built_in, states_of
from depositsim.agents.machinery.streams import Sampling, Stream

if TYPE_CHECKING:
    from depositsim.agents.bank import Bank
    from depositsim.agents.books.failures import Estate, Failures
    from depositsim.agents.books.ownership import Ownership
    from depositsim.agents.choice.base import RiskChoice
    from depositsim.agents.choice.outlook import Table
    from depositsim.agents.choice.prospects import Prospects
    from depositsim.agents.dynamics.base import Dynamics
    from depositsim.agents.economy import Economy
    from depositsim.agents.fund import Fund
    from depositsim.agents.machinery.arrays import Paths
    from depositsim.agents.machinery.clock import Clock
    from depositsim.agents.machinery.memo import Memo
    from depositsim.agents.machinery.units import Unit
    from depositsim.agents.runs import Runs


class Behaviour(Protocol):
    """The parts of a scenario that banks and their depositors act by."""

    dynamics: Dynamics
    risk_choice: RiskChoice
    runs: Runs
    _memo: Memo


class Supervisor(Protocol):
    """What a bank may ask of its regulator."""

    def foresee(self, bank: Bank) -> tuple[Prospects, Table]:
        """Return a bank's prospects under the rules, and its premium over its liabilities."""


class Surroundings(Protocol):
    """What an agent may ask of the world that it lives in."""

    clock: Clock
    money: Unit
    sampling: Sampling
    economy: Economy
    ownership: Ownership
    unresolved: list[Estate]
    failures: list[Failures]

    @property
    def rules(self) -> Behaviour:
        """The rules in force."""

    @property
    def regulator(self) -> Supervisor:
        """Who applies them."""

    @property
    def fund(self) -> Fund:
        """The deposit insurance fund."""


class _IdCounters(WeakKeyDictionary[object, Iterator[int]]):
    def __getitem__(self, model: object) -> Iterator[int]:
        return self.setdefault(model, itertools.count(1))


class Agent(mesa.Agent):  # type: ignore[misc]
    """A Mesa agent that lives many histories at once, and has random streams of its own."""

    # Mesa 3.3 keeps its id counters in a plain dict keyed by model, which keeps every model alive.
    _ids = _IdCounters()

    model: Surroundings
    _books: ClassVar[tuple[str, ...]] = ()
    """Attributes whose own states are part of the agent's history."""

    def __init__(self, model: Surroundings, stable_id: str | Sequence[str]) -> None:
        super().__init__(model)
        self._stable_id = stable_id
        self._streams: dict[str, Stream] = {}

    def _start_states(self) -> None:
        """Allocate the declared states. A constructor does this last, as a start may read it."""
        for state in states_of(type(self)):
            state.allocate(self, len(self.model.sampling.paths))

    def _copy_states(self) -> None:
        """Take fresh arrays, so that any which were handed out can change no more."""
        for holder in (self, *(getattr(self, book) for book in self._books)):
            copy_states(holder)

    def _repr_html_(self) -> str:
        paths, title = len(self.model.sampling.paths), repr(self).strip("<>")
        mean = f", mean of {paths:,} paths" * (paths > 1)
        return card(f"{title}, in year {self.model.clock.year:.4g}{mean}", self._facts())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}>"

    def _facts(self) -> dict[str, str]:
        """Return the agent's state, for people."""
        return {}

    def stream(self, purpose: str) -> Stream:
        """Return this agent's random stream for a purpose, which any name can stand for."""
        stream = self._streams.get(purpose)
        if stream is None:
            stream = self._streams[purpose] = Stream(self.model.sampling, self._stable_id, purpose)
        return stream

    def passing_stream(self, purpose: str) -> Stream:
        """Return a stream for this period alone, from which any number of draws may be taken."""
        return Stream(self.model.sampling, self._stable_id, purpose, str(self.model.clock.period))

    def on_every_path(self, value: float) -> Paths:
        """Return a new array that holds one value on each path."""
        values = np.empty(len(self.model.sampling.paths))
        values[:] = value
        return values


class Replaceable(Agent):
    """An agent whose class a scenario can name. A direct subclass is a role, such as ``Bank``."""

    classes: ClassVar[Registry[Any]]
    """The role's classes, by name."""
    _parameter_table: ClassVar[str]
    """The scenario's table for the parameters that those classes declare."""
    _stepped_by: Any = None
    """What steps the agent, if it is one of a cohort."""
    _row_in_cohort = 0
    """Its place in that."""

    def __init_subclass__(cls, listed: bool = True, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        if Replaceable in cls.__bases__:
            cls.classes = Registry()
        ours = [base for base in cls.__mro__[1:] if is_built_in(base)]
        for name, member in vars(cls).items():
            if isinstance(member, State | Parameter) and any(name in vars(base) for base in ours):
                raise TypeError(f"{ours[0].__name__} already uses the name {name!r}. Pick another.")
        if listed:
            cls.classes.add(cls.__name__, cls)


R = TypeVar("R", bound=Replaceable)


def together(agents: Sequence[R]) -> list[R]:
    """Return what steps these agents, in order: each cohort once, and any other agent itself."""
    return list(dict.fromkeys([agent._stepped_by or agent for agent in agents]))
