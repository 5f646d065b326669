"""What every agent has in common."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, ClassVar

import mesa
import numpy as np

from depositsim.core.html import card
from depositsim.core.own_parameters import PARAMETER_TABLES, Parameter
from depositsim.core.parts import Registry
from depositsim.core.state import State, is_built_in, states_of
from depositsim.core.streams import Stream

if TYPE_CHECKING:
    from depositsim.core.arrays import Figure, Paths
    from depositsim.world import World


class Agent(mesa.Agent):  # type: ignore[misc]
    """A Mesa agent that lives many histories at once, and has random streams of its own."""

    model: World

    def __init__(self, model: World, stable_id: str | Sequence[str]) -> None:
        """Given several ids, the agent is a cohort, and its arrays have a row for each."""
        if mesa.__version__ < "3.4":  # Its constructor would keep every model alive for good.
            self.model, self.unique_id, self.pos = model, None, None
            model.register_agent(self)
        else:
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
