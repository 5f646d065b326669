"""What a few words say that 1 stands for: "€m", "CNY 100 million", "тыс. руб.", "per cent".

A unit is read word by word. Each word is a multiple, a currency or a filler, and the multiples are
multiplied. A unit with any other word in it is not understood, and has no size.
"""

import math
import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from depositsim.scenarios.data.tables.currencies import currency_named

_MULTIPLES = {
    1e-4: r"bps?|b\.p|‱",
    1e-3: r"‰|promille",
    1e-2: r"%|pct|pro[cz]ent\w*|процент\w*",
    1e1: r"tens?|十",
    1e2: r"hundreds?|cien(tos)?|百|백",
    1e3: r"k|thousands?|ths|thous?|tsd|tausend|milliers?|mille|miles|milhar(es)?|mila|migliaia"
    r"|duizend\w*|tus[ei]n\w*|tuhat\w*|tys|tysi\w+|tis|ezer|ribuan|ribu|т[ыи]с(яч\w*)?|хил(яди)?"
    r"|χιλ(ιάδ\w+)?|千|천|ألف|آلاف",
    1e4: r"万|萬|만",
    1e5: r"lakhs?|lacs?|लाख",
    1e6: r"m|mm|mn|mio|ml?ln|mil[lijy]{1,2}[oóõ]{1,2}e?n\w*|milh[õão]\w+|milijun\w*|milioane"
    r"|millió|juta(an)?|млн|м[иі]л[лиьй]{1,2}он\w*|εκατ(ομμύρι\w+)?|مليون|ملايين",
    1e7: r"cr|crores?|करोड़",
    1e8: r"亿|億|억",
    1e9: r"b|bn|bln|billions?|md|mds|mrd|mld|mil[lijy]{1,2}[aá]r\w*|bilh[õão]\w+|млрд"
    r"|м[иі]л[лиья]{1,3}рд\w*|مليار",
    1e12: r"t|tn|trn|tril[lijy]{1,2}[ou]n\w*|трлн|兆|조",
    # A thousand in one language and a million in another, or else 10^9 in one and 10^12 in another.
    math.nan: r"[bt]\$|mill?|bio|bill?|bil[lij]{1,2}[oó]e?n\w*",
}
_MULTIPLE = re.compile("|".join(f"(?P<m{n}>{m})" for n, m in enumerate(_MULTIPLES.values())), re.I)
_PHRASES = {
    r"\bp[eo]u?r[ _]?ci?ent(o|age)?\b( points?)?": " % ",
    r"\bbasis[ _]?points?\b": " bp ",
    r"\bper[ _]?mille?\b": " ‰ ",
    r"\bth\.? (?=[a-z]{3}\b)": " thousand ",
    r"\bmil (?=mill|milh)": " thousand ",
    r"\b(p\.a\.?|(per|a) (year|annum)|u\.s\.|d['\u2019])": " ",
    r"(?<=\d)[ ,.'\u2019](?=000)": "",
    r"(?<![a-z])[x\u00d7*] ?(?=10)": " ",
    r"(人民币|美元|单位|單位|単位|단위|[十百千万萬亿億兆元円백천만억조원])": r" \1 ",
}
_FILLER = re.compile(
    r"in|en|em|в|of|de|di|all|are|units?|unit[eéà]s?|einheit|单位|單位|単位|단위|amounts?|figures"
    r"|values?|current|constant|nominal|whole|equivalent|terms|area|yearly|annual|pa|(19|20)\d\d"
    r"|us|canadian|australian|swiss|indian|[/=.]",
    re.I,
)
_FIGURE = r"['\u2019]?(?:10*|(?:000)+)(?:['\u2019]?s)?(?!\d)"
_GLUED = re.compile(rf"(\D*?)({_FIGURE})(\D*)")


class StatedUnit(NamedTuple):
    """A unit, as a table states it."""

    words: str
    size: float | None
    """What 1 stands for; None if the words are not understood."""
    currency: str | None = None


