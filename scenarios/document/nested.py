"""Scenarios as plain nested tables, the form in which they are read, changed and stored."""

import inspect
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from depositsim.core.errors import InputError
from depositsim.core.own_parameters import PARAMETER_TABLES
from depositsim.core.parameters import Parameters, unit_of
from depositsim.core.parts import Part
from depositsim.core.units import DOLLARS, Unit

Document: TypeAlias = dict[str, Any]

UNSET = "unset"
"""As a value, takes back a key that was set earlier. TOML has no null."""

_DEEPEST = 20

OWN_TABLES = {
    f"{agent}_class": f"{agent}_parameters"
    for agent in ("bank", "company", "fund", "regulator", "economy")
}
"""Each key that names an agent's class, with the table of that class's own parameters."""

# Two ways to say one thing: setting either takes back the other.
_ALTERNATIVES = {
    "fund.initial_balance": "initial_ratio",
    "fund.initial_ratio": "initial_balance",
    "fund.backstop.limit": "limit_ratio",
    "fund.backstop.limit_ratio": "limit",
    "holding_companies.parent.double_leverage": "by_size",
    "holding_companies.parent.other_assets": "by_size",
}


def to_document(
    parameters: Parameters, *, keep_classes: bool = False, money: Unit = DOLLARS
) -> Document:
    """Return every value that is set, with its unit. Classes become names unless they are kept."""
    document = {
        key: to_value(getattr(parameters, key), unit_of(field), keep_classes, money)
        for key, field in type(parameters).model_fields.items()
        if getattr(parameters, key) is not None
    }
    if isinstance(parameters, Part):
        return {"kind": type(parameters) if keep_classes else parameters.kind, **document}
    return document


def to_value(
    value: Any, unit: Unit | None, keep_classes: bool = False, money: Unit = DOLLARS
) -> Any:
    """Return one key's value as a document holds it."""
    if isinstance(value, Parameters):
        return to_document(value, keep_classes=keep_classes, money=money)
    if isinstance(value, Mapping):
        return {key: to_value(item, unit, keep_classes, money) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_value(item, unit, keep_classes, money) for item in value]
    if isinstance(value, type) and not keep_classes:
        return value.__name__
    if unit is None or not isinstance(value, float):
        return value
    # A small sum with no sign at all would be refused, as one whose unit was forgotten.
    in_own_currency = unit is DOLLARS and (money.currency or not 0 < abs(value) < 1000)
    return (money if in_own_currency else unit).write(value)


def merged(base: Any, changes: Any, key: str = "") -> Any:
    """Lay changes over a document. Tables merge, and a part keeps what it is not given."""
    if isinstance(changes, Part) and isinstance(base, Mapping):
        kept = _shared_keys(base, type(changes)).items()
        not_given = {name: value for name, value in kept if name not in changes.model_fields_set}
        return to_document(changes, keep_classes=True) | not_given
    if isinstance(changes, Parameters):
        return to_document(changes, keep_classes=True)
    if not isinstance(changes, Mapping):
        return changes.tolist() if isinstance(changes, np.generic | np.ndarray) else changes
    if isinstance(base, list):
        return _merged_entries(base, changes, key)
    if not isinstance(base, Mapping):
        base = {}
    elif _changes_kind(base, changes):
        base = _shared_keys(base, changes["kind"])
    if not key:
        for role, table in OWN_TABLES.items():
            if role in changes and table in base:
                base = {
                    **base,
                    table: _shared_parameters(base, table, base.get(role), changes[role]),
                }
    result = dict(base)
    for name, value in changes.items():
        if value is None or (isinstance(value, str) and value == UNSET):
            # With nothing to take back the key stays, so that a misspelt one is still refused.
            if result.pop(name, None) is None:
                result[name] = None
        elif name != "kind" or name not in base or isinstance(value, type):
            result[name] = merged(base.get(name), value, f"{key}{name}.")
            if (other := _ALTERNATIVES.get(key + name)) and other not in changes:
                result.pop(other, None)
    return result


