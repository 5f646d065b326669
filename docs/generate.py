"""Write the manual's reference pages from the declarations: python docs/generate.py"""

import math
import re
import runpy
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

import depositsim as ds
from depositsim.cli.main import app
from depositsim.core.by_regime import FORMS
from depositsim.core.parameters import (
    Parameters,
    allows,
    declared,
    range_of,
    unit_of,
)
from depositsim.core.parts import Part
from depositsim.core.state import is_built_in
from depositsim.game.cases import offered
from depositsim.scenarios.data.sources.bank_columns import COLUMNS, EITHER_WAY
from depositsim.scenarios.document.nested import to_value
from depositsim.scenarios.document.toml_writer import summary_line, toml_value

GENERATED = "<!-- Written by `make docs`. Change the declarations, not this page. -->"
COPIED = "<!-- Copied by `make docs`. Change the background in the scenario of the case. -->"
PLAIN_TYPES = {bool: "true or false", int: "whole number", float: "number", str: "text"}


def table(head, rows):
    lines = [head, ["---"] * len(head), *rows]
    cells = ([" ".join(cell.split()).replace("|", "\\|") for cell in line] for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells).replace("$", "\\$")


def code(text):
    return f"`{text}`" if "$" not in text else text


def group_in(field: FieldInfo):
    """Return the class of the tables that a key holds, if it holds any."""
    classes = (x for x in declared(field) if isinstance(x, type) and get_origin(x) is None)
    return next((x for x in classes if issubclass(x, Parameters)), None)


def takes(field: FieldInfo):
    """Return a key's type and range, in words."""
    items, unit = declared(field), unit_of(field)
    words = [code(word) for x in items if get_origin(x) is Literal for word in get_args(x)]
    plain = [name for kind, name in PLAIN_TYPES.items() if kind in items]
    by_regime = any(getattr(x, "tag", None) in FORMS for x in items)
    if group_in(field):
        what = "table"
    else:
        what = ", ".join(words) or (unit.label if unit else plain[-1] if plain else "name")
        if float in items and not unit:
            what = "number"
    low, high = range_of(field)
    write = unit.write if unit else "{:,.10g}".format
    if math.isfinite(low):
        what += f" {'≥' if allows(field, low) else '>'} {write(low)}"
    if math.isfinite(high):
        what += f"{',' * math.isfinite(low)} {'≤' if allows(field, high) else '<'} {write(high)}"
    origins = [get_origin(x) for x in items]
    if tuple in origins:
        what = f"list: {what}"
    if dict in origins and not by_regime:
        what = f"by name: {what}"
    return what + "; by regime" * by_regime


def default(field: FieldInfo):
    if field.is_required():
        return "Required"
    if field.default is None:
        return "Unset"
    if isinstance(field.default, Parameters):
        return ""
    return code(toml_value(to_value(field.default, unit_of(field))))


def keys(cls, names):
    fields = ((name, cls.model_fields[name]) for name in names)
    rows = [
        [
            code(name),
            takes(field),
            default(field),
            field.description or summary_line(group_in(field)),
        ]
        for name, field in fields
    ]
    return [table(["Key", "Takes", "Default", "Meaning"], rows)] if rows else []


def sections(key, cls, seen, shared=()):
    """Yield a class's own keys, then those of each table inside it that has not been described."""
    names = [name for name in cls.model_fields if name not in shared]
    yield from keys(cls, names)
    for name in names:
        if (inner := group_in(cls.model_fields[name])) is None:
            continue
        yield f"### `{key}.{name}`"
        if inner in seen:
            yield f"As `{seen[inner]}`."
        else:
            seen[inner] = f"{key}.{name}"
            yield from sections(seen[inner], inner, seen)


def parameters():
    fields, seen = ds.Scenario.model_fields, {}
    yield "# Parameters"
    yield GENERATED
    yield (
        "Every scenario key. [Scenarios](scenarios.md) explains files and units. A key marked "
        '"by regime" also takes a table, such as `{ calm = "2%", crisis = 0 }`. Defaults are those '
        "of a file that extends nothing: `depositsim show NAME` gives a bundled scenario's values."
    )
    yield from keys(ds.Scenario, [name for name in fields if not group_in(fields[name])])
    for name, field in fields.items():
        if (cls := group_in(field)) is None:
            continue
        yield f"## `{name}`"
        if not issubclass(cls, Part):
            yield (
                f"{field.description}. {summary_line(cls)}"
                if field.description
                else summary_line(cls)
            )
            yield from sections(name, cls, seen)
            continue
        usual = "" if field.is_required() else f" The default kind is `{field.default.kind}`."
        yield summary_line(cls) + usual
        yield from sections(name, cls, seen)
        for kind, part in sorted(cls.kinds.classes.items()):
            if is_built_in(part) and not part.__abstractmethods__:
                yield f'### `{name}.kind = "{kind}"`'
                yield summary_line(part)
                yield from sections(name, part, seen, shared=cls.model_fields)


def commands(group, path="depositsim"):
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, f"{path} {name}")
        else:
            yield f"{path} {name}", command


