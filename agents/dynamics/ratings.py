"""Credit ratings as the agencies print them."""

import re
from collections.abc import Iterable, Mapping

UNRATED = "NR"

_NO_RATING = re.compile(r"N\.?R\.?|N/R|W[DR]|WITHDRAWN|UNRATED|NOTRATED")
_OUTLOOK = re.compile(
    r"[(/,;]?((OUTLOOK|(CREDIT)?WATCH|STABLE|STA\b|POS|NEG|DEVELOPING|EVOLVING|RW[PNE]|RUR)|\*).*"
)
_AGENCY = re.compile(
    r"[(\[/,;]?(FITCH(RATINGS)?|S&P(GLOBAL)?|MOODY['\u2019]?S|DBRS|KBRA|SCOPE|JCR)[)\]:]?"
)
# As in ruAA, Aa1.mx and AA(ind). Some outlooks and modifiers are as short as a country's code.
_NATIONAL = re.compile(
    r"^(?![abc]{2})[a-z]{2}[ABC]|[\da]\.[a-z]{2}\b|(?i:\((?!sta|pos|neg|low|rw|rur|jcr)[a-z]{2,3}\))"
)
_MOODYS_LETTERS = {"AA": "AA", "A": "A", "BAA": "BBB", "BA": "BB", "B": "B", "CAA": "CCC"}
_SAME_AS = {
    f"{theirs}{step}": ours + sign
    for theirs, ours in _MOODYS_LETTERS.items()
    for step, sign in (("1", "+"), ("2", ""), ("3", "-"), ("", ""))
} | {"CA": "CC"}


def grade_of(rating: str | None, grades: Mapping[str, float]) -> str | None:
    """Return the one of ``grades`` that a rating means. Of two spellings of it, the later holds.

    A rating is tried as it is, then without its agency and outlook, and then on the other
    agencies' scale. One on a national scale is only tried as it is.
    """
    known, written = {_plain(grade): grade for grade in grades}, _plain(rating)
    if _NATIONAL.search(rating or ""):
        return known.get(written)
    bare = _OUTLOOK.sub("", _AGENCY.sub("", written)).replace("(HIGH)", "+").replace("(LOW)", "-")
    return next(
        (known[name] for name in (written, bare, _SAME_AS.get(bare)) if name in known), None
    )


def is_no_rating(rating: str | None) -> bool:
    """Say whether this stands for no rating, or for one that was withdrawn."""
    return rating is None or _NO_RATING.fullmatch(_AGENCY.sub("", _plain(rating))) is not None


def cure_for(ratings: Iterable[str | None]) -> str:
    """Return what to do about ratings that are among no grades."""
    national = next((rating for rating in ratings if _NATIONAL.search(rating or "")), None)
    if national is None:
        return "Add the grade, or correct the rating."
    return (
        f"{national!r} is on a national scale, which ranks banks only within a country. Give the "
        "international rating, or add the grade with a probability of its own."
    )


def _plain(grade: str | None) -> str:
    return "".join((grade or "").split()).upper().replace("\u2212", "-").replace("\u2013", "-")
