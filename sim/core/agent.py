"""What every agent has in common."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar, Protocol
from weakref import WeakKeyDictionary

import mesa
import numpy as np

from depositsim.core.html import card
from depositsim.core.own_parameters import PARAMETER_TABLES, Parameter
from depositsim.core.parts import Registry
from depositsim.core.state import State, is_built_in, states_of
from depositsim.core.streams import Sampling, Stream

if TYPE_CHECKING:
    from depositsim.agents.bank.bank import Bank
    from depositsim.agents.bank.dynamics import Dynamics
    from depositsim.agents.bank.estates import Estate, Estates
    from depositsim.agents.bank.near_misses import NearMisses
    from depositsim.agents.bank.portfolio import Portfolio
    from depositsim.agents.bank.risk_choice.base import RiskChoice
    from depositsim.agents.bank.risk_choice.outlook import Table
    from depositsim.agents.bank.risk_choice.prospects import Prospects
    from depositsim.agents.bank.runs import Runs
    from depositsim.agents.company.ownership import Ownership
    from depositsim.agents.economy.economy import Economy
    from depositsim.agents.fund.failures import Failures
    from depositsim.agents.fund.fund import Fund
    from depositsim.agents.industry.interbank import Interbank
    from depositsim.agents.industry.levels import IndustryLevels
    from depositsim.core.arrays import Figure, Paths
    from depositsim.core.clock import Clock
    from depositsim.core.memo import Memo
    from depositsim.core.units import Unit


class Protection(Protocol):
    """What depositors know of the way in which a failed bank is resolved."""

    def protects_uninsured(self, held: Portfolio) -> Any:
        """Say where a bank's uninsured depositors would lose nothing."""


class Restraint(Protocol):
    """What supervisors let a bank do in a boom."""

    def on_construction(self, bank: Bank, wanted: Paths) -> Paths:
        """Return the construction loans that it may have, over its assets."""

    @property
    def growth(self) -> float | None:
        """The most that it may grow in a year."""


class Behaviour(Protocol):
    """The parts of a scenario that banks and their depositors act by."""

    dynamics: Dynamics
    risk_choice: RiskChoice
    runs: Runs

    @property
    def resolution(self) -> Protection:
        """How a failed bank is resolved."""

    @property
    def limits(self) -> Restraint:
        """The limits on lending and growth."""

    @property
    def outset(self) -> IndustryLevels:
        """What the starting banks show of their industry, under the cover in force."""

    @property
    def memo(self) -> Memo:
        """What has been worked out from these rules."""


class Supervisor(Protocol):
    """What a bank may ask of its regulator."""

    def foresee(self, bank: Bank) -> tuple[Prospects, Table]:
        """Return a bank's prospects under the rules, and its premium over its liabilities."""

    def expected_cost_of(self, estates: list[Estate]) -> tuple[Estates, Paths]:
        """Return some estates as one table, and what the fund expects each entry to cost it."""


class Surroundings(Protocol):
    """What an agent may ask of the world that it lives in."""

    clock: Clock
    money: Unit
    sampling: Sampling
    economy: Economy
    ownership: Ownership
    interbank: Interbank
    unresolved: list[Estate]
    failures: list[Failures]
    near_misses: NearMisses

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

    def __init__(self, model: Surroundings, stable_id: str | Sequence[str]) -> None:
        """Given several ids, the agent is a cohort, and its arrays have a row for each."""
        super().__init__(model)
        self._stable_id = stable_id
        rows = () if isinstance(stable_id, str) else (len(stable_id),)
        self._array_shape = (*rows, len(model.sampling.paths))
        self._streams: dict[str, Stream] = {}
        self._drew_in: int | None = None
        """For an agent that may be made in any period: the one that its streams are for."""

    def _start_states(self) -> None:
        """Allocate the declared states. A constructor does this last, as a start may read it."""
        for state in states_of(type(self)):
            state.allocate(self, self._array_shape)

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
        if self._drew_in not in (None, period := self.model.clock.period):
            self._streams, self._drew_in = {}, period
        if (stream := self._streams.get(purpose)) is None:
            when = () if self._drew_in is None else (f"in {period}",)
            stream = Stream(self.model.sampling, self._stable_id, purpose, *when)
            self._streams[purpose] = stream
        return stream

    def passing_stream(self, purpose: str) -> Stream:
        """Return a stream for this period alone, from which any number of draws may be taken."""
        return Stream(self.model.sampling, self._stable_id, purpose, str(self.model.clock.period))

    def on_every_path(self, value: Figure) -> Paths:
        """Return a new array that holds one value on each path."""
        return np.full(self._array_shape, value, np.float64)


class Replaceable(Agent):
    """An agent whose class a scenario can name. A direct subclass is a role, such as ``Bank``."""

    classes: ClassVar[Registry[Any]]
    """The role's classes, by name."""
    takes_cohorts: ClassVar[bool] = False
    """Set this in your own class if its code accepts arrays with a row for each bank."""

    def __init_subclass__(cls, parameter_table: str = "", **kwargs: Any) -> None:
        """A role names the scenario's table for the parameters that its classes declare."""
        super().__init_subclass__(**kwargs)
        if Replaceable in cls.__bases__:
            cls.classes, PARAMETER_TABLES[cls] = Registry(), parameter_table
        ours = [base for base in cls.__mro__[1:] if is_built_in(base)]
        for name, member in vars(cls).items():
            if isinstance(member, State | Parameter) and any(name in vars(base) for base in ours):
                raise TypeError(f"{ours[0].__name__} already uses the name {name!r}. Pick another.")
        cls.classes.add(cls.__name__, cls)