def option_row(option):
    flags = " / ".join([*option.opts, *option.secondary_opts])
    usage = flags if option.is_flag else f"{flags} {option.metavar or option.name.upper()}"
    has_default = not option.is_flag and option.default is not None and not option.required
    notes = [
        option.help or "",
        "Required." * option.required,
        "May be repeated." * option.multiple,
        f"Default: {option.default}." * has_default,
    ]
    return [code(usage), " ".join(notes)]


def command_line():
    yield "# Command line"
    yield GENERATED
    yield (
        "Bad input ends with exit status 2 and one message. With `--json`, standard output holds "
        "only JSON. Nothing is replaced without `--overwrite`."
    )
    everything = dict(commands(typer.main.get_command(app)))
    options = {
        name: [option_row(p) for p in command.params if p.param_type_name == "option"]
        for name, command in everything.items()
    }
    rows = [row for own in options.values() for row in own]
    common = [row for n, row in enumerate(rows) if rows.count(row) > 2 and rows.index(row) == n]
    yield "## Common options"
    yield table(["Option", "Meaning"], common)
    for name, command in everything.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield f"## `{' '.join([name, *(p.metavar for p in arguments)])}`"
        shared = ", ".join(
            f"`{row[0].strip('`').split()[0]}`" for row in options[name] if row in common
        )
        yield " ".join(command.help.split()) + f" Also takes {shared}." * bool(shared)
        own = [[code(p.metavar), p.help] for p in arguments]
        if own := own + [row for row in options[name] if row not in common]:
            yield table(["Argument", "Meaning"], own)


def bank_columns():
    def sources(formulas):
        dated = formulas if isinstance(formulas, dict) else {"0": formulas}
        each = (
            f"From {day}: " * (day > "1") + ", ".join(code(str(each)) for each in in_force)
            for day, in_force in dated.items()
        )
        return ". ".join(each)

    def fields(column):
        percents = (f"{code(p.field)} in % of {p.of}" for p in column.percents)
        return ", ".join(filter(None, [sources(column.fdic), *percents]))

    def names(column):
        return ", ".join(map(code, (column.name, *column.also)))

    def effect(column):
        return column.bias.capitalize() if column.holding or column.bias != EITHER_WAY else ""

    rows = [
        [names(c), c.description, fields(c), "Required" if c.required else c.absent, effect(c)]
        for c in COLUMNS.values()
    ]
    yield "## A table of banks"
    yield (
        "Under its first name, a column's money is in dollars; under the FDIC's, in thousands. "
        "Of several sources, each bank takes the first that it reports. "
        "[Your data](data.md) explains the rest."
    )
    yield table(["Name", "Meaning", "FDIC fields", "If absent", "Which"], rows)
    yield "### Call Report items"
    rows = [[code(c.name), sources(c.ffiec)] for c in COLUMNS.values() if c.ffiec]
    yield table(["Name", "Items"], rows)


def columns():
    yield "# Columns"
    yield GENERATED
    yield from bank_columns()
    declared = ds.World("classroom").history.columns
    for name, title in (
        ("banks", "A bank's"),
        ("companies", "A company's"),
        ("fund", "The fund's"),
    ):
        yield f"## {title} history"
        yield f"These are in `history.{name}`, with any state that your own class declares."
        rows = [
            [code(n), c.unit or "", c.description.rstrip(".")] for n, c in declared[name].items()
        ]
        yield table(["Name", "Unit", "Meaning"], rows)


def cases():
    yield "# The four cases"
    yield COPIED
    yield "These are the briefings that players of [the regulator's game](game.md) read."
    for case in offered("").values():
        yield f"## {case.title}"
        yield re.sub(r"^#", "##", case.background, flags=re.M).strip()


def pages():
    """Return the text of each generated page, by its file name."""
    parts = {
        "parameters.md": parameters(),
        "command-line.md": command_line(),
        "columns.md": columns(),
        "cases.md": cases(),
    }
    api = runpy.run_path(str(Path(__file__).with_name("api.py")))["page"]()
    written = {name: "\n\n".join(blocks) + "\n" for name, blocks in parts.items()}
    return written | {"api.md": api}


def draw_picture(file):
    """Draw the README's picture: a crisis among the banks, one of them, and the fund."""
    import matplotlib.pyplot as plt

    result = ds.run(ds.load("classroom"))
    history = result.replay()
    figure = plt.figure(figsize=(13, 6), layout="constrained")
    axes = figure.subplot_mosaic("AB;AC", width_ratios=(3, 2))
    failures = history.failures
    year = failures["year"].median().round()
    ds.plots.system(history, year, ax=axes["A"])
    history.bank(failures[failures["year"] <= year]["id"].iloc[-1]).plot(axes["B"])
    ds.plots.fan(result, ax=axes["C"])
    figure.savefig(file, dpi=110)


if __name__ == "__main__":
    folder = Path(__file__).parent
    for name, text in pages().items():
        (folder / name).write_text(text, "utf-8")
    draw_picture(folder / "picture.png")
