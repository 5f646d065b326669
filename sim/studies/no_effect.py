"""Noticing a change that moves nothing, which is more often a slip than a finding."""

import hashlib
import warnings
from collections.abc import Iterable

import pandas as pd

from depositsim.core.errors import listed
from depositsim.scenarios.document.nested import leaves, to_document
from depositsim.scenarios.idle_keys import why_idle
from depositsim.scenarios.scenario import Scenario

ONLY_SHOWN = ("name", "title", "source", "inputs", "report", "paths", "currency")


class NoEffectWarning(UserWarning):
    """A key was changed, and no figure on any path changed with it."""


def fingerprint(paths: pd.DataFrame) -> bytes:
    """Return what two tables of paths share only if they are the same."""
    return hashlib.sha256(pd.util.hash_pandas_object(paths).to_numpy().tobytes()).digest()


def differing(a: Scenario, b: Scenario) -> list[str]:
    """Return the keys in which two scenarios' worlds differ."""
    first, second = (leaves(to_document(scenario)) for scenario in (a, b))
    keys = (key for key in {**first, **second} if first.get(key) != second.get(key))
    return [key for key in keys if key.partition(".")[0] not in ONLY_SHOWN]


def remarks(scenario: Scenario, changed: Iterable[str], unmoved: Iterable[str]) -> list[str]:
    """Warn of the ``changed`` keys that could do nothing, and of any that left all ``unmoved``."""
    reasons: dict[str, list[str]] = {}
    unmoved = list(unmoved)
    for key in changed:
        if reason := why_idle(scenario, key):
            reasons.setdefault(f"can do nothing, as {reason}", []).append(key)
        elif key in unmoved:
            reasons.setdefault("moves nothing on any path", []).append(key)
    lines = [f"The change to {listed(keys, 3)} {what}." for what, keys in reasons.items()]
    for line in lines:
        warnings.warn(line, NoEffectWarning, stacklevel=3)
    return lines
