"""Laws: short files of keys, which a scenario or a year of its script puts in force.

The key ``law`` is gone once a scenario is loaded, and the law's own keys stand in its place. So a
stored scenario does not depend on the law's file.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from depositsim.core.errors import InputError, suggest
from depositsim.scenarios.catalogue import bundled_laws
from depositsim.scenarios.document.labels import covers
from depositsim.scenarios.document.nested import UNSET, Document, nested
from depositsim.scenarios.document.relative import parted
from depositsim.scenarios.toml_files import beside, parse

_ABOUT = ("format", "title", "amends", "inputs")
_LONGEST_CHAIN = 50


def enacted(changes: Mapping[str, Any], base: Mapping[str, Any] | None = None) -> Document:
    """Return some changes with each law that they name written out. Their own keys prevail."""
    changes = dict(changes)
    if isinstance(script := changes.get("script"), list | tuple):
        changes["script"] = [*map(_event, script)]
    if "law" not in changes:
        return changes
    _, keys, labels = _law(changes.pop("law"))
    own, own_labels = changes, changes.pop("inputs", {})
    whole = _overlaid(keys, _keys(own))
    had = _keys(base or {})
    # There is nothing to take back from a scenario that lacks the key.
    lacked = [k for k in keys if _is_unset(keys[k]) and not any(covers(k, each) for each in had)]
    whole = {k: v for k, v in whole.items() if not (_is_unset(v) and k in lacked)}
    in_force = [key for key in keys if whole.get(key) is keys[key] and not _is_unset(keys[key])]
    labels = {k: v for k, v in labels.items() if any(covers(k, key) for key in in_force)}
    if isinstance(own_labels, Mapping):
        chosen = (key for key in _keys(own) if key in keys and not _is_unset(whole.get(key)))
        unexplained = (k for k in chosen if not any(covers(each, k) for each in own_labels))
        own_labels = labels | {key: {"basis": "chosen"} for key in unexplained} | dict(own_labels)
    return {**nested(whole), "inputs": own_labels}


def outlasting_laws(base: Document, changes: Mapping[str, Any]) -> Document:
    """Return a document whose scripted laws leave these changes in force.

    A rule of another kind takes the place of every law's. Any other key is set in each law too.
    """
    script = base.get("script")
    if not isinstance(script, list) or not any(map(_is_law, script)):
        return base
    own, events = _keys(changes), []
    swapped = [key.partition(".")[0] for key in own if key.endswith(".kind")]
    swapped += [key for key, value in own.items() if hasattr(value, "kind")]
    for event in script:
        if _is_law(event):
            keys = _keys(nested(event.get("changes", {})))
            kept = {k: own.get(k, v) for k, v in keys.items() if k.partition(".")[0] not in swapped}
            event = {**event, "changes": {k: UNSET if v is None else v for k, v in kept.items()}}
        events.append(event)
    return {**base, "script": events}


def with_each_law(base: Document, key: str, move: Callable[[Any], Any]) -> Document:
    """Return a document in which each scripted law's own value of a key has been moved."""

    def moved(name: str, value: Any) -> Any:
        if _is_unset(value):
            return UNSET
        if covers(key, name):
            return move(value)
        if not (covers(name, key) and isinstance(value, list)):
            return value
        return [moved(f"{name}.{position}", entry) for position, entry in enumerate(value)]

    def law(event: Mapping[str, Any]) -> Document:
        keys = _keys(nested(event.get("changes", {})))
        return {**event, "changes": {name: moved(name, value) for name, value in keys.items()}}

    if not isinstance(script := base.get("script"), list):
        return base
    return {**base, "script": [law(event) if _is_law(event) else event for event in script]}


def laws_beside(document: Document, folder: Path) -> Document:
    """Find the laws that a scenario's file names, other than bundled ones, in its own folder."""
    script = document.get("script")
    for table in (document, *(script if isinstance(script, list) else ())):
        if isinstance(table, dict) and isinstance(name := table.get("law"), str):
            table["law"] = _located(name, folder)
    return document


def _event(event: Any) -> Any:
    if not isinstance(event, Mapping) or "law" not in event:
        return event
    (title, keys, _), own = _law(event["law"]), event.get("changes", {})
    for key in parted(nested(own))[1] if isinstance(own, Mapping) else ():
        if any(covers(key, each) or covers(each, key) for each in keys):
            raise InputError(
                f"script: {key} is set by the law, and moved in the same event. Put the relative "
                "change in a second event of that year."
            )
    changes = _overlaid(keys, _keys(nested(own))) if isinstance(own, Mapping) else own
    return {**{k: v for k, v in event.items() if k != "law"}, "enacts": title, "changes": changes}


def _law(name: object, depth: int = 0) -> tuple[str, dict[str, Any], dict[str, Any]]:
    """Return a law's title, and its keys and labels with those of the laws that it amends."""
    laws = bundled_laws()
    if not isinstance(name, str) or (name not in laws and not name.lower().endswith(".toml")):
        raise InputError(f"law: {name!r} is no law and no TOML file. {suggest(str(name), laws)}")
    if depth > _LONGEST_CHAIN:
        raise InputError(f"{name}: amends: the law ends up amending itself. Break the cycle.")
    file = laws.get(name) or Path(name)
    document = parse(file)
    own, title = {k: v for k, v in document.items() if k not in _ABOUT}, document.get("title")
    keys, labels = _keys(own), document.get("inputs", {})
    if not isinstance(labels, dict):
        raise InputError(f"{file}: inputs: give a table of labels.")
    if (earlier := document.get("amends")) is not None:
        _, old_keys, old_labels = _law(_located(str(earlier), file.parent), depth + 1)
        swapped = [key.removesuffix(".kind") for key in keys if key.endswith(".kind")]
        outdated = (*keys, *swapped)
        kept = {k: v for k, v in old_labels.items() if not any(covers(o, k) for o in outdated)}
        keys, labels = _overlaid(old_keys, keys), kept | labels
    return str(title or file.stem), keys, labels


def _overlaid(old: dict[str, Any], new: dict[str, Any]) -> dict[str, Any]:
    """Lay keys over others. A table that is given whole, or given another kind, starts afresh."""
    kinds = (k for k, v in new.items() if k.endswith(".kind") and v != old.get(k, v))
    afresh = (*new, *(key.removesuffix(".kind") for key in kinds))
    kept = (k for k in old if not any(covers(table, k) or covers(k, table) for table in afresh))
    return {**{key: old[key] for key in kept}, **new}


def _keys(document: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Return a document's values by dotted key, with each list whole."""
    flat: dict[str, Any] = {}
    for name, value in document.items():
        is_table = isinstance(value, Mapping) and value and name != "inputs"
        flat |= _keys(value, f"{prefix}{name}.") if is_table else {f"{prefix}{name}": value}
    return flat


def _located(name: str, folder: Path) -> str:
    return str(beside(folder, name, "law: ")) if name.lower().endswith(".toml") else name


def _is_law(event: Any) -> bool:
    return isinstance(event, Mapping) and bool(event.get("enacts"))


def _is_unset(value: Any) -> bool:
    return value is None or (isinstance(value, str) and value == UNSET)
