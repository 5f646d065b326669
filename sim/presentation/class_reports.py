"""A class's games as one HTML page."""

from functools import partial

from depositsim.game.grading import Graded
from depositsim.plots.games import luck_and_skill
from depositsim.presentation.debriefs import of_class
from depositsim.presentation.pages import picture, render

_ABOUT = (
    "A number is a player's place in the table. Skill is how their way of playing scores on "
    "average over other histories, and luck is the rest."
)


def page(found: Graded) -> str:
    """Return the page of a class in which some game counts."""
    assert found.facts is not None
    return render(
        "class.html",
        found.facts,
        found.table["seed"].iloc[0],
        title=found.title,
        chart=picture(partial(luck_and_skill, found.table, found.facts), _ABOUT),
        results=of_class(found.table, found.facts.money),
        found=found,
    )