def nested(changes: Mapping[str, Any]) -> Document:
    """Turn ``{"a.b": 1}`` into ``{"a": {"b": 1}}``."""
    document: Document = {}
    for key, value in sorted(changes.items(), key=lambda change: change[0].count(".")):
        *tables, last = key.strip().split(".")
        table = document
        for name in tables:
            inner = table.get(name, {})
            if isinstance(inner, Parameters):
                given = {"kind", *inner.model_fields_set} if isinstance(inner, Part) else None
                whole = to_document(inner, keep_classes=True)
                inner = {name: whole[name] for name in whole if given is None or name in given}
            if not isinstance(inner, Mapping):
                raise InputError(f"{key}: {name} is set as a whole too. Keep one of the two.")
            table[name] = dict(inner)
            table = table[name]
        table[last] = value
    return shallow(document, "the changes")


def shallow(document: Document, source: str) -> Document:
    """Return a document, unless its tables and lists lie too deep within each other."""
    level: list[Any] = [document]
    for _ in range(_DEEPEST):
        level = [
            inner
            for item in level
            for inner in (item.values() if isinstance(item, Mapping) else item)
            if isinstance(inner, Mapping | list | tuple)
        ]
    if level:
        raise InputError(f"{source}: a key or a list is over {_DEEPEST} levels deep. Correct it.")
    return document


def leaves(document: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Turn ``{"a": {"b": 1}}`` into ``{"a.b": 1}``."""
    flat = {}
    for name, value in document.items():
        if isinstance(value, list) and value and isinstance(value[0], Mapping):
            value = {str(position): entry for position, entry in enumerate(value)}
        if isinstance(value, Mapping) and value:
            flat.update(leaves(value, f"{prefix}{name}."))
        else:
            flat[f"{prefix}{name}"] = value
    return flat


def _changes_kind(base: Mapping[str, Any], changes: Mapping[str, Any]) -> bool:
    def name(kind: object) -> object:
        return getattr(kind, "kind", kind)

    return "kind" in changes and name(changes["kind"]) != name(base.get("kind"))


def _shared_keys(base: Mapping[str, Any], kind: object) -> dict[str, Any]:
    """Return the keys that a part keeps under another kind: those that both inherit alike."""
    for role in Part.__subclasses__():
        old, new = (
            k if isinstance(k, type) else role.kinds.classes.get(str(k))
            for k in (base.get("kind"), kind)
        )
        if not (old and new and issubclass(old, role) and issubclass(new, role)):
            continue
        related = issubclass(old, new) or issubclass(new, old)
        if related or (role.kinds_share_keys and new.kind != "none"):
            shared = base.keys() & new.model_fields.keys()
            return {k: base[k] for k in base if k in shared and _owner(old, k) == _owner(new, k)}
    return {}


def _shared_parameters(base: Mapping[str, Any], table: str, *classes: object) -> Any:
    """Return the values that an agent keeps under another class: those that both inherit alike."""
    role: Any = next(role for role, name in PARAMETER_TABLES.items() if name == table)
    old, new = (c if isinstance(c, type) else role.classes.classes.get(str(c)) for c in classes)
    own = base[table]
    if not (old and new and isinstance(own, Mapping)) or old.__name__ == new.__name__:
        return own
    return {k: v for k, v in own.items() if getattr(old, k, None) is getattr(new, k, None)}


def _owner(part: type, key: str) -> str | None:
    """Return the name of the class that declares a key. A notebook may have defined it twice."""
    return next((c.__qualname__ for c in part.__mro__ if key in inspect.get_annotations(c)), None)


def _merged_entries(base: list[Any], changes: Mapping[str, Any], key: str) -> list[Any]:
    entries = list(base)
    for position, value in changes.items():
        if not position.isdigit() or int(position) >= len(entries):
            raise InputError(
                f"{key}{position}: this is a list of {len(entries)}. Set it whole, or name an "
                "entry by its position, from 0."
            )
        entries[int(position)] = merged(entries[int(position)], value, f"{key}{position}.")
    return entries
