"""Labels that say where a scenario's inputs come from."""

from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from itertools import accumulate
from typing import Any, Literal

from pydantic import Field

from depositsim.core.parameters import Parameters
from depositsim.core.units import DOLLARS, FRACTION
from depositsim.scenarios.document.nested import Document, leaves, merged


class Label(Parameters):
    """Where the value of a key, or of every key in a table, comes from."""

    basis: Literal[
        "published", "reconstructed", "estimated", "calibrated", "synthetic", "assumed", "chosen"
    ]
    """Kind of source for a value; 'chosen' marks one that the user set over a labelled one"""
    note: str = ""
    """Source of the value, or the method that gave it"""
    standard_error: float | None = Field(default=None, ge=0)
    """Standard error of an estimated value, in the value's own unit"""

    def __str__(self) -> str:
        error = "" if self.standard_error is None else f"standard error {self.standard_error:.2g}"
        return ": ".join(filter(None, [self.basis, "; ".join(filter(None, [self.note, error]))]))


def covers(labelled: str, key: str) -> bool:
    """Say whether a key is the labelled one or lies within it."""
    return f"{key}.".startswith(f"{labelled}.")


def label_of(key: str, labels: Mapping[str, Label]) -> Label | None:
    """Return a key's own label, or else that of the nearest table that holds it."""
    over = [labelled for labelled in _within([key]) if labelled in labels]
    return labels[max(over, key=len)] if over else None


def _overlapping(keys: Iterable[str], labelled: Collection[str]) -> list[str]:
    """Return the keys that have a label: their own, their table's, or one of their entries'."""
    holders, labelled = _within(labelled), set(labelled)
    return [key for key in keys if key in holders or not labelled.isdisjoint(_within([key]))]


def changed(base: Document, changes: Mapping[str, Any]) -> Document:
    """Lay changes over a scenario's document, and let no label outlive the value it was for."""
    result: Document = merged(base, {k: v for k, v in changes.items() if k != "inputs"})
    inherited, own = base.get("inputs", {}), changes.get("inputs", {})
    if not isinstance(inherited, Mapping) or not isinstance(own, Mapping):
        return {**result, "inputs": own or inherited}
    before, after = _leaves(base), _leaves(result)
    altered = [key for key in after if not same(after[key], before.get(key))]
    swapped = [key.removesuffix(".kind") for key in altered if key.endswith(".kind")]
    gone, replaced = _within(before) - _within(after), {*altered, *swapped}

    def outdated(labelled: str) -> bool:
        return labelled in gone or not replaced.isdisjoint(_within([labelled]))

    labels = {labelled: label for labelled, label in inherited.items() if not outdated(labelled)}
    explained = set(_overlapping(altered, [*own, *swapped]))
    for key in _overlapping(altered, inherited):
        if key not in explained and after[key] is not None:
            labels[key] = {"basis": "chosen"}
    return {**result, "inputs": {**labels, **own}}


def _leaves(document: Document) -> dict[str, Any]:
    values = leaves({key: value for key, value in document.items() if key != "inputs"})
    return {key: getattr(value, "kind", value) for key, value in values.items()}


def _within(keys: Iterable[str]) -> set[str]:
    """Return some keys, and every table that holds one."""
    return {table for key in keys for table in accumulate(key.split("."), "{}.{}".format)}


def same(one: Any, other: Any) -> bool:
    """Say whether two values in documents are one, however each is written."""
    return one is other or bool(_plain(one) == _plain(other))


def _plain(value: Any) -> Any:
    """Return a quantity as its number, so that "23bp" and 0.0023 are one value."""
    for unit in (FRACTION, DOLLARS):
        with suppress(ValueError):
            return unit.read(value)
    return value
