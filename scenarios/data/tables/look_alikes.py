"""Guessing which of a table's headings holds a column that it seems to lack."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping

from depositsim.scenarios.data.tables.stated_units import split_unit

_NEAR_MISS = 0.88
_OF_A_RATIO = frozenset({"ratio", "return", "growth", "share", "change", "to", "per"})

_OTHER_WORDS = {
    "id": "code; number; nr; no; lei; rssd; idrssd; key; bank; name; institution; institut; banco",
    "assets": "bilanzsumme; balance sheet total; activo; activos; actif; ativo; attivo; aktiva; ta",
    "equity": "capital; net worth; own funds; eigenkapital; patrimonio; fonds propres; "
    "capitaux propres; te",
    "deposits": "einlagen; depositos; depots; depositi; td",
    "insured_deposits": "insured; covered; guaranteed; protected; gedeckte einlagen",
    "tier1_capital": "tier 1; cet 1",
    "rating": "grade; moodys; fitch; s p",
    "default_probability": "pd; edf; default; failure probability; failure chance",
    "risk_weighted_assets": "rwa; risk exposure amount; trea",
    "report_date": "date; quarter; period; year",
    "date": "closed; failed",
    "cost": "loss; estloss",
}
"""What else people call a column. These only ever lead to advice, and never to a figure."""
_PARTS = {"deposits": frozenset({"demand", "sight", "current", "savings", "time", "term"})}


def likely_headings(
    wanted: Iterable[str], headings: Iterable[str], taken: Iterable[str] = ()
) -> dict[str, str]:
    """Return the likeliest heading for each wanted column that has one, or a sum of headings.

    A heading goes to the column that it is most like. That may be one of those ``taken`` already.
    """
    wanted = list(wanted)
    columns, found = [*wanted, *taken], dict[str, list[tuple[float, str]]]()
    words = {heading: _words(split_unit(heading)[0]) for heading in headings}
    for heading in words:
        scores = {column: _likeness(words[heading], column) for column in columns}
        if scores and scores[best := max(scores, key=scores.__getitem__)] > 0:
            found.setdefault(best, []).append((scores[best], heading))
    likely = {c: max(found[c], key=lambda pair: pair[0])[1] for c in wanted if c in found}
    if "id" in wanted and "id" not in likely and "name" in found:
        likely["id"] = found["name"][0][1]
    return likely | _sums(wanted, words, likely)


def _sums(
    wanted: list[str], words: Mapping[str, list[str]], likely: Mapping[str, str]
) -> dict[str, str]:
    """Return the parts that would add up to a column, where no heading is the whole of it."""
    sums = {}
    for column in _PARTS.keys() & set(wanted):
        marks = {*_PARTS[column]}
        parts = [h for h, w in words.items() if marks & {*w} and {*w} <= {*marks, column}]
        if len(parts) > 1 and likely.get(column) in (None, *parts):
            sums[column] = " + ".join(parts)
    return sums


def _words(text: str) -> list[str]:
    plain = "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", plain.replace("'", ""))
    return re.findall(r"[^\W\d_]+|\d+", spaced.casefold())


def _likeness(words: list[str], column: str) -> float:
    """Return 0 for no likeness. More words in common count for much, and others a little less."""
    own = _words(column)
    if _OF_A_RATIO & {*words} - {*own} and column != "default_probability":
        return 0
    if difflib.SequenceMatcher(None, "".join(words), "".join(own)).quick_ratio() >= _NEAR_MISS and (
        difflib.SequenceMatcher(None, "".join(words), "".join(own)).ratio() >= _NEAR_MISS
    ):
        return len(own) + 1
    others = map(_words, filter(None, _OTHER_WORDS.get(column, "").split("; ")))
    strangers = len([word for word in words if word != "total"])
    scores = [
        len(name) + 0.5 / (1 + place) + (name != own and column == "insured_deposits") * 0.9
        for place, name in enumerate([own, *others])
        if {*name} <= {*words}
    ]
    return max(scores) - 0.01 * strangers if scores else 0