class Word(NamedTuple):
    """One word of a unit, such as "€100m"."""

    sizes: tuple[float, ...] = ()
    currency: str | None = None
    is_figure: bool = False
    """Whether it starts with a figure such as 100, which might as well be a sum."""

    @property
    def is_filler(self) -> bool:
        """Whether it adds nothing, as "of" does."""
        return not self.sizes and self.currency is None


def words_in(text: str) -> list[str]:
    """Return the words of some text. A phrase such as "per cent" is one."""
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(r"\b10\^(\d\d?)\b", lambda power: "1" + "0" * int(power[1]), text)
    for phrase, word in _PHRASES.items():
        text = re.sub(phrase, word, text, flags=re.I)
    return re.findall(r"[^\s_:]+", text)


@lru_cache(maxsize=4096)
def meaning(word: str, beside_a_sum: bool = False) -> Word | None:
    """Return what a word means in a unit, if anything."""
    if not (figure := _GLUED.fullmatch(word)):
        return _without_figure(word, beside_a_sum)
    before, digits, after = figure[1], figure[2].strip("'\u2019s"), figure[3]
    first = _without_figure(before, True) if before else Word()
    last = _without_figure(after, True) if after else Word()
    if first is None or last is None or first.sizes:
        return None
    currency = last.currency if first.currency is None else first.currency
    return Word((10.0 ** digits.count("0"), *last.sizes), currency, digits[0] == "1")


def _without_figure(word: str, beside_a_sum: bool) -> Word | None:
    if (currency := currency_named(word, beside_a_sum)) is not None:
        return Word(currency=currency)
    if _FILLER.fullmatch(word):
        return Word()
    if size := _multiple(word):
        # Alone, B and T are more often a grade or a footnote than a multiple.
        return Word((size,)) if beside_a_sum or word.lower() not in "bt" else None
    for cut in range(1, len(word)):
        start, end = word[:cut], word[cut:]
        if (size := _multiple(end)) and (sign := currency_named(start.rstrip("'\u2019"), True)):
            return Word((size,), sign)
        if (size := _multiple(start)) and (sign := currency_named(end)):
            # Before a currency T is a thousand, as in TEUR; after one it is a trillion.
            return Word((1e3 if start.lower() == "t" else size,), sign)
    return None


def _multiple(word: str) -> float | None:
    found = _MULTIPLE.fullmatch(word.rstrip("."))
    return found and next(size for n, size in enumerate(_MULTIPLES) if found[f"m{n}"])


def meanings(words: Sequence[str]) -> list[Word | None]:
    """Return each word's meaning. One such as ALL or B has one only beside a word of a unit."""
    alone = [meaning(word) for word in words]
    telling = [each is not None and not each.is_filler for each in alone]
    return [
        meaning(word, any(telling[max(n - 1, 0) : n] + telling[n + 1 : n + 2]))
        for n, word in enumerate(words)
    ]


def unit_in(text: str) -> StatedUnit | None:
    """Return the unit that all of some text states; None if nothing in it looks like one."""
    found = meanings(words_in(text))
    known = [word for word in found if word is not None and not word.is_filler]
    looks_like_one = re.search(r"['\u2019]000", text) or any(
        word.currency is not None or len(word.sizes) > word.is_figure or word.sizes[0] >= 1000
        for word in known
    )
    if not looks_like_one:
        return None
    sizes = [size for word in known for size in word.sizes if size != 1]
    named = [word.currency for word in known if word.currency]
    currency = max(named, key=len, default=None)
    # "Thousand million" is a product. "Millions, 000" says two things, and "% of EUR" is no unit.
    in_order = sizes == sorted(set(sizes)) and (min(sizes, default=1) >= 1 or len(known) == 1)
    size = math.prod(sizes, start=1.0)
    understood = None not in found and in_order and not math.isnan(size)
    return StatedUnit(text.strip(), size if understood else None, currency)
