"""Bringing a saved game in an older format up to today's.

Each step reads only what its format stored, and so depends on no model.
"""

from typing import Any

from depositsim.results.migrations import EARLIER_MODEL


def migrated(game: dict[str, Any]) -> dict[str, Any]:
    """Return a game in today's format.

    Formats 1 and 2 hold each year's decisions and balance, but no model's number, nothing else that
    the player saw, and no debrief. Format 1 has no player, and its scenario no table ``case``.
    """
    if game["format_version"] > 2:
        return game
    scenario = game["scenario"]
    return game | {
        "model": EARLIER_MODEL,
        "title": scenario.get("case", scenario)["title"],
        "last_year": scenario["years"],
        "currency": scenario["population"].get("currency") or scenario.get("currency", "$"),
    }
