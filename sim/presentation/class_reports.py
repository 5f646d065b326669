"""A class's games as one HTML page."""

from functools import partial

from depositsim.game.grading import Graded
from depositsim.plots.games import luck_and_skill
from depositsim.presentation.debriefs import of_class
from depositsim.presentation.pages import picture, render
from depositsim.scenarios.description.origin import facts_of

_ABOUT = (
    "A number is a player's place in the table. Skill is how their way of playing scores on "
    "average over other histories, and luck is the rest."
)


def page(found: Graded) -> str:
    """Return the page."""
    return render(
        "class.html",
        facts_of(found.scenario),
        found.table["seed"].iloc[0],
        title=found.title,
        chart=picture(partial(luck_and_skill, found.table, found.scenario), _ABOUT),
        results=of_class(found.table, found.scenario.money),
        set_aside=found.set_aside,
    )
