"""The error for bad input."""

import difflib
from collections.abc import Iterable, Sequence

_MOST_LISTED = 15


class InputError(ValueError):
    """A scenario, file or argument cannot be used. The message names the place and the cure."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """Return a sentence that offers the nearest choice, or lists them if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    near = difflib.get_close_matches(word.casefold(), by_folded, n=1)
    if near:
        return f"Did you mean {by_folded[near[0]]!r}?"
    if not by_folded:
        return "There are none to choose from."
    listed = list(by_folded.values())
    more = ", ..." if len(listed) > _MOST_LISTED else "."
    return f"Choose from: {', '.join(listed[:_MOST_LISTED])}{more}"


def listed(items: Sequence[str], most: int = 8) -> str:
    """Return the first few of some things for a message, and how many more there are."""
    return "; ".join(items[:most]) + f"; and {len(items) - most:,} more" * (len(items) > most)
