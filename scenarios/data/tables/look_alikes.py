"""Suggesting which heading holds a column that a table seems to lack. No figure depends on it."""

import difflib
import re
import unicodedata
from collections.abc import Iterable

from depositsim.scenarios.data.tables.stated_units import split_unit

_NEAR_MISS = 0.88
_FILLERS = frozenset({"total", "bank"})
_QUALIFIER = re.compile(r"ratio|return|growth|share|change|to|per|non|not|un\w+ed|excl\w*")
"""A word that makes a heading another thing than the name that it holds, or its opposite."""
_OTHER_WORDS = {
    "id": "code; number; nr; no; rssd; idrssd; key; bank; name; institution; institut; entity",
    "assets": "bilanzsumme; balance sheet; activo; activos; actif; ativo; attivo; aktiva; ta",
    "equity": "capital; net worth; own funds; eigenkapital; patrimonio; fonds propres; te",
    "deposits": "einlagen; depositos; depots; depositi; td",
    "insured_deposits": "insured; covered; guaranteed; protected; gedeckte einlagen",
    "tier1_capital": "tier 1; cet 1",
    "rating": "grade; moodys; fitch; s p",
    "default_probability": "pd; edf; default; failure probability; failure chance",
    "risk_weighted_assets": "rwa; risk exposure amount; trea",
    "report_date": "date; quarter; period; year",
    "date": "closed; failed",
    "cost": "loss",
}


def likely_heading(column: str, headings: Iterable[str], required: bool = False) -> str | None:
    """Return the heading that is most like a column's name, if any is like it.

    A required column is a whole, which "Demand deposits" is not, so no other word may stand by it.
    """
    own = _words(column)
    names = [own, *map(_words, filter(None, _OTHER_WORDS.get(column, "").split("; ")))]
    found = []
    for heading in headings:
        words = _words(split_unit(heading)[0])
        before_unit = _words(re.split(r"[(\[,]", heading)[0].lower().removeprefix("total"))
        if len([*filter(_QUALIFIER.fullmatch, words)]) != len([*filter(_QUALIFIER.fullmatch, own)]):
            continue
        if difflib.get_close_matches("".join(own), ["".join(words)], cutoff=_NEAR_MISS):
            return heading
        for rank, name in enumerate(names):
            others = len({*words} - {*name} - _FILLERS)
            if {*name} <= {*words} and not (required and others and name != before_unit):
                found.append((others, rank, heading))
    return min(found)[2] if found else None


def _words(text: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain.replace("'", ""))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())
