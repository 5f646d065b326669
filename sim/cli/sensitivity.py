"""The ``sensitivity`` command."""

from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import options, output
from depositsim.cli.run import print_warnings

_SHOWN = 15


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
    banks: options.Banks = None,
    companies: options.Companies = None,
    macro: options.Macro = None,
    settings: options.Settings = None,
    paths: options.PathCount = None,
    seed: options.Seed = 0,
    workers: options.Workers = None,
    scheduler: options.Scheduler = None,
    out: options.TableFile = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png", help="Also draw the tornado here.")
    ] = None,
    report: options.ReportFile = None,
    overwrite: options.Overwrite = False,
    code: options.Code = None,
    as_json: options.AsJson = False,
) -> None:
    """Rank a scenario's assumed, estimated and calibrated inputs by their effect on a metric."""
    from depositsim.plots import style
    from depositsim.presentation import study_reports
    from depositsim.scenarios.data.tables.writer import check_file, write_bytes
    from depositsim.scenarios.description import data_warnings, overview
    from depositsim.studies.sensitivity import sensitivity as rank

    scenario = options.load_scenario(name, banks, settings, macro, companies)
    write = options.table_writer(out, overwrite)
    if plot is not None:
        check_file(plot, overwrite, (".png",))
    found = rank(
        scenario,
        metric,
        keys=keys,
        change=change,
        report=report,
        overwrite=overwrite,
        shortcuts=shortcuts,
        paths=paths,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
    )
    write(found.inputs)
    if plot is not None:
        write_bytes(style.drawn(found.plot(style.unseen()), "png"), plot, overwrite)
    if as_json:
        output.print_json(
            {
                "metric": found.metric,
                "paths": found.paths,
                "seed": seed,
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
