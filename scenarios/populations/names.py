"""Invented names for a few synthetic banks, so that players can tell them apart."""

import itertools

_STARTS = [
    "Quill",
    "Bramble",
    "Tansy",
    "Thistle",
    "Gorse",
    "Heron",
    "Osier",
    "Pipit",
    "Sorrel",
    "Teasel",
    "Vetch",
    "Wren",
    "Yarrow",
]
_ENDS = [
    "mere",
    "wick",
    "holm",
    "garth",
    "combe",
    "thorpe",
    "stead",
    "fold",
    "shaw",
    "hithe",
    "dene",
]
_KINDS = "Savings", "Trust", "Bank", "Mutual", "State Bank"


def invented(count: int) -> list[str]:
    """Return names of made-up places. The first 715 all differ."""
    parts = zip(*map(itertools.cycle, (_STARTS, _ENDS, _KINDS)), strict=False)
    return [f"{start}{end} {kind}" for start, end, kind in itertools.islice(parts, count)]
