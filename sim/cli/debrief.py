"""The ``debrief`` command."""

from pathlib import Path
from typing import Annotated

import typer

from depositsim.agents.machinery.errors import InputError
from depositsim.cli import options, output


def debrief(
    file: Annotated[Path, typer.Argument(metavar="GAME.json", help="A game that was saved.")],
    as_json: options.AsJson = False,
) -> None:
    """Replay a finished game, and set it beside standard policies."""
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
        output.print_json(about | tables)
        return
    output.heading(f"{found.case.title}, seed {game.seed}", first=True)
    for line in debriefs.verdict(found):
        output.say(line)
    for table in debriefs.scores(found):
        output.display(table)
    for title, lines in {
        "The policies": debriefs.policies,
        "What was hidden": debriefs.hidden,
    }.items():
        output.heading(title)
        for line in lines(found):
            output.say(line, indent="  ")
