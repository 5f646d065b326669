"""The ``sweep``, ``compare`` and ``solve`` commands."""

import re
import warnings
from typing import Annotated, Any

import typer

from depositsim.cli import options, output
from depositsim.cli.groups import Effort, Inputs, Writing, with_groups
from depositsim.cli.run import print_brief_caveats, print_caveats, print_warnings
from depositsim.core.errors import InputError
from depositsim.scenarios.document.assignments import (
    changes_from,
    read_value,
    split_pair,
    split_sign,
)

Metrics = Annotated[
    list[str] | None, typer.Option("--metric", metavar="NAME", help="Report this metric.")
]
_SWEEP_METRICS = ["insolvency_probability", "expected_loss", "expected_premiums"]
_COMPARED = (
    *_SWEEP_METRICS,
    *("expected_failures", "loss_quantile_99", "loss_with_unresolved", "chosen_risk"),
    *("final_reserve_ratio", "classification_cost"),
)


@with_groups
def sweep(
    name: options.ScenarioName,
    vary: Annotated[list[str], typer.Option(metavar="KEY=A,B,C", help="A key and its values.")],
    metrics: Metrics = None,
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
    found = run_sweep(scenario, grid, metrics=names, **vars(effort), **vars(writing))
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
    for remark in found.attrs["remarks"]:
        output.say(remark)


@with_groups
def compare(
    first: Annotated[str, typer.Argument(metavar="A", help="The baseline: a name or a file.")],
    second: Annotated[
        str | None, typer.Argument(metavar="[B]", help="A itself if not given.")
    ] = None,
    changes: Annotated[
        list[str] | None,
        typer.Option("--change", metavar="KEY=VALUE", help="Change a key in B only."),
    ] = None,
    metrics: Metrics = None,
    *,
    inputs: Inputs,
    effort: Effort,
    out: options.TableFile = None,
    writing: Writing,
    everything: Annotated[
        bool, typer.Option("--all", help="Print every figure, and all notes.")
    ] = False,
    code: options.Code = None,
    as_json: options.AsJson = False,
) -> None:
    """Measure what policy B changes against policy A, on the same shocks."""
    from depositsim.presentation import displays
    from depositsim.presentation.narrative import informative
    from depositsim.presentation.study_reports import what_changes
    from depositsim.scenarios.description import overview
    from depositsim.studies.compare import compare as run_comparison
    from depositsim.studies.no_effect import NoEffectWarning

    if second is None and not changes:
        raise InputError(
            "There is nothing to compare with. Name a second scenario, or use --change."
        )
    a = inputs.load(first)
    b = a if second is None else inputs.load(second)
    b = b.replace(changes_from(changes))
    write = options.table_writer(out, writing.overwrite)
    warnings.filterwarnings("ignore", category=NoEffectWarning)  # Its remarks are printed below.
    found = run_comparison(a, b, metrics=metrics, **vars(effort), **vars(writing))
    write(found)
    paths = effort.paths or max(a.paths, b.paths)
    if as_json:
        results = {"metrics": found.to_dict("index"), "remarks": found.attrs["remarks"]}
        results["warnings"] = overview.warnings([a, b])
        output.print_json({"paths": paths, "seed": effort.seed, **results})
        return
    output.heading(f"A: {a.name}. B: {', '.join([b.name, *(changes or ())])}", first=True)
    same = (
        "the same shocks"
        if a.steps_per_year == b.steps_per_year
        else "shocks that differ with their periods"
    )
    output.say(f"They meet {same}, on {paths:,} paths.")
    shown = metrics or {*informative(found["a"]), *informative(found["b"])}
    if everything:
        print_warnings(overview.warnings([a, b]))
    else:
        print_brief_caveats(a, b)
        main, moved = {*shown} & {*_COMPARED}, {*found.index[found["difference"] != 0]}
        shown = metrics or (main if main & moved else main | moved)
    output.say("")
    output.display(displays.comparison(found[found.index.isin(shown)], "A", "B", "B - A"))
    output.say("" if everything else "--all prints every figure, and all notes.")
    output.say(" ".join(what_changes(found, b)))
    if everything:
        output.section("The banks", overview.of_each(overview.about, [a, b]))
        print_caveats(a, b)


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
