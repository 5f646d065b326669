"""Reading JSON: the FDIC's answers, or a plain list of records."""

import json
import re
from typing import Any

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.tables import limits

# Between values: space, and the comment lines and code fences that come with pasted text.
_SPACE = re.compile(r"(?:\s|(?://|#|```).*)*+")


def looks_like_json(text: str) -> bool:
    """Say whether text opens as a JSON object or a list of them does."""
    return re.match(_SPACE.pattern + r'(\{\s*["}]|\[\s*[{\]])', text) is not None


def records_in(page: Any) -> tuple[list[dict[str, Any]], int | None]:
    """Return the rows in one of the FDIC's answers, and how many rows match in all, if it says."""
    entries = page.get("data") if isinstance(page, dict) else None
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise ValueError("it holds no list of records under 'data'")
    total = page["meta"].get("total") if isinstance(page.get("meta"), dict) else None
    rows = [entry["data"] if isinstance(entry.get("data"), dict) else entry for entry in entries]
    return rows, total if isinstance(total, int) else None


def json_frame(text: str, source: str) -> pd.DataFrame:
    """Return the records in one or more answers, in a list, or one to a line."""
    rows: list[dict[str, Any]] = []
    total = 0
    try:
        for item in _items(text):
            is_page = isinstance(item, dict) and (
                isinstance(item.get("data"), list) or "errors" in item
            )
            found, matching = records_in(item if is_page else {"data": [item]})
            rows += found
            total = max(total, matching or 0)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{source}: this JSON is no table: {error}. Download it again.") from None
    limits.check_table(source, len(rows), len(rows) * len({key for row in rows for key in row}))
    if not rows:
        raise InputError(f"{source}: there are no records in it. Check the request that made it.")
    if total > len(rows):
        raise InputError(
            f"{source}: it has {len(rows):,} of the {total:,} records that match its request. "
            "Download the other pages too, as depositsim fetch does. To use only these, save them "
            "as CSV or as a plain list."
        )
    return pd.DataFrame(rows, dtype=object)


def _items(text: str) -> list[Any]:
    items: list[Any] = []
    decoder, position = json.JSONDecoder(), 0
    while (space := _SPACE.match(text, position)) and space.end() < len(text):
        value, position = decoder.raw_decode(text, space.end())
        items += value if isinstance(value, list) else [value]
    return items
