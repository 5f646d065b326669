"""Finding a bank or a company by what a person calls it."""

from collections.abc import Iterable

from depositsim.agents.errors import InputError, suggest

_MOST_SHOWN = 6


def find(wanted: object, candidates: Iterable[tuple[str, str]], what: str = "bank") -> str:
    """Return the id, among (id, name) pairs, that an id, a name or a unique part of one means."""
    text = str(wanted).strip()
    pairs = list(dict.fromkeys(candidates))
    if any(id == text for id, _ in pairs):
        return text
    folded = text.casefold()
    matches = {id: name for id, name in pairs if name.casefold() == folded}
    if not matches and not text.isdigit():
        matches = {id: name for id, name in pairs if folded in name.casefold()}
    if len(matches) == 1:
        return next(iter(matches))
    if not matches:
        known = [pair[0] if text.isdigit() else pair[1] for pair in pairs]
        raise InputError(f"No {what} has the id or name {text!r}. {suggest(text, known)}")
    shown = "; ".join(f"{id} ({name})" for id, name in list(matches.items())[:_MOST_SHOWN])
    more = "; ..." if len(matches) > _MOST_SHOWN else "."
    raise InputError(f"{text!r} fits {len(matches)} names. Give one id: {shown}{more}")
