"""Every value in a scenario, with what it means and where it comes from."""

from collections.abc import Iterator, Mapping

import pandas as pd

from depositsim.core.parameters import Parameters
from depositsim.core.units import Unit
from depositsim.scenarios.document.labels import covers
from depositsim.scenarios.document.nested import to_document
from depositsim.scenarios.document.toml_writer import summary_line, toml_value
from depositsim.scenarios.scenario import Scenario

_ABOUT_THE_FILE = ("format", "name", "title", "source", "inputs", "case")


def assumptions(scenario: Scenario) -> pd.DataFrame:
    """Return a row for each key that is set: its value, its meaning and its label."""
    rows = []
    for key, value, meaning in _settings(scenario, "", scenario.money):
        if key.partition(".")[0] not in _ABOUT_THE_FILE:
            over = [labelled for labelled in scenario.inputs if covers(labelled, key)]
            labels = [str(scenario.inputs[max(over, key=len)])] if over else []
            labels += [
                f"{labelled.removeprefix(key + '.')} is {label}"
                for labelled, label in scenario.inputs.items()
                if labelled.startswith(key + ".")
            ]
            rows.append((key, value, meaning, "; ".join(labels)))
    return pd.DataFrame(rows, columns=["key", "value", "meaning", "basis"])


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
