"""The scenarios that lie between two others, one change at a time."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from depositsim.core.errors import InputError, suggest
from depositsim.core.parameters import Parameters
from depositsim.scenarios.document.labels import covers
from depositsim.scenarios.document.nested import Document, to_document
from depositsim.scenarios.scenario import Scenario, build
from depositsim.studies.bank_steps import tables_between
from depositsim.studies.no_effect import ONLY_SHOWN

BANKS = "population"
_FEW = 10
"""With more changes than this, those in one table are made together."""
_LEFT_OUT = ("inputs", "report", "case")
"""These name keys that a scenario on the way may lack, and no run reads them."""


class Step(NamedTuple):
    """A change, and the scenario once it is made."""

    name: str
    scenario: Scenario


def steps_between(a: Scenario, b: Scenario, order: Sequence[str] = ()) -> list[Step]:
    """Return the steps from A to B: the banks, then the keys in ``order``, and then the others.

    A change that makes no sense by itself waits, or else is made with the next one.
    """
    waiting = [[key] for key in _in_order(_changes(a, b), order)]
    if not waiting:
        raise InputError("steps: A and B are the same world, so there is no step between them.")
    if [BANKS] in waiting and type(a.dynamics) is not type(b.dynamics):
        raise InputError(
            "steps: A and B have other banks and another kind of dynamics, so there are no steps "
            "between them. Give both the same banks, or compare them without steps."
        )
    steps, now = list[Step](), a
    while waiting:
        for keys in waiting:
            if taken := _taken(now, b, keys, is_last=len(waiting) == 1):
                steps, now = [*steps, *taken], taken[-1].scenario
                waiting.remove(keys)
                break
        else:
            waiting[:2] = [waiting[0] + waiting[1]]
    return steps


def _changes(a: Scenario, b: Scenario) -> list[str]:
    ignored = (*ONLY_SHOWN, *_LEFT_OUT, "format", BANKS)
    keys = [key for key in _differing(a, b) if key.partition(".")[0] not in ignored]
    while len(keys) > _FEW:
        table, count = Counter(key.partition(".")[0] for key in keys).most_common(1)[0]
        if count == 1:
            break
        keys = [*dict.fromkeys(table if covers(table, key) else key for key in keys)]
    shares = {each.population.share_of_industry for each in (a, b)}
    return [BANKS] * (a.bank_table != b.bank_table or len(shares) > 1) + keys


def _differing(a: Parameters, b: Parameters, prefix: str = "") -> Iterator[str]:
    """Yield the keys that differ. A list, or a rule of another kind, is one key."""
    for name, ours in a:
        theirs = getattr(b, name)
        if isinstance(ours, Parameters) and type(ours) is type(theirs):
            yield from _differing(ours, theirs, f"{prefix}{name}.")
        elif ours != theirs:
            yield f"{prefix}{name}"


def _in_order(keys: list[str], order: Sequence[str]) -> list[str]:
    def place(key: str) -> int:
        named = (n for n, each in enumerate(order) if covers(each, key) or covers(key, each))
        return next(named, -1 if key == BANKS else len(order))

    for name in order:
        if (table := name.partition(".")[0]) not in (known := [*Scenario.model_fields, "law"]):
            raise InputError(f"steps: there is no key {name!r}. {suggest(table, known)}")
    return sorted(keys, key=place)


def _taken(now: Scenario, b: Scenario, keys: list[str], is_last: bool) -> list[Step]:
    """Return the steps that make some of B's changes, or none if they cannot be made yet."""
    document, goal = (to_document(each, keep_classes=True) for each in (now, b))
    for key in keys:
        _copy(key.split("."), goal, document)
    document = {name: value for name, value in document.items() if name not in _LEFT_OUT}
    source = b if BANKS in keys else now
    try:
        reached = b if is_last else build(document, now.name, like=source)
    except InputError:
        return []
    if keys == [BANKS] and now.bank_table.was_read and b.bank_table.was_read:
        with suppress(
            InputError
        ):  # A table on the way may not suit the rules. Then it is one step.
            *between, (last, _) = tables_between(now.bank_table, b.bank_table)
            steps = [Step(n, build(document, now.name, table)) for n, table in between]
            return [*steps, Step(last, reached)]
    return [Step(" and ".join("banks" if key == BANKS else key for key in keys), reached)]


def _copy(key: Sequence[str], source: Mapping[str, Any], target: Document) -> None:
    name, *inner = key
    if inner:
        _copy(inner, source[name], target[name])
    elif name in source:
        target[name] = source[name]
    else:
        target.pop(name, None)
