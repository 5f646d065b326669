"""Units as tables state them: "Assets ($m)", "assets_bn", or "in thousands" in a title."""

import re
from collections.abc import Iterable, Iterator

from depositsim.agents.machinery.units import DOLLARS

CURRENCY = (
    r"(?:[A-Z]{0,2}\$|[€£¥₹₩₦₱₽₺₪₫฿]|USD|EUR|GBP|JPY|CHF|CAD|AUD|NZD|CNY|HKD|SGD|INR|KRW|BRL|MXN"
    r"|ZAR|NGN|KES|SEK|NOK|DKK|PLN|CZK|HUF|TRY|IDR|PHP|MYR|THB|kr\.?|zł)"
)

_POWERS = {word: power for word, power in DOLLARS.powers_of_ten.items() if len(word) > 1}
_POWERS |= {"k": 3, "000": 3, "m": 6, "mm": 6, "mio": 6, "mln": 6, "mrd": 9}
_SCALE = rf"['\u2019]?(?P<scale>{'|'.join(_POWERS)})s?\.?"
_NAMED = rf"(?:{CURRENCY}|dollars|euros)"
_UNIT = re.compile(
    rf"(?:in[ _])?(?:(?P<percent>%|pct|percent)"
    rf"|{_NAMED}?[ _]?(?:{_SCALE})?(?:[ _]|\sof\s)?{_NAMED}?)",
    re.IGNORECASE,
)
_IN_PROSE = re.compile(
    # Not after a figure: "banks over $10 billion" states no unit.
    rf"(?:(?<!\d[ -])\b(?=[a-z]{{7}})|(?:(?<![a-z]){CURRENCY}|\() ?"
    rf"|(?<![\d,.])(?=['\u2019]000|000s))"
    rf"{_SCALE}(?!\w)",
    re.IGNORECASE,
)
_LONGEST_UNIT = 30


def unit_size(text: str) -> float | None:
    """Return what 1 stands for under a unit such as "$m", "EUR" or "%", if the text is one."""
    text = text.strip(" ()[]")
    match = _UNIT.fullmatch(text) if text.strip("_") else None
    if match is None:
        return None
    if match["percent"]:
        return 0.01
    return float(10 ** _POWERS[match["scale"].lower()]) if match["scale"] else 1.0


def split_unit(heading: str) -> tuple[str, float | None]:
    """Return a heading's name, and the size of the unit that follows it, if one does."""
    start = max(len(heading) - _LONGEST_UNIT, 1)
    for gap in re.compile(r"[\s_,(\[]+").finditer(heading, start):
        if (size := unit_size(heading[gap.end() :])) is not None:
            return heading[: gap.start()], size
    return heading, None


def scales_in(captions: Iterable[str]) -> Iterator[tuple[str, float]]:
    """Yield each caption that speaks of thousands, millions or more, with that size."""
    for caption in captions:
        if (size := unit_size(caption)) is not None and size > 1:
            yield caption, size
        elif match := _IN_PROSE.search(caption):
            yield caption, float(10 ** _POWERS[match["scale"].lower()])
