"""The versions of the scenario format, and how an older document becomes a current one."""

import copy
from collections.abc import Iterator
from typing import Any

from depositsim.scenarios.document.nested import Document, nested

FORMAT = 2
"""The version that this release writes, and the newest that it reads."""

_MEASURES = ("examine_closely", "stop_dividends", "stop_growth")


def migrated(document: Document, source: str = "") -> Document:
    """Return a document in the current format that gives the same numbers.

    Format 1 accepted two settings that did nothing, and are now refused. An interval shorter than
    a period becomes one period, and measures against warned banks go where no model warns.
    """
    if document.get("format") != 1:
        return document
    document = {**copy.deepcopy(document), "format": FORMAT}
    steps, warning_kind = document.get("steps_per_year", 1), "none"
    for rules in _rules_in(document):
        examination, warning = rules.get("examination"), rules.get("early_warning")
        if isinstance(examination, dict) and isinstance(steps, int) and steps > 0:
            interval = examination.get("interval")
            if isinstance(interval, int | float) and 0 < interval < 1 / steps:
                examination["interval"] = 1 / steps
        if (
            isinstance(warning, dict)
            and (warning_kind := warning.get("kind", warning_kind)) == "none"
        ):
            rules["early_warning"] = {k: v for k, v in warning.items() if k not in _MEASURES}
    return document


def _rules_in(document: Document) -> Iterator[dict[str, Any]]:
    """Yield the scenario, and then each of its script's changes, as nested tables."""
    yield document
    script = document.get("script")
    if isinstance(script, list):
        for event in script:
            changes = event.get("changes") if isinstance(event, dict) else None
            if isinstance(changes, dict) and any(k.startswith(("exam", "early")) for k in changes):
                event["changes"] = nested(changes)
                yield event["changes"]
