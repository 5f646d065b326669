"""The cases that can be played: a scenario, a page of background, and a sensible policy each."""

from importlib.resources import files
from typing import Any, NamedTuple

from depositsim.agents.machinery.errors import InputError, suggest


class Case(NamedTuple):
    """A case. Its scenario is the bundled ``case-`` and its name."""

    name: str
    title: str
    sensible: str
    """A policy that a careful regulator might follow, in words."""
    sensible_changes: dict[int, dict[str, Any]]
    """What that policy changes in each year: levers, as a player would set them."""

    @property
    def background(self) -> str:
        """What happened in fact, and how the case differs, as Markdown."""
        return files(__name__).joinpath(f"{self.name}.md").read_text("utf-8")


_PROMPT = "Examine closely, charge 15bp, and close a bank once its book capital is 2% or less."
CASES = {
    case.name: case
    for case in (
        Case(
            "1980s",
            "Forbearance in the 1980s",
            _PROMPT,
            {1: {"examination": "close", "premium": "15bp"}},
        ),
        Case(
            "2008",
            "The property crisis of 2008",
            _PROMPT,
            {1: {"examination": "close", "premium": "15bp"}},
        ),
        Case(
            "2023",
            "The runs of 2023",
            "Insure all deposits in years 3 and 4, once deep losses on bonds have been reported, "
            "and close a bank only if its book capital is 2% or less.",
            {3: {"cover": "all"}, 5: {"cover": "$250k"}},
        ),
    )
}


def case_named(name: object) -> Case:
    """Return a case, by its name or by its scenario's."""
    if (found := CASES.get(str(name).removeprefix("case-"))) is None:
        raise InputError(f"There is no case {name!r}. {suggest(str(name), CASES)}")
    return found
