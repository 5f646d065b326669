"""The ``sensitivity`` command."""

from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import options, output
from depositsim.cli.groups import Effort, Inputs, Writing, with_groups
from depositsim.cli.run import print_warnings

_SHOWN = 15


@with_groups
def sensitivity(
    name: options.ScenarioName,
    metric: Annotated[
        str, typer.Option(metavar="NAME", help="What to explain.")
    ] = "insolvency_probability",
    keys: Annotated[
        list[str] | None,
        typer.Option("--key", metavar="KEY", help="Vary only the numbers under this key."),
    ] = None,
    change: Annotated[
        str, typer.Option(metavar="SHARE", help="How far an input with no standard error moves.")
    ] = "25%",
    shortcuts: options.Shortcuts = True,
    *,
    inputs: Inputs,
    effort: Effort,
    out: options.TableFile = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Also draw the tornado here.")
    ] = None,
    writing: Writing,
    code: options.Code = None,
    as_json: options.AsJson = False,
) -> None:
    """Rank a scenario's assumed, estimated and calibrated inputs by their effect on a metric."""
    from depositsim.plots import style
    from depositsim.presentation import study_reports
    from depositsim.scenarios.data.tables.writer import check_file, write_bytes
    from depositsim.scenarios.description import data_warnings, overview
    from depositsim.studies.sensitivity import sensitivity as rank

    scenario = inputs.load(name)
    write = options.table_writer(out, writing.overwrite)
    if plot is not None:
        check_file(plot, writing.overwrite, (".png",))
    found = rank(
        scenario,
        metric,
        keys=keys,
        change=change,
        **vars(writing),
        shortcuts=shortcuts,
        **vars(effort),
    )
    write(found.inputs)
    if plot is not None:
        write_bytes(
            style.image_bytes(found.plot(style.offscreen()), "png"), plot, writing.overwrite
        )
    if as_json:
        output.print_json(
            {
                "metric": found.metric,
                "paths": found.paths,
                "seed": effort.seed,
                **found.estimate._asdict(),
                "with_estimation_error": found.with_estimation_error._asdict(),
                "inputs": output.records(found.inputs.reset_index()),
                "left_out": found.left_out,
            }
        )
        return
    output.heading(f"{scenario.name}: {found.paths:,} paths for each case", first=True)
    output.say(" ".join([overview.industry(scenario), *study_reports.about(found)]))
    print_warnings(data_warnings.warnings(scenario))
    output.display(study_reports.ranking(found, _SHOWN))
    if found.left_out:
        output.say(f"These cannot be moved alone, and are left out: {', '.join(found.left_out)}.")
