"""Keys that can have no effect, because of the banks or of another key."""

from depositsim.scenarios.document.labels import covers
from depositsim.scenarios.scenario import Scenario

_OF_COMPANIES = ("holding_companies", "company_class", "company_parameters")
_OF_GENERATED_LOANS = ("contagion.lenders", "contagion.seed")


def why_idle(scenario: Scenario, key: str) -> str | None:
    """Return the reason, if there is a plain one, that a key can do nothing."""
    has_companies = scenario.roster.holding_companies or scenario.roster.mergers
    if any(covers(table, key) for table in _OF_COMPANIES) and not has_companies:
        return "there are no holding companies: the banks' table names no owners"
    if key in _OF_GENERATED_LOANS and not scenario.contagion.generated_share:
        return "no loans are generated until contagion.generated_share is set"
    if (
        key in ("limits.construction", "limits.growth")
        and getattr(scenario.dynamics, "appetite", None) is None
    ):
        return "these banks take up no risk, as they lack the table dynamics.appetite"
    years = range(1, scenario.years + 1)
    national = [event for event in scenario.script if not event.states]
    if covers("economy.transitions", key) and all(
        any(e.covers(year) and (e.regime or e.relive) for e in national) for year in years
    ):
        return "the script sets the regime of every year"
    return None
