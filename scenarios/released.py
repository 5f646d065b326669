"""Giving the banks of us-banks-0.2 to whatever names a key that only they have."""

import tomllib
import warnings
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

from depositsim.agents.bank.dynamics import Dynamics
from depositsim.agents.bank.year import StructuralDynamics
from depositsim.agents.dynamics.credit import CreditDynamics
from depositsim.agents.dynamics.estimated import EstimatedDynamics
from depositsim.core.parameters import Parameters
from depositsim.regulators.reserving import LikelyFailureReserving
from depositsim.scenarios.catalogue import bundled_files
from depositsim.scenarios.document.labels import changed, covers, same
from depositsim.scenarios.document.nested import UNSET, Document, leaves, merged, nested
from depositsim.scenarios.laws import enacted

RELEASED = "us-banks-0.2"

_ONLY_THEN = (
    *(
        f"dynamics.{k}"
        for k in EstimatedDynamics.model_fields.keys() - StructuralDynamics.model_fields
    ),
    *("closure.hazard", "resolution.unbooked_share"),
    *("resolution.bad_loan_loss", "resolution.construction_loss"),
)
_OLD_RESERVE = ("reserving.failure_probabilities", "reserving.loss_rate")
_ONLY_NOW = (
    *(
        f"dynamics.{k}"
        for k in StructuralDynamics.model_fields.keys() - EstimatedDynamics.model_fields
    ),
    *("closure.grace", "purchases.buyers", "purchases.large_chance", "purchases.crowding"),
    *(
        "reserving.likely_from",
        "reserving.horizon",
        "reserving.first_estimates",
        "resolution.giants",
    ),
    "holding_companies.parent.by_size",
)
_NEW_TABLES = ("economy.booms", "new_banks")
_MODEL = (
    "dynamics",
    "runs",
    "purchases",
    "holding_companies",
    "closure",
    "resolution",
    "reserving",
)
_SAYS = f"These are the banks of {RELEASED}, which alone have "


class ReleasedModelWarning(UserWarning):
    """A key was named that today's us-banks lacks, so the released model runs in its place."""


def changed_or_released(base: Document, changes: Mapping[str, Any]) -> Document:
    """Lay changes over a document, and first give it the released model if they need that."""
    if is_current(base) and (key := next(_released_keys(base, changes), None)):
        base = as_released(base, key)
    return changed(base, changes)


def is_current(document: Document) -> bool:
    """Say whether a document has the banks of today's us-banks."""
    dynamics = document.get("dynamics")
    return isinstance(dynamics, Mapping) and _name(dynamics.get("kind")) == StructuralDynamics.kind


def only_released(key: str, reserving: object = None) -> bool:
    """Say whether only the released model has a key, for a scenario with this kind of reserve."""
    return any(covers(table, key) for table in _ONLY_THEN) or (
        reserving == LikelyFailureReserving.kind and any(covers(t, key) for t in _OLD_RESERVE)
    )


def released_for(note: str) -> str | None:
    """Return the key for which a scenario was given the released model, by its dynamics' label."""
    return note.removeprefix(_SAYS) if note.startswith(_SAYS) else None


def as_released(document: Document, key: str) -> Document:
    """Return a document with the released value of each key that is still as us-banks has it."""
    warnings.warn(f"{_SAYS}{key}. Without it, you get today's.", ReleasedModelWarning, stacklevel=2)
    (now, _), (then, labels) = _flagships()
    own = leaves({table: document.get(table, {}) for table in _MODEL})
    kept = {
        name: value
        for name, value in own.items()
        if not (name in now and same(_name(value), now[name])) and not _is_default(name, value, now)
    }
    swapped = {name.partition(".")[0] for name in kept if name.endswith(".kind")}
    for name, value in then.items():
        taken_back = name in now and name not in own
        clashes = any(covers(name, other) or covers(other, name) for other in kept)
        if name.partition(".")[0] not in swapped and not taken_back and not clashes:
            kept[name] = value
    kept |= {name: x for name, x in own.items() if name.partition(".")[0] in swapped}

    def is_theirs(labelled: str) -> bool:
        return labelled.partition(".")[0] in {*_MODEL} - swapped

    inputs = {
        k: v
        for k, v in document.get("inputs", {}).items()
        if not is_theirs(k) or (v.get("basis") == "chosen" and k in kept)
    }
    inputs = {
        k: v for k, v in labels.items() if is_theirs(k) and any(covers(k, n) for n in kept)
    } | inputs
    inputs["dynamics.kind"] = {"basis": "estimated", "note": _SAYS + key}
    inputs = {k: v for k, v in inputs.items() if not any(covers(t, k) for t in _NEW_TABLES)}
    economy = {k: v for k, v in document.get("economy", {}).items() if k != "booms"}
    rest = {k: v for k, v in document.items() if k != "new_banks"}
    if (assessment := document.get("assessment", {})).get("counts_premiums"):
        rest["assessment"] = {**assessment, "counts_premiums": False}
    return {**rest, "economy": economy, **nested(kept), "inputs": inputs}


def _is_default(name: str, value: Any, now: Mapping[str, Any]) -> bool:
    """Say whether a key that us-banks leaves unset has only been filled in since."""
    is_new = any(covers(table, name) for table in _ONLY_NOW)
    return name not in now and (is_new or (only_released(name) and same(value, 0)))


def _released_keys(base: Document, changes: Mapping[str, Any]) -> Iterator[str]:
    named, reserving = leaves(changes), _name(base.get("reserving", {}).get("kind"))
    if all(key in named for key in ("reserving.kind", *_OLD_RESERVE)):
        reserving = None  # The old reserve, given whole, goes with today's banks too.
    elif (
        reserving == LikelyFailureReserving.kind and named.get("reserving.kind") == "expected_loss"
    ):
        yield "the chances and the loss rate of reserving by expected_loss"
    for name, value in named.items():
        # A script's changes are keys too.
        key = name.partition(".changes.")[2] if name.startswith("script.") else name
        is_set = value is not None and not (isinstance(value, str) and value == UNSET)
        if only_released(key, reserving) and (is_set or key.startswith("closure.hazard")):
            yield key
        elif key in ("dynamics", "dynamics.kind") and issubclass(_class(value), CreditDynamics):
            yield f"dynamics of the kind {_class(value).kind}"
        elif isinstance(value, Parameters) and getattr(value, "hazard", None) is not None:
            yield "closure.hazard"


def _class(kind: Any) -> Any:
    if isinstance(kind, str):
        return Dynamics.kinds.classes.get(kind, object)
    return kind if isinstance(kind, type) else type(kind)


def _name(kind: Any) -> Any:
    return getattr(kind, "kind", kind)


@cache
def _flagships() -> tuple[tuple[dict[str, Any], dict[str, Any]], ...]:
    """Return the model's keys and the labels: of today's us-banks, and of the released one."""
    files = bundled_files()
    estimates, now, then = (
        tomllib.loads(file.read_text("utf-8"))
        for file in (
            files["us-banks"].parent / "estimates/banks.toml",
            files["us-banks"],
            files[RELEASED],
        )
    )
    return tuple(
        (leaves({table: each[table] for table in _MODEL}), each["inputs"])
        for each in (merged(estimates, enacted(now)), then)
    )
