"""The ``list`` and ``show`` commands."""

import tomllib
from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import output
from depositsim.cli.groups import Inputs, with_groups
from depositsim.cli.options import AsJson, Code, ScenarioName
from depositsim.scenarios.catalogue import bundled, bundled_laws
from depositsim.scenarios.document.assignments import changes_from


def list_scenarios(as_json: AsJson = False) -> None:
    """List the bundled scenarios."""
    titles = bundled()
    if as_json:
        output.print_json({"scenarios": [{"name": n, "title": t} for n, t in titles.items()]})
    else:
        output.table(["Scenario", "What it is"], titles.items(), left=2)
        output.heading(f"Laws, for --set law=NAME or a script: {', '.join(bundled_laws())}")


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
