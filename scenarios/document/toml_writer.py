"""Writing parameters as commented TOML.

tomlkit spells every key and value. The lines are laid out here, since building a whole document in
tomlkit is ten times as slow, and its time grows with the square of a list's length.
"""

import textwrap
from collections.abc import Collection, Iterator, Mapping
from itertools import starmap
from typing import Any

import tomlkit

from depositsim.core.parameters import Parameters
from depositsim.core.units import Unit
from depositsim.scenarios.document.labels import Label, covers
from depositsim.scenarios.document.nested import UNSET, to_document

_WIDTH = 100


def toml_text(parameters: Parameters, labels: Mapping[str, Label], money: Unit) -> str:
    """Return every key with its description, and its label if it has one."""
    return "\n".join(_table(parameters, "", labels, money)).strip() + "\n"


def some_keys_text(
    parameters: Parameters,
    names: Collection[str],
    labels: Mapping[str, Label],
    money: Unit,
    extends: str,
) -> str:
    """Return just these keys in that way, in a file that takes the others from another."""

    def table(part: Parameters, prefix: str) -> Iterator[str]:
        document, lines, later = to_document(part, money=money), [], list[str]()
        if f"{prefix}kind" in names:
            lines.append(_assignment("kind", document["kind"]))
        for name, field in type(part).model_fields.items():
            key, value = prefix + name, getattr(part, name)
            if isinstance(value, Parameters):
                later += table(value, f"{key}.")
            elif any(covers(key, each) for each in names):
                over = [labelled for labelled in labels if covers(labelled, key)]
                basis = f" [{labels[max(over, key=len)].basis}]" if over else ""
                lines += _comments([f"{field.description}{basis}"])
                lines.append(
                    f"# {name} is unset" if value is None else _assignment(name, document[name])
                )
        yield from (["", f"[{prefix[:-1]}]"] if prefix and lines else []) + lines + later

    return "\n".join([_assignment("extends", extends), *table(parameters, "")]) + "\n"


def toml_value(value: Any) -> str:
    """Return a value as TOML, on one line."""
    if isinstance(value, Mapping):
        pairs = ", ".join(f"{_key(key)} = {toml_value(item)}" for key, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(toml_value, value))}]"
    return tomlkit.item(UNSET if value is None else value).as_string()


def fragment(tables: Mapping[str, Mapping[str, Any]]) -> str:
    """Return some tables as TOML that can be pasted at the end of a scenario."""
    sections = ([f"[{name}]", *starmap(_assignment, keys.items())] for name, keys in tables.items())
    return "\n\n".join("\n".join(lines) for lines in sections) + "\n"


def document_text(document: Mapping[str, Any], prefix: str = "") -> str:
    """Return a document as TOML with no comments. A key that holds None is left out."""
    lines, later = [], []
    for name, value in document.items():
        key = prefix + _key(name)
        if isinstance(value, Mapping) and value and (prefix != "inputs."):
            later += [f"\n[{key}]\n", document_text(value, f"{key}.")]
        elif (
            isinstance(value, list)
            and value
            and isinstance(value[0], Mapping)
            and len(toml_value(value[0])) > _WIDTH
        ):
            for entry in value:
                later += [f"\n[[{key}]]\n", document_text(entry, f"{key}.")]
        elif value is not None:
            lines.append(_assignment(name, value) + "\n")
    return "".join([*lines, *later])


def summary_line(cls: type) -> str:
    """Return the first line of a class's docstring."""
    return (cls.__doc__ or "").strip().partition("\n")[0]


def _table(
    parameters: Parameters, prefix: str, labels: Mapping[str, Label], money: Unit
) -> Iterator[str]:
    document = to_document(parameters, money=money)
    if "kind" in document:
        yield _assignment("kind", document["kind"])
    later: list[str] = []
    for name, field in type(parameters).model_fields.items():
        key, value = f"{prefix}{_key(name)}", getattr(parameters, name)
        about = [field.description or "", f"[{labels[key]}]" if key in labels else ""]
        about += [
            f"[{k.removeprefix(key + '.')} is {labels[k]}]"
            for k in labels
            if k.startswith(key + ".")
        ]
        if isinstance(value, Parameters):
            later += _section(key, value, labels, money)
        elif isinstance(value, dict) and any(isinstance(v, Label) for v in value.values()):
            later += ["", *_comments(about), f"[{key}]"]
            later += starmap(_assignment, document[name].items())
        elif isinstance(value, dict) and any(isinstance(v, Parameters) for v in value.values()):
            for entry, inner in value.items():
                later += _section(f"{key}.{_key(entry)}", inner, labels, money)
        else:
            yield from _comments(about)
            yield f"# {name} is unset" if value is None else _assignment(name, document[name])
    yield from later


def _section(
    key: str, parameters: Parameters, labels: Mapping[str, Label], money: Unit
) -> list[str]:
    about = [summary_line(type(parameters)), f"[{labels[key]}]" if key in labels else ""]
    return ["", *_comments(about), f"[{key}]", *_table(parameters, f"{key}.", labels, money)]


def _assignment(name: str, value: Any) -> str:
    line = f"{_key(name)} = {toml_value(value)}"
    if len(line) <= _WIDTH or not isinstance(value, list):
        return line
    rows = [""]
    for item in map(toml_value, value):
        if rows[-1] and len(rows[-1]) + len(item) > _WIDTH - 5:
            rows.append("")
        rows[-1] += f" {item},"
    return "\n".join([f"{_key(name)} = [", *(f"   {row}" for row in rows), "]"])


def _comments(texts: list[str]) -> list[str]:
    printable = ("".join(c if c.isprintable() else " " for c in text) for text in texts)
    return [f"# {line}" for text in printable for line in textwrap.wrap(text, _WIDTH - 2)]


def _key(name: str) -> str:
    return tomlkit.key(name).as_string()
