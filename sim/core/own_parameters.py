"""Parameters that a user's own agent declares, which become keys of the scenario."""

from __future__ import annotations

import inspect
from contextlib import suppress
from functools import cache
from typing import Any

from pydantic import Field, create_model

from depositsim.core.parameters import Parameters
from depositsim.core.units import DOLLARS, FRACTION, Money, Rate

PARAMETER_TABLES: dict[type, str] = {}
"""The scenario's table for each role's parameters."""


class Parameter:
    """A setting of your own agent, which scenarios can set, store and sweep.

    Declare it in the class, as ``audit_chance: Share = Parameter("10%")``. It reads as the value in
    force. Its key is ``bank_parameters.audit_chance``, or the like for another agent.

    Args:
        default: Its value unless the scenario sets another. With no annotation, it sets the type.
        description: What it means.
        limits: ``ge``, ``gt``, ``le`` or ``lt``, as plain numbers.
    """

    def __init__(self, default: Any, description: str = "", **limits: float) -> None:
        if unknown := limits.keys() - {"ge", "gt", "le", "lt"}:
            raise TypeError(f"A Parameter takes ge, gt, le and lt, but not {min(unknown)}.")
        self._default, self._description = default, description
        self._limits: dict[str, Any] = limits

    def __set_name__(self, owner: type, name: str) -> None:
        self._owner, self._name = owner, name

    def __get__(self, agent: Any, owner: type) -> Any:
        if agent is None:
            return self
        return getattr(getattr(agent.model.rules, _table_of(agent)), self._name)

    def __set__(self, agent: Any, value: object) -> None:
        raise AttributeError(
            f"{self._name} is a Parameter, which the scenario sets as "
            f"{_table_of(agent)}.{self._name}. For what changes in a run, declare a State."
        )

    def field(self) -> tuple[Any, Any]:
        """Return its type and its field, as pydantic takes them."""
        stated = inspect.get_annotations(self._owner, eval_str=True).get(self._name)
        about = Field(
            self._default, description=self._description, validate_default=True, **self._limits
        )
        return stated or _type_of(self._default), about


def _table_of(agent: object) -> str:
    return next(table for role, table in PARAMETER_TABLES.items() if isinstance(agent, role))


def _type_of(default: object) -> Any:
    if isinstance(default, str):
        for unit, kind in ((FRACTION, Rate), (DOLLARS, Money)):
            with suppress(ValueError):
                unit.read(default)
                return kind
    return type(default)


class OwnParameters(Parameters):
    """The parameters that your own class declares."""

    def __reduce__(self) -> tuple[Any, ...]:
        # This class is made on demand, so a worker makes it again from the agent's class.
        return _rebuilt, (_DECLARED_BY[type(self)], dict(self))


_DECLARED_BY: dict[type, type] = {}


@cache
def parameters_of(cls: type) -> type[OwnParameters]:
    """Return the table of keys that an agent's class declares."""
    members = {name: member for base in cls.__mro__[::-1] for name, member in vars(base).items()}
    fields: dict[str, Any] = {n: m.field() for n, m in members.items() if isinstance(m, Parameter)}
    about = f"The parameters that {cls.__name__} declares."
    table = create_model(cls.__name__, __base__=OwnParameters, __doc__=about, **fields)
    _DECLARED_BY[table] = cls
    return table


def _rebuilt(cls: type, values: dict[str, Any]) -> OwnParameters:
    return parameters_of(cls).model_construct(**values)
