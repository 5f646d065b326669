"""The ``list`` and ``show`` commands."""

import tomllib
from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import output
from depositsim.cli.groups import Inputs, with_groups
from depositsim.cli.options import AsJson, Code, ScenarioName
from depositsim.scenarios.catalogue import bundled, bundled_families, bundled_laws
from depositsim.scenarios.document.assignments import changes_from


def list_scenarios(as_json: AsJson = False) -> None:
    """List the main bundled scenarios, and then the variants of each."""
    titles, families = bundled(), bundled_families()
    if as_json:
        main_of = dict.fromkeys(families) | {v: m for m, each in families.items() for v in each}
        rows = [{"name": n, "title": titles[n], "variant_of": m} for n, m in main_of.items()]
        output.print_json({"scenarios": rows})
        return
    width = max(map(len, titles))
    groups = {"Main scenarios": [*families]}
    groups |= {f"Variants of {main}": variants for main, variants in families.items() if variants}
    for position, (heading, names) in enumerate(groups.items()):
        output.heading(heading, first=position == 0)
        for name in names:
            print(f"  {name:{width}}  {titles[name]}")
    output.section("Laws, for --set law=NAME or a script", [", ".join(bundled_laws())])


@with_groups
def show(
    name: ScenarioName,
    inputs: Inputs,
    brief: Annotated[
        bool,
        typer.Option("--brief", help="Only the law and the assumptions that are often changed."),
    ] = False,
    code: Code = None,
    as_json: AsJson = False,
) -> None:
    """Print a scenario whole, as commented TOML that you can save and edit."""
    from depositsim.scenarios.document.nested import to_document

    scenario = inputs.load(name)
    if brief:
        from depositsim.presentation.brief import brief as briefly

        changed = [
            *changes_from(inputs.settings),
            *["population"] * bool(inputs.banks or inputs.companies),
        ]
        changed += ["script", "economy"] * bool(inputs.macro)
        text = briefly(scenario, name if name in bundled() else Path(name).as_posix(), changed)
    else:
        text = "" if as_json else scenario.to_toml()
    if as_json:
        output.print_json(tomllib.loads(text) if brief else to_document(scenario))
    else:
        output.print_file(text)
