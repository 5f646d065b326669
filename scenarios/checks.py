"""Refusing a scenario that does not suit its banks, before any run begins."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from depositsim.agents.bank.year import StructuralDynamics
from depositsim.core.errors import InputError, suggest
from depositsim.core.parts import Part
from depositsim.core.units import DOLLARS, money_in
from depositsim.scenarios.data.tables.identifiers import find
from depositsim.scenarios.data.tables.limits import check_block
from depositsim.scenarios.document.keys import keys_of
from depositsim.scenarios.document.nested import Document, leaves

if TYPE_CHECKING:
    from depositsim.scenarios.scenario import Scenario


def check_against_banks(scenario: Scenario, source: str) -> None:
    """Refuse now, and not in the middle of a run, whatever does not suit these banks."""
    banks = scenario.roster.banks
    check_block(source, len(banks), scenario.years, scenario.steps_per_year, scenario.block_size)
    for role, part in scenario:
        try:
            if isinstance(part, Part):
                part.check(banks)
        except ValueError as error:
            raise InputError(f"{source}: {role}: {error}") from None
    for number, event in enumerate(scenario.script):
        try:
            if event.fail is not None:
                find(event.fail, ((bank.id, bank.name) for bank in banks if not bank.pooled))
        except InputError as error:
            raise InputError(f"{source}: script.{number}.fail: {error}") from None
        if why := _why_not_local(scenario, event.states):
            raise InputError(f"{source}: script.{number}.states: {why}")
    _ = scenario.loans
    _check_new_banks(scenario, source)


def check_currency(scenario: Scenario, document: Document, source: str) -> None:
    """Refuse banks in one currency beside sums that were written for another."""
    written, found = money_in(scenario.currency).currency.strip(), scenario.money.currency.strip()
    if not written or written == found:
        return
    restated = {key for key, value in leaves(document).items() if found in str(value)}
    sums = (key.name for key in keys_of(scenario) if key.unit is DOLLARS and key.value)
    names = ", ".join(n for n in sums if n not in restated and not n.startswith("population."))
    if not names:
        return
    raise InputError(
        f"{source}: currency: the banks are in {found}, but these sums are in {written}, and no "
        f'rate of exchange is known: {names}. Restate them, and set currency = "{found}". '
        "Or use rated-banks, which has no such sums."
    )


def _check_new_banks(scenario: Scenario, source: str) -> None:
    """Refuse a rate at which new banks, which breed more of their kind, would swamp the run."""
    rules, at_start = scenario, len(scenario.roster.banks)
    open_now, opened, most = float(at_start), 0.0, max(10 * at_start, 1000)
    for year in range(1, scenario.years + 1):
        rules = scenario.policies.get(year, rules)
        opened += open_now * rules.new_banks.rate
        open_now *= 1 + rules.new_banks.rate - rules.purchases.chance
        if opened > most:
            raise InputError(
                f"{source}: new_banks.rate: by year {year} it would open more than {most:,} banks, "
                "which is the limit for this industry. Lower it, or run for fewer years."
            )


def _why_not_local(scenario: Scenario, states: Iterable[str]) -> str | None:
    known = [state for state in scenario.outset.states if state]
    for state in states:
        if not isinstance(scenario.dynamics, StructuralDynamics):
            return 'only banks with dynamics.kind = "structural" feel a local stress. Use us-banks.'
        if not known:
            return "the banks' table gives no states. Add the column state (FDIC field STALP)."
        if state not in known:
            return f"no bank is in {state!r}. {suggest(state.upper(), known)}"
    return None
