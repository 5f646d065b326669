"""Every value in a scenario, with what it means and where it comes from."""

import re
from collections.abc import Iterable, Iterator, Mapping

from depositsim.core.parameters import Parameters
from depositsim.core.units import Unit
from depositsim.scenarios.description.facts import Assumption
from depositsim.scenarios.document.keys import Key, keys_of, look_up
from depositsim.scenarios.document.labels import Label, covers, label_of
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.document.toml_writer import summary_line, toml_value
from depositsim.scenarios.idle_keys import why_idle
from depositsim.scenarios.scenario import Scenario

_ABOUT_THE_FILE = ("format", "name", "title", "source", "inputs", "case")
_BASES = {
    "assumed": "an assumption",
    "calibrated": "set to match other evidence",
    "estimated": "estimated from the record",
    "reconstructed": "pieced together from the record",
    "published": "a published figure",
    "synthetic": "invented",
    "chosen": "chosen for this run",
}


def assumptions(scenario: Scenario) -> Iterator[Assumption]:
    """Yield each key that is set."""
    return labelled(_settings(scenario, "", scenario.money), scenario.inputs)


def settings_of(scenario: Scenario, money: Unit) -> dict[str, tuple[str, str]]:
    """Return the value and the meaning of each key that is set."""
    return {
        row.key: (row.value, row.meaning) for row in labelled(_settings(scenario, "", money), {})
    }


def labelled(
    settings: Iterable[tuple[str, str, str]], labels: Mapping[str, Label]
) -> Iterator[Assumption]:
    """Add to each key, value and meaning its own label, and those of any entries that it has."""
    for key, value, meaning in settings:
        if key.partition(".")[0] not in _ABOUT_THE_FILE:
            own = [str(label)] if (label := label_of(key, labels)) else []
            within = [
                f"{name.removeprefix(key + '.')} is {label}"
                for name, label in labels.items()
                if name.startswith(key + ".")
            ]
            yield Assumption(key, value, meaning, "; ".join(own + within))


def mattering_most(scenario: Scenario) -> Iterator[str]:
    """Yield what the scenario says matters, with its values. A key may have been unset since."""
    known = {key.name for key in keys_of(scenario) if key.value is not None}
    for each in scenario.report.matters:
        if each.key in known and not why_idle(scenario, each.key):
            key = look_up(scenario, each.key)
            words = each.words.replace("{}", key.show(key.value, 3))
            yield words + basis(key.name, scenario.inputs) if words else _plainly(scenario, key)


def unpublished(scenario: Scenario) -> Iterator[str]:
    """Yield the figures of its banks and their resolution that are not published ones."""
    names = [name for name, label in scenario.inputs.items() if label.basis != "published"]
    for key in keys_of(scenario):
        is_listed = key.name.rpartition(".")[2].isdigit()  # One year of a record says nothing.
        is_figure = isinstance(key.value, float) and key.value and not is_listed
        is_named = not names or any(covers(name, key.name) for name in names)
        if is_figure and is_named and key.name.startswith(("dynamics", "resolution")):
            yield _plainly(scenario, look_up(scenario, key.name))


def in_words(key: str, meaning: str) -> str:
    """Name a key by the tables that hold it and by what it means, less what unsetting it does."""
    tables = [
        f"no. {int(name) + 1}" if name.isdigit() else name.replace("_", " ")
        for name in key.split(".")[:-1]
    ]
    what = re.sub(r";[^;]*\bunset\b.*", "", meaning)
    return what + f" ({', '.join(tables)})" * bool(tables) if what else key


def basis(key: str, labels: Mapping[str, Label]) -> str:
    """Return a sentence on where a key's value comes from, if it has a label."""
    return f" This is {_BASES[label.basis]}." if (label := label_of(key, labels)) else ""


def _plainly(scenario: Scenario, key: Key) -> str:
    what = (key.field.description or "").partition(";")[0] + f" ({key.entry})" * bool(key.entry)
    return f"{what}: {key.show(key.value, 3)}.{basis(key.name, scenario.inputs)}"


def _settings(parameters: Parameters, prefix: str, money: Unit) -> Iterator[tuple[str, str, str]]:
    document = to_document(parameters, money=money)
    if "kind" in document:
        yield f"{prefix}kind", document["kind"], summary_line(type(parameters))
    for name, field in type(parameters).model_fields.items():
        value = getattr(parameters, name)
        entries = dict(enumerate(value)) if isinstance(value, tuple) else value
        if isinstance(value, Parameters):
            yield from _settings(value, f"{prefix}{name}.", money)
        elif isinstance(entries, Mapping) and all(
            isinstance(e, Parameters) for e in entries.values()
        ):
            for entry, inner in entries.items():
                yield from _settings(inner, f"{prefix}{name}.{entry}.", money)
        elif value is not None:
            yield (
                f"{prefix}{name}",
                toml_value(document[name]).replace('"', ""),
                field.description or "",
            )
