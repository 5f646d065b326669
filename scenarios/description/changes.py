"""What was changed for a run, against the bundled scenario that it started from."""

from collections.abc import Iterator

from depositsim.scenarios.catalogue import bundled_files
from depositsim.scenarios.description.assumptions import in_words, settings_of
from depositsim.scenarios.document.labels import covers, same
from depositsim.scenarios.document.nested import Document, leaves, to_document
from depositsim.scenarios.loading import FILE_KEYS, WITH_CHANGES, bundled_rules
from depositsim.scenarios.scenario import Scenario

_NO_CHOICE = ("paths", "block_size", "report", "importance", *map(".".join, FILE_KEYS))
"""What changes no rule, or names a file of which a page tells elsewhere."""


def changes(scenario: Scenario) -> Iterator[str]:
    """Yield a sentence on each changed key, with its value.

    A scenario that starts from no bundled one has only its labels to tell what was changed.
    """
    now = settings_of(scenario, scenario.money)
    names = scenario.name, scenario.title.removesuffix(WITH_CHANGES)
    if base := next((name for name in names if name in bundled_files()), None):
        before = settings_of(bundled_rules(base), scenario.money)
        if _events(scenario) == _events(bundled_rules(base)):  # However their keys are nested.
            now, before = ({k: x[k] for k in x if not covers("script", k)} for x in (now, before))
    else:
        chosen = [key for key, label in scenario.inputs.items() if label.basis == "chosen"]
        before = {k: v for k, v in now.items() if not any(_overlap(k, each) for each in chosen)}
    changed = [key for key in now | before if not _is_same(now.get(key), before.get(key))]
    swapped = [key.removesuffix(".kind") for key in changed if key.endswith(".kind")]
    left_out = (*_NO_CHOICE, *["population"] * ("population" in swapped))
    for key in changed:
        if any(covers(each, key) for each in left_out):
            continue
        if key.endswith(".kind") and key in now:
            rule = key.removesuffix(".kind").replace("_", " ").replace(".", ": ")
            yield f"Another rule for {rule}: {now[key][1]}"
        elif key in now:
            was = f", in place of {before[key][0]}" if key in before else ""
            yield f"{in_words(key, now[key][1])}: {now[key][0]}{was}."
        elif not any(covers(table, key) for table in swapped):
            yield f"{in_words(key, before[key][1])}: none, in place of {before[key][0]}."


def _events(scenario: Scenario) -> list[Document]:
    return [leaves(to_document(event)) for event in scenario.script]


def _overlap(one: str, other: str) -> bool:
    return covers(one, other) or covers(other, one)


def _is_same(one: tuple[str, str] | None, other: tuple[str, str] | None) -> bool:
    return one is not None and other is not None and same(one[0], other[0])
