"""The ``debrief`` command."""

from pathlib import Path
from typing import Annotated

import typer

from depositsim.cli import options, output
from depositsim.core.errors import InputError


def debrief(
    file: Annotated[
        Path,
        typer.Argument(metavar="GAME.json", help="A game that was saved, or a folder of them."),
    ],
    out: options.TableFile = None,
    report: options.ReportFile = None,
    overwrite: options.Overwrite = False,
    as_json: options.AsJson = False,
) -> None:
    """Replay a finished game beside standard policies, or set a class's games side by side."""
    if file.is_dir():
        _of_class(file, out, report, overwrite, as_json)
    elif out or report:
        raise InputError("--out and --report are for a folder of games. Name the folder.")
    else:
        _of_one(file, as_json)


def _of_class(
    folder: Path, out: Path | None, report: Path | None, overwrite: bool, as_json: bool
) -> None:
    from depositsim.game.grading import graded
    from depositsim.presentation import class_reports, debriefs, pages

    write = options.table_writer(out, overwrite)
    # The usual page is made from the games alone, so it is renewed without asking.
    page, overwrite = (report, overwrite) if report else (folder / "debrief.html", True)
    if wants_page := report is not None or not as_json:
        pages.check_page(page, overwrite)
    found = graded(folder)
    write(found.table)
    if wants_page:
        pages.write_page(class_reports.page(found), page, overwrite)
    if as_json:
        output.print_json({"games": output.records(found.table), "set_aside": found.set_aside})
        return
    output.heading(found.title, first=True)
    output.display(debriefs.of_class(found.table, found.scenario.money))
    if found.set_aside:
        output.heading("Set aside")
        for name, why in found.set_aside.items():
            output.say(f"{name}: {why}", indent="  ")
    output.heading(f"Wrote {page}, with the chart. Open it in a browser.")


def _of_one(file: Path, as_json: bool) -> None:
    from depositsim.game.game import Game
    from depositsim.presentation import debriefs

    game = Game.open(file)
    if not game.over:
        raise InputError(
            f"{file}: only {game.year} of {game.years} years are played. Open it in the app, and "
            "finish it."
        )
    found = game.debrief()
    if as_json:
        tables = {n: getattr(found, n).to_dict("index") for n in ("same_shocks", "other_histories")}
        about = {"case": game.case, "seed": game.seed, "is_standard": found.is_standard}
        about |= {"player": game.player, "verdict": debriefs.epitaph(found)}
        output.print_json(about | tables)
        return
    output.heading(f"{found.case.title}, seed {game.seed}", first=True)
    for line in (debriefs.epitaph(found), *debriefs.verdict(found)):
        output.say(line)
    for table in debriefs.scores(found):
        output.display(table)
    output.display(debriefs.rules(found.case.weights))
    for title, lines in {
        "The policies": debriefs.policies,
        "What was hidden": debriefs.hidden,
    }.items():
        output.heading(title)
        for line in lines(found):
            output.say(line, indent="  ")
