"""The ``debrief`` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from depositsim.cli import options, output
from depositsim.cli.groups import Writing, with_groups
from depositsim.core.errors import InputError

if TYPE_CHECKING:
    from depositsim.game.game import Game

_PLAYED_AGAIN = "Played again on today's model"


@with_groups
def debrief(
    file: Annotated[
        Path,
        typer.Argument(metavar="GAME.json", help="A game that was saved, or a folder of them."),
    ],
    play_again: Annotated[
        bool,
        typer.Option(
            "--play-again",
            help="Play the decisions of a game of another model on today's. Its file is kept.",
        ),
    ] = False,
    save: Annotated[
        Path | None,
        typer.Option(metavar="NEW.json", help="With --play-again: store the new game here."),
    ] = None,
    out: options.TableFile = None,
    *,
    writing: Writing,
    as_json: options.AsJson = False,
) -> None:
    """Show a finished game beside standard policies, or set a class's games side by side."""
    if save and (file.is_dir() or not play_again):
        raise InputError("--save is for one game, and goes with --play-again.")
    if file.is_dir():
        _of_class(file, play_again, out, writing, as_json)
        return
    if out or writing.report:
        raise InputError("--out and --report are for a folder of games. Name the folder.")
    from depositsim.game.game import Game
    from depositsim.game.saved import damage_reported

    game = Game.open(file)
    if save and save.exists() and save.samefile(file):
        raise InputError(f"--save: {save} is the game as it was first played. Name another file.")
    if play_again:
        game = game.play_again()
    if save:
        game.save(save, overwrite=writing.overwrite)
    if not (game.over or game.notice or play_again):
        raise InputError(
            f"{file}: only {game.year} of {game.years} years are played. Open it in the app, and "
            "finish it."
        )
    with damage_reported(str(file), bool(game.notice)):
        _of_one(game, as_json)


def _of_class(
    folder: Path, play_again: bool, out: Path | None, writing: Writing, as_json: bool
) -> None:
    from depositsim.app.site.register import games_of_removed
    from depositsim.game.hand_ins import graded
    from depositsim.presentation import class_reports, debriefs, pages

    write = options.table_writer(out, writing.overwrite)
    # The usual page is made from the games alone, so it is renewed without asking.
    page = writing.report or folder / "debrief.html"
    overwrite = writing.overwrite or writing.report is None
    if wants_page := writing.report is not None or not as_json:
        pages.check_page(page, overwrite)
    found = graded(folder, play_again, games_of_removed(folder))
    write(found.table)
    if wants_page and found.facts:
        pages.write_page(class_reports.page(found), page, overwrite)
    if as_json:
        about = {"set_aside": found.set_aside, "notice": found.notice, "notes": found.notes}
        output.print_json({"games": output.records(found.table)} | about)
        return
    output.heading(found.title or "No game can be ranked", first=True)
    if found.notice:
        output.say(found.notice)
    if found.facts:
        output.display(debriefs.of_class(found.table, found.facts.money))
    output.section("Set aside", [f"{name}: {why}" for name, why in found.set_aside.items()])
    again = [f"{name}: {note}" for name, notes in found.notes.items() for note in notes]
    output.section(_PLAYED_AGAIN, again)
    if found.facts:
        output.heading(f"Wrote {page}, with the chart. Open it in a browser.")


def _of_one(game: "Game", as_json: bool) -> None:
    from depositsim.game.game import PLAY_AGAIN, contents
    from depositsim.presentation import debriefs, verdicts

    stored = contents(game)
    found = game.debrief() if game.over and (stored.debrief or not game.notice) else None
    if as_json:
        names = ("case", "seed", "player", "release", "notice", "notes")
        about = {name: getattr(game, name) for name in names}
        about["years"] = output.records(game.decisions.reset_index())
        if found:
            about |= {"is_standard": found.is_standard, "verdict": verdicts.summary(found)}
            about["by_lever"] = found.by_lever.to_dict()
            for name in ("same_shocks", "other_histories"):
                about[name] = getattr(found, name).to_dict("index")
        output.print_json(about)
        return
    output.heading(f"{stored.title}, seed {game.seed}", first=True)
    if game.notice:
        output.say(f"{game.notice} It is shown as it was saved. {PLAY_AGAIN}")
    if found:
        for line in (verdicts.summary(found), *verdicts.verdict(found)):
            output.say(line)
        for table in (*debriefs.scores(found), debriefs.rules(found.case.weights)):
            output.display(table)
        output.section("On other histories", verdicts.elsewhere(found))
        output.section("The policies", debriefs.policies(found))
        output.section("What was hidden", debriefs.hidden(found))
        output.section("The lesson", debriefs.conclusion(found))
    else:
        output.say(f"It has no debrief, and {game.year} of {game.years} years are played.")
        if not game.notice:
            output.say("To finish it, store it with --save and open that file in the app.")
        output.display(debriefs.years(stored))
    output.section(_PLAYED_AGAIN, game.notes)
