"""The ``sweep`` and ``solve`` commands."""

import re
import warnings
from typing import Annotated, Any

import typer

from depositsim.cli import options, output
from depositsim.cli.groups import Effort, Inputs, Writing, with_groups
from depositsim.cli.run import print_brief_caveats, print_warnings
from depositsim.core.errors import InputError
from depositsim.scenarios.document.assignments import (
    read_value,
    split_pair,
    split_sign,
)

_SWEEP_METRICS = ["insolvency_probability", "expected_loss", "expected_premiums"]


@with_groups
def sweep(
    name: options.ScenarioName,
    vary: Annotated[list[str], typer.Option(metavar="KEY=A,B,C", help="A key and its values.")],
    metrics: options.Metrics = None,
    shortcuts: options.BankSample = True,
    *,
    inputs: Inputs,
    effort: Effort,
    out: options.TableFile = None,
    writing: Writing,
    code: options.Code = None,
    as_json: options.AsJson = False,
) -> None:
    """Run every combination of some keys' values, on the same shocks."""
    from depositsim.presentation import displays
    from depositsim.studies.no_effect import NoEffectWarning
    from depositsim.studies.shortcuts import ON_SAMPLE
    from depositsim.studies.sweep import sweep as run_sweep

    scenario = inputs.load(name)
    pairs = [split_pair(text, "--vary", "assessment.max_rate=12bp,23bp") for text in vary]
    grid = {}
    for typed, values in pairs:
        key, sign = split_sign(typed)
        grid[key] = [f"{sign}{value}" if sign else value for value in _values(values)]
    if len(grid) < len(pairs):
        raise InputError("--vary: a key is given twice. Put all its values in one list.")
    names = metrics or (None if as_json else _SWEEP_METRICS)
    write = options.table_writer(out, writing.overwrite)
    warnings.filterwarnings("ignore", category=NoEffectWarning)  # Its remarks are printed below.
    found = run_sweep(
        scenario, grid, metrics=names, shortcuts=shortcuts, **vars(effort), **vars(writing)
    )
    plain = found.assign(**{key: found[key].map(_as_data) for key in grid})
    write(plain)
    paths = effort.paths or scenario.paths
    if as_json:
        results = {"rows": output.records(plain), "remarks": found.attrs["remarks"]}
        output.print_json({"paths": paths, "seed": effort.seed, **results})
        return
    first = scenario.replace({key: values[0] for key, values in grid.items()})
    output.heading(f"{scenario.name}: {paths:,} paths each, with 95% intervals", first=True)
    print_brief_caveats(scenario)
    output.display(displays.sweep(found, first))
    for remark in [*[ON_SAMPLE.strip()] * ("on_sample" in found), *found.attrs["remarks"]]:
        output.say(remark)


@with_groups
def solve(
    name: options.ScenarioName,
    keys: Annotated[
        list[str], typer.Option("--for", metavar="KEY", help="Repeat it to move keys together.")
    ],
    target: Annotated[str, typer.Option(metavar="METRIC=VALUE", help="insolvency_probability=5%")],
    between: Annotated[str | None, typer.Option(metavar="LOW,HIGH", help="Look only here.")] = None,
    shortcuts: options.Shortcuts = True,
    *,
    inputs: Inputs,
    effort: Effort,
    writing: Writing,
    code: options.Code = None,
    as_json: options.AsJson = False,
) -> None:
    """Find the fund, premium or other number that meets a target."""
    from depositsim.presentation import narrative
    from depositsim.scenarios.description import data_warnings, overview
    from depositsim.scenarios.document.relative import to_solve_for
    from depositsim.studies.solve import solve as find_value

    scenario = inputs.load(name)
    metric, goal = split_pair(target, "--target", "insolvency_probability=5%")
    ends: Any = None if between is None else tuple(_values(between))
    found = find_value(
        scenario,
        keys,
        metric=metric,
        target=goal,
        between=ends,
        shortcuts=shortcuts,
        **vars(effort),
        **vars(writing),
    )
    if as_json:
        output.print_json({"keys": keys, "metric": metric, "seed": effort.seed, **found._asdict()})
        return
    value, low, high = to_solve_for(scenario, keys[0]).show_all(found)
    output.heading(narrative.heading(scenario), first=True)
    output.say(overview.industry(scenario))
    print_warnings(data_warnings.warnings(scenario))
    output.say("")
    output.say(overview.main_caveat(scenario))
    output.say("")
    output.say(f"To bring {metric} to {goal}:")
    solved = " ".join(key if key.endswith("=") else f"{key} =" for key in keys)
    output.heading(f"{solved} {value} (95% interval: {low} to {high})", first=True)


def _values(text: str) -> list[Any]:
    """Read values parted by commas. Lists and quoted text may hold commas of their own."""
    if re.search(r"(^|,)\s*[$€£¥₹₦]\d{1,3},\d{3}[a-z]", text):
        raise InputError(f"{text}: commas part the values here. Write $1206m, not $1,206m.")
    values = read_value(f"[{text}]")
    return values if isinstance(values, list) else [read_value(part) for part in text.split(",")]


def _as_data(value: Any) -> Any:
    from depositsim.core.parameters import Parameters
    from depositsim.scenarios.document.nested import to_document

    if isinstance(value, tuple):
        return [_as_data(item) for item in value]
    return (
        to_document(value) if isinstance(value, Parameters) else getattr(value, "__name__", value)
    )
