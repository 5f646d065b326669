"""The ``compare`` command."""

import warnings
from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import options, output
from depositsim.cli.groups import Effort, Inputs, Writing, with_groups
from depositsim.cli.run import MOST_WARNINGS, print_caveats, print_warnings
from depositsim.core.errors import InputError
from depositsim.scenarios.document.assignments import changes_from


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
    metrics: options.Metrics = None,
    by: options.Group = None,
    steps: Annotated[
        bool, typer.Option("--steps", help="Walk from A to B, one change at a time.")
    ] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="With --steps: draw the waterfall.")
    ] = None,
    shortcuts: options.BankSample = False,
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
    """Measure what policy B changes against policy A, and who pays, on the same shocks."""
    from depositsim import plots
    from depositsim.plots import style
    from depositsim.presentation import comparisons
    from depositsim.scenarios.data.tables.writer import check_file, write_bytes
    from depositsim.scenarios.description import overview
    from depositsim.studies.compare import compare as run_comparison
    from depositsim.studies.compare import whole_of
    from depositsim.studies.no_effect import NoEffectWarning

    if second is None and not changes:
        raise InputError(
            "There is nothing to compare with. Name a second scenario, or use --change."
        )
    if plot is not None:
        if not steps:
            raise InputError("--plot draws the steps. Add --steps, or use --report for a page.")
        check_file(plot, writing.overwrite, (".png",))
    a, changed = inputs.load(first), changes_from(changes)
    b = (a if second is None else inputs.load(second)).replace(changed)
    write = options.table_writer(out, writing.overwrite)
    warnings.filterwarnings("ignore", category=NoEffectWarning)  # Its remarks are printed below.
    order = steps and (list(changed) or True)
    found = run_comparison(
        a,
        b,
        metrics=metrics,
        by=by,
        steps=order,
        shortcuts=shortcuts,
        **vars(effort),
        **vars(writing),
    )
    write(found)
    if plot is not None:
        drawn = plots.waterfall(found, comparisons.leading(found)[0], ax=style.offscreen())
        write_bytes(style.image_bytes(drawn, "png"), plot, writing.overwrite)
    paths = effort.paths or max(a.paths, b.paths)
    if as_json:
        results = {"metrics": whole_of(found).to_dict("index"), "remarks": found.attrs["remarks"]}
        results |= {"rows": output.records(found)} if "whole" in found.attrs else {}
        results["warnings"] = overview.warnings([a, b])
        output.print_json({"paths": paths, "seed": effort.seed, **results})
        return
    output.heading(f"A: {a.name}. B: {', '.join([b.name, *(changes or ())])}", first=True)
    is_paired = a.steps_per_year == b.steps_per_year
    shocks = "the same shocks" if is_paired else "shocks that differ with their periods"
    told = [f"They meet {shocks}, on {paths:,} paths.{comparisons.method(found)}"]
    if not everything:
        told += overview.of_each(
            lambda each: [overview.industry(each), *overview.unused(each)], [a, b]
        )
        told += [
            overview.kinds_of_input(a, b),
            "--all prints every figure, and how far to trust it.",
        ]
    output.say(" ".join(filter(None, told)))
    print_warnings(overview.warnings([a, b], **{} if everything else {"most": MOST_WARNINGS}))
    for table in comparisons.tables(found, everything):
        output.display(table)
    output.say("")
    output.say(" ".join(comparisons.answer(found, b)))
    if everything:
        output.section("The banks", overview.of_each(overview.about, [a, b]))
        print_caveats(a, b)
