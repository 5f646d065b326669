"""Which columns of a table of banks a scenario uses, and which it ignores.

Some are in neither group: a kind of loan, say, may matter under one set of parameters only.
"""

from collections.abc import Iterator
from itertools import chain

from depositsim.agents.bank.year import StructuralDynamics
from depositsim.agents.dynamics.lognormal import LognormalDynamics
from depositsim.agents.dynamics.rated import RatedDynamics, source_of
from depositsim.core.parts import Part
from depositsim.core.state import is_built_in
from depositsim.regulators.assessment.formula import SmallBankAssessment
from depositsim.regulators.closure import Closure
from depositsim.scenarios.data.sources.bank_columns import HOLDINGS, REQUIRED
from depositsim.scenarios.scenario import Scenario, classes_in

FOR_RATINGS = "rated-banks"
"""The bundled scenario in which banks fail by their ratings."""
RATINGS = ("rating", "default_probability")
LABELS = ("id", "name", "holding_company", "holding_company_name", "report_date", "members")
"""The columns that say what a row is, and hold none of its figures."""

_ALWAYS_READ = ("assets", "insured_deposits")
_OF_THE_MARKET = ("asset_volatility", "asset_beta", "equity_volatility", "equity_beta")
_OF_THE_FORMULA = ("examiner_rating", "asset_growth")
_SOLD_IN_A_FAILURE = ("cash", "securities", "loans")


def depended_on(scenario: Scenario) -> list[str]:
    """Return what the rules ask for, those that a script brings in too. The dynamics' lead."""
    read = [part.reads() for part in _parts(scenario)]
    read += [rules.categories.reads() for rules in _rules(scenario)]
    return [*_ALWAYS_READ, *chain(*read), *scenario.economy.reads()]


def used(scenario: Scenario) -> set[str]:
    """Return the columns that the rules use, if the table has them."""
    found = {*LABELS, *REQUIRED, *_ALWAYS_READ, *scenario.economy.reads()}
    found.update(*(rules.categories.reads() for rules in _rules(scenario)))
    for part in _parts(scenario):
        if isinstance(part, RatedDynamics):  # A bank's first source hides its others.
            found |= {str(source_of(part, bank)) for bank in scenario.roster.banks}
        else:
            found.update(part.reads())
        found.update(_OF_THE_MARKET * isinstance(part, LognormalDynamics))
        found.update(_OF_THE_FORMULA * isinstance(part, SmallBankAssessment))
    return found


def ignored(scenario: Scenario) -> list[str]:
    """Return the table's columns that can have no effect. A user's own class may read any."""
    if not all(map(is_built_in, classes_in(scenario))):
        return []
    in_use, idle = used(scenario), {*RATINGS, *_OF_THE_MARKET, *_OF_THE_FORMULA}
    weighs_holdings = any(
        isinstance(rules.dynamics, StructuralDynamics) or rules.categories.reads()
        for rules in _rules(scenario)
    )
    if not weighs_holdings and in_use.isdisjoint(HOLDINGS):
        idle |= {*HOLDINGS} - {*_SOLD_IN_A_FAILURE}
    return [column for column, _ in scenario.bank_table.columns_read if column in idle - in_use]


def _rules(scenario: Scenario) -> tuple[Scenario, ...]:
    return scenario, *scenario.policies.values()


def _parts(scenario: Scenario) -> Iterator[Part]:
    each = _rules(scenario)
    closes = any(r.examination.interval <= scenario.years or r.closure.can_wait for r in each)
    parts = (part for rules in each for _, part in rules if isinstance(part, Part))
    return (part for part in parts if closes or not isinstance(part, Closure))
