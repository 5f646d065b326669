"""A class's games as one HTML page."""

from functools import partial

from depositsim.game.grading import Graded
from depositsim.plots.games import class_results
from depositsim.presentation.debriefs import ABOUT_CLASS, of_class
from depositsim.presentation.pages import picture, render


def page(found: Graded) -> str:
    """Return the page of a class in which some game counts."""
    assert found.facts is not None
    return render(
        "class.html",
        found.facts,
        found.table["seed"].iloc[0],
        title=found.title,
        chart=picture(partial(class_results, found.table, found.facts), ABOUT_CLASS),
        results=of_class(found.table, found.facts.money),
        found=found,
    )
