"""Credit ratings as the agencies print them."""

import re
from collections.abc import Mapping

UNRATED = "NR"

_NO_RATING = re.compile(r"N\.?R\.?|N/R|W[DR]|WITHDRAWN|UNRATED|NOTRATED")
_OUTLOOK = re.compile(
    r"[(/,;]?((OUTLOOK|(CREDIT)?WATCH|STABLE|STA\b|POS|NEG|DEVELOPING|EVOLVING|RW[PNE]|RUR)|\*).*"
)
_MOODYS_LETTERS = {"AA": "AA", "A": "A", "BAA": "BBB", "BA": "BB", "B": "B", "CAA": "CCC"}
_SAME_AS = {
    f"{theirs}{step}": ours + sign
    for theirs, ours in _MOODYS_LETTERS.items()
    for step, sign in (("1", "+"), ("2", ""), ("3", "-"), ("", ""))
} | {"CA": "CC"}


def grade_of(rating: str | None, grades: Mapping[str, float]) -> str | None:
    """Return the one of ``grades`` that a rating means. Of two spellings of it, the later holds.

    A rating is tried as it is, then without its outlook, and then on the other agencies' scale.
    """
    known, written = {_plain(grade): grade for grade in grades}, _plain(rating)
    bare = _OUTLOOK.sub("", written).replace("(HIGH)", "+").replace("(LOW)", "-")
    return next(
        (known[name] for name in (written, bare, _SAME_AS.get(bare)) if name in known), None
    )


def is_no_rating(rating: str | None) -> bool:
    """Say whether this stands for no rating, or for one that was withdrawn."""
    return rating is None or _NO_RATING.fullmatch(_plain(rating)) is not None


def _plain(grade: str | None) -> str:
    return "".join((grade or "").split()).upper().replace("\u2212", "-").replace("\u2013", "-")
