"""The ``list`` and ``show`` commands."""

from depositsim.cli import output
from depositsim.cli.options import AsJson, Banks, Code, Macro, ScenarioName, Settings, load_scenario
from depositsim.scenarios.catalogue import bundled


def list_scenarios(as_json: AsJson = False) -> None:
    """List the bundled scenarios."""
    titles = bundled()
    if as_json:
        output.print_json({"scenarios": [{"name": n, "title": t} for n, t in titles.items()]})
    else:
        output.table(["Scenario", "What it is"], titles.items(), left=2)


def show(
    name: ScenarioName,
    banks: Banks = None,
    macro: Macro = None,
    settings: Settings = None,
    code: Code = None,
    as_json: AsJson = False,
) -> None:
    """Print a scenario whole, as commented TOML that you can save and edit."""
    from depositsim.scenarios.document.nested import to_document

    scenario = load_scenario(name, banks, settings, macro)
    if as_json:
        output.print_json(to_document(scenario))
    else:
        output.print_file(scenario.to_toml())
