"""Where tables state their units: in a heading, as in "Assets ($m)", or in a title or a note."""

import re
import unicodedata
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import groupby

from depositsim.scenarios.data.tables.unit_words import StatedUnit, meanings, unit_in, words_in

_BREAK = re.compile(r"([()\[\]【】;]|,(?!\d)|[\s_]+(?:in|en|em|в)[\s_]+)", re.I)
_SUM = r"\S{0,4} ?\d[\d.,]* ?(?:%|[^\W\d]*)"
_THRESHOLD = re.compile(
    rf"(\b(over|under|above|below|than|least|exceeding|to|between)\b|[<>≤≥]) ?{_SUM}( and {_SUM})?"
    rf"|(?<!\S){_SUM}(?=\+| or (more|less)| and (over|above|up)| to \S*\d| ?[-\u2013] ?\S?\d)"
    rf"( ?[-\u2013] ?{_SUM})?",
    re.I,
)
"""Such as "over $10 billion", which picks banks out and states no unit."""
_LONGEST_HEADING, _LONGEST_UNIT = 300, 3
"""In letters, and in words."""
_PLAIN_ENGLISH = re.compile(r"[a-z]{1,3}\.?|[\d,.]+|miles|mille|hundreds?|mill|bill", re.I)
_ALSO_ABBREVIATIONS = re.compile(r"cr|mds?|t[iy]s|tens?|lacs?", re.I)


@lru_cache(maxsize=4096)
def split_unit(heading: str) -> tuple[str, StatedUnit | None]:
    """Return a heading's name, and the unit that it states. One not understood stays in it."""
    if len(heading) > _LONGEST_HEADING:
        return heading, None
    name, *clauses = _BREAK.split(unicodedata.normalize("NFKC", heading))
    name, ending = _ending(name)
    units = [ending] if ending else []
    for gap, clause in zip(clauses[::2], clauses[1::2], strict=True):
        if unit := unit_in(_THRESHOLD.sub(" ", clause)):
            units.append(unit)
        elif clause.strip():
            name += gap + clause + {"(": ")", "[": "]"}.get(gap, "")
    unit = together(units)
    return (name.strip() if unit and unit.size and name.strip() else heading), unit


def _ending(text: str) -> tuple[str, StatedUnit | None]:
    """Split off a unit that ends some words with nothing to mark it, as in assets_eur_m."""
    text = text.strip()
    for gap in list(re.finditer(r"[\s_]+", text))[-_LONGEST_UNIT - 1 :]:
        name, end = text[: gap.start()], text[gap.end() :]
        first, unit = next(iter(meanings(words_in(end))), None), unit_in(end)
        if first and not first.is_filler and unit and unit.size:
            if _THRESHOLD.search(text.replace("_", " ")) and first.is_figure:
                return text, None
            # "Deposits $100k" may be a unit or a class of deposits, and "loans_cr" crore or credit.
            is_unclear = first.is_figure or _ALSO_ABBREVIATIONS.fullmatch(end)
            return name, unit._replace(size=None) if is_unclear else unit
    last = words_in(text)[1:][-2:]
    names_a_currency = any(word and word.currency is not None for word in meanings(last))
    return text, StatedUnit(" ".join(last), None) if names_a_currency else None


def together(units: list[StatedUnit]) -> StatedUnit | None:
    """Return the unit that is stated in pieces, as in "(EUR, millions)". They must agree."""
    if len(units) < 2:
        return next(iter(units), None)
    sizes = {unit.size for unit in units} - {1.0} or {1.0}
    currency = next((unit.currency for unit in units if unit.currency), None)
    words = ", ".join(unit.words for unit in units)
    return StatedUnit(words, sizes.pop() if len(sizes) == 1 else None, currency)


def units_in(captions: Iterable[str]) -> Iterator[tuple[str, StatedUnit]]:
    """Yield each title or note that speaks of a unit, with that unit."""
    for caption in captions:
        text = _THRESHOLD.sub(" ", unicodedata.normalize("NFKC", caption))
        pieces = ["", *_BREAK.split(f" {text}")]
        clauses = zip(pieces[::2], pieces[1::2], strict=True)
        units = [unit for gap, clause in clauses for unit in _in_prose(clause, gap)]
        for is_rate in (False, True):
            alike = [unit for unit in units if ((unit.size or 1) < 1) == is_rate]
            if unit := together(alike):
                yield caption, unit


def _in_prose(clause: str, after: str) -> Iterator[StatedUnit]:
    """Yield a clause that is all unit, or else each stretch of it that speaks of a multiple."""
    words = words_in(clause)
    found = meanings(words)
    unknown = [word for word, known in zip(words, found, strict=True) if known is None]
    whole = unit_in(clause)
    if whole and not unknown:
        yield whole
        return
    stretches, before = [], ""
    for is_known, run in groupby(zip(words, found, strict=True), lambda pair: pair[1] is not None):
        stretch = [word for word, _ in run]
        unit = unit_in(" ".join(stretch)) if is_known else None
        is_sum = re.fullmatch(r"\D{0,4}\d{1,3}([.,]\d+)*", before)  # As in "$2.5 billion".
        is_prose = all(map(_PLAIN_ENGLISH.fullmatch, stretch))
        if unit and unit.size != 1 and not is_sum and (unit.currency is not None or not is_prose):
            stretches.append(unit)
        before = stretch[-1]
    yield from stretches
    # One strange word beside a currency, as in "(Rs. arab)", is likely a multiple.
    is_marked = bool(after.strip(" ,;)]"))
    strange = is_marked and len(unknown) == 1 and len(words) <= _LONGEST_UNIT
    if whole and strange and not stretches and any(w and w.currency is not None for w in found):
        yield whole
