"""Finding a bank or a company by what a person calls it."""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping

import pandas as pd

from depositsim.core.errors import InputError, suggest

_MOST_SHOWN, _NEAREST, _ALIKE = 6, 3, 0.6
# 628.000 could be either of two numbers, so it stays as it is.
_NUMBER = re.compile(r"(?!\d+\.000$)(\d+|[1-9]\d{0,2}(?:[.,' ]\d{3})+)(?:[.,]00?)?", re.ASCII)


def plain_id(text: str) -> str:
    """Return an id without what a spreadsheet adds to a number or takes from it: 00628, 628.0."""
    number = _NUMBER.fullmatch(text)
    return (re.sub(r"\D", "", number[1]).lstrip("0") or "0") if number else text


def find(wanted: object, candidates: Iterable[tuple[str, str]], what: str = "bank") -> str:
    """Return the id, among (id, name) pairs, that an id, a name or a unique part of one means."""
    text = unicodedata.normalize("NFC", str(wanted).strip())
    pairs = list(dict.fromkeys(candidates))
    if any(id == text for id, _ in pairs):
        return text
    folded = text.casefold()
    matches = {id: name for id, name in pairs if plain_id(id) == plain_id(text)}
    matches = matches or {id: name for id, name in pairs if name.casefold() == folded}
    if not matches and not text.isdigit():
        matches = {id: name for id, name in pairs if folded in name.casefold()}
    if len(matches) == 1:
        return next(iter(matches))
    if not matches:
        raise InputError(f"No {what} has the id or name {text!r}. {_nearest(text, pairs)}")
    shown = "; ".join(f"{id} ({name})" for id, name in list(matches.items())[:_MOST_SHOWN])
    more = "; ..." if len(matches) > _MOST_SHOWN else "."
    raise InputError(f"{text!r} fits {len(matches)} names. Give one id: {shown}{more}")


def find_company(wanted: object, names: Mapping[str, str], banks: pd.DataFrame) -> str:
    """Return the id of the company that is meant, or else of the owner of the bank with that id."""
    owners = banks.loc[banks["id"] == str(wanted), "holding_company"]
    if str(wanted) not in names and len(owners):
        if owners.isna().all():
            raise InputError(f"Bank {wanted} has no holding company. Ask for the bank itself.")
        wanted = owners.dropna().iloc[0]
    return find(wanted, names.items(), "holding company")


def _nearest(text: str, pairs: list[tuple[str, str]]) -> str:
    """Offer the names most like some text, or like its length of their start."""
    if text.isdigit():
        return suggest(text, (id for id, _ in pairs))
    matcher, folded = difflib.SequenceMatcher(b=text.casefold()), text.casefold()

    def likeness(name: str) -> float:
        matcher.set_seq1(name.casefold()[: len(folded) + 2])
        return matcher.ratio() if matcher.quick_ratio() >= _ALIKE else 0.0

    scored = sorted(((likeness(name), id, name) for id, name in pairs), key=lambda x: -x[0])
    near = [f"{name!r} (id {id})" for score, id, name in scored[:_NEAREST] if score >= _ALIKE]
    return f"Did you mean {' or '.join(near)}?" if near else suggest(text, (n for _, n in pairs))
