"""Currencies as tables name them: by a sign, a code or a word."""

import re
from functools import cache

from babel.core import get_global
from babel.numbers import list_currencies

from depositsim.core.units import CURRENCY_SIGN

_SIGN = re.compile(CURRENCY_SIGN)
_MULTIPLE_OF_DOLLARS = re.compile(r"(K|M|MM|MN|B|BN|T)\$")
_ALSO_WORDS = frozenset({"ALL", "BIF", "BOB", "CUP", "GEL", "MAD", "MOP", "PEN", "SOS", "TOP"})
_NAMES = {
    r"dollars?|d[oó]lar(es)?|dollari|долл\w*|美元": "$",
    r"euros?|евро": "€",
    r"pounds?|sterling": "£",
    r"yen|円": "JPY",
    r"rmb|yuan|renminbi|元|人民币": "CNY",
    r"won|원": "KRW",
    r"rs|rupees?": "Rs",
    r"rp|rupiah": "IDR",
    r"naira": "₦",
    r"reais": "R$",
    r"rand": "ZAR",
    r"ringgit": "MYR",
    r"baht": "THB",
    r"taka|tk": "BDT",
    r"r(o)?ubles?|руб\w*": "RUB",
    r"hryvnias?|грн|грив\w*": "UAH",
    r"z[łl]ot\w+": "PLN",
    r"kč": "CZK",
    r"krone?r?|kron[oa]r?": "kr",
    r"pesos?|francs?|dinars?|dirhams?|r[iy]y?als?|shillings?|k?shs?|lir[ae]": "",
}
"""Many countries share the last of these, so they stand for money in no stated currency."""
_BY_NAME = re.compile("|".join(f"(?P<n{n}>{name})" for n, name in enumerate(_NAMES)), re.I)
_LETTERS = {"N": "₦", "R": "ZAR", "RM": "MYR"}
_CODES = {"$": "USD CAD AUD NZD HKD SGD MXN BRL", "€": "EUR", "£": "GBP", "¥": "JPY CNY"}
_CODES |= {"₹": "INR Rs", "₩": "KRW", "₦": "NGN", "₱": "PHP", "kr": "SEK NOK DKK", "zł": "PLN"}
_CODES |= {"₽": "RUB", "₴": "UAH", "₺": "TRY", "₪": "ILS", "₫": "VND", "฿": "THB"}
_SIGN_OF = {code: sign for sign, codes in _CODES.items() for code in codes.split()}


@cache
def _codes() -> tuple[frozenset[str], frozenset[str]]:
    """Return the codes that can mean nothing else, and all of them, those of the past too."""
    countries = get_global("territory_currencies").values()
    in_use = {code for each in countries for code, _, end, tender in each if tender and not end}
    return frozenset(in_use - _ALSO_WORDS), frozenset(list_currencies())


def currency_named(word: str, beside_a_sum: bool = False) -> str | None:
    """Return the sign or code for a word such as "€", "uah" or "rupees"; None if it is no currency.

    Some words, such as ALL and N, are a currency only beside a figure or a multiple.
    """
    if len(word) == 3 and word.isalpha():
        plain, every = _codes()
        if word.upper() in plain or (beside_a_sum and word in every):
            return word.upper()
    elif _SIGN.fullmatch(word) and not _MULTIPLE_OF_DOLLARS.fullmatch(word):
        return word.rstrip(".")
    if named := _BY_NAME.fullmatch(word.rstrip(".")):
        return next(sign for n, sign in enumerate(_NAMES.values()) if named[f"n{n}"])
    return _LETTERS.get(word) if beside_a_sum else None


def without_currency(text: str) -> str:
    """Return a cell without the sign or code that stands beside its figure."""
    found = _SIGN.search(text)
    return text.replace(found[0], "", 1) if found and currency_named(found[0], True) else text


def currencies_in(text: str, beside_a_sum: bool) -> set[str]:
    """Return the signs and codes that stand in some text."""
    words = set(re.findall(rf"(?<![A-Za-z])(?:{CURRENCY_SIGN})(?![A-Z]|[a-z]{{3}})", text))
    return {name for word in words if (name := currency_named(word, beside_a_sum))}


def are_one_currency(names: set[str]) -> bool:
    """Say whether these could all be one. A sign may stand beside its code, as $ does by CAD."""
    codes = {name for name in names if len(name) == 3 and name.isalpha()}
    signs = {"$" if "$" in name else _SIGN_OF.get(name, name) for name in names}
    return len(codes) <= 1 and len(signs) <= 1
