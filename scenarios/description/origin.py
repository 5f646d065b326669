"""Where a result or a history came from: its scenario, and the facts that pages show of that."""

from collections.abc import Callable
from functools import cached_property
from itertools import islice

from depositsim.agents.dynamics.recorded import RecordedDynamics
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.description import assumptions, data_warnings, overview
from depositsim.scenarios.description.changes import changes
from depositsim.scenarios.description.facts import CapitalLines, Facts, ScriptedFailure
from depositsim.scenarios.scenario import Scenario

MOST_TOLD = 3
"""How many assumptions a report's first page names."""


class Origin:
    """A scenario and its facts. Either is worked out only when it is first asked for.

    Stored work brings its own facts, and a function that builds its scenario. So its pages need
    nothing of today's model.
    """

    def __init__(self, scenario: Scenario | Callable[[], Scenario], facts: Facts | None = None):
        self._scenario, self._facts = scenario, facts

    @cached_property
    def scenario(self) -> Scenario:
        """The scenario, as today's model takes it."""
        return self._scenario if isinstance(self._scenario, Scenario) else self._scenario()

    @cached_property
    def facts(self) -> Facts:
        """What pages show of it."""
        return self._facts or facts_of(self.scenario)


def facts_of(scenario: Scenario) -> Facts:
    """Return what pages show of a scenario."""
    lines, fund, report = scenario.categories, scenario.fund, scenario.report
    closure, record = getattr(scenario.closure, "capital_ratio", None), fund.record
    in_force = scenario, *scenario.policies.values()
    target, *others = {getattr(rules.assessment, "target_ratio", None) for rules in in_force}
    names = [(bank.id, bank.name) for bank in scenario.roster.banks if not bank.pooled]
    ranked = tuple(islice(assumptions.mattering_most(scenario), MOST_TOLD))
    return Facts(
        name=scenario.name,
        title=scenario.title,
        source=scenario.source,
        currency=scenario.money.currency.strip(),
        years=scenario.years,
        steps_per_year=scenario.steps_per_year,
        synthetic=scenario.bank_table.synthetic,
        report_year=None if scenario.bank_table.synthetic else scenario.report_year,
        regimes=scenario.economy.regimes,
        capital_lines=CapitalLines(lines.well, lines.adequate, lines.critical, closure),
        assessment_base=scenario.assessment.base,
        target_ratio=None if others else target,
        stops_when_insolvent=fund.stops_when_insolvent,
        has_backstop=fund.backstop is not None,
        has_buyers=scenario.purchases.has_buyers,
        is_tilted=scenario.importance.is_on,
        follows_record=isinstance(scenario.dynamics, RecordedDynamics),
        first_year=None if record is None else record.first_year,
        real_ratios=() if record is None else record.reserve_ratio[: scenario.years],
        scripted_failures=tuple(
            ScriptedFailure(event.year, find(event.fail, names), event.loss_rate)
            for event in scenario.script
            if event.fail is not None
        ),
        tail=report.tail,
        ratios=report.ratios,
        by_year=report.by_year,
        evidence=report.evidence,
        banks=overview.dated(scenario.bank_table, scenario.roster.count),
        industry=overview.industry(scenario),
        caveats=tuple(overview.caveats(scenario)),
        warnings=tuple(data_warnings.warnings(scenario)),
        notes=tuple(data_warnings.notes(scenario)),
        changes=tuple(changes(scenario)),
        main_assumptions=ranked or tuple(islice(assumptions.unpublished(scenario), MOST_TOLD)),
        are_ranked=bool(ranked),
        assumptions=tuple(assumptions.assumptions(scenario)),
    )
