"""How scenarios, results and histories show themselves in Jupyter."""

from depositsim.core.html import card, table
from depositsim.history.history import BankHistory, CompanyHistory, History
from depositsim.presentation import bank_tables, displays, narrative, story
from depositsim.presentation.displays import Display
from depositsim.results.futures import Futures
from depositsim.results.result import Result
from depositsim.scenarios.description import data_warnings
from depositsim.scenarios.description.facts import Facts

_MOST_ROWS = 13
_YEARS_SHOWN = 6


def of_result(result: Result) -> str:
    """Return the answer in words, and the estimates."""
    facts = result.facts
    words = facts.industry, narrative.answer(result), facts.evidence, narrative.made_by(result)
    reading = [f"In reading the banks: {note}" for note in facts.notes if facts.warnings]
    unpublished = card("", {}, *facts.caveats, *reading)
    more = warnings(facts) + html(displays.estimates(result)) + unpublished
    return card(narrative.heading(facts), {}, *words, more=more)


def of_history(history: History) -> str:
    """Return the fund's ledger."""
    title = f"{history.facts.name}: path {history.path}"
    words = history.facts.industry, story.NO_FORECAST
    more = warnings(history.facts) + html(_abridged(displays.fund_ledger(history)))
    return card(title, {}, *words, more=more)


def of_bank(bank: BankHistory) -> str:
    """Return a bank's ledger, its last statements, and its fate."""
    tables = (
        _abridged(bank_tables.bank_ledger(bank)),
        *bank_tables.bank_statements(bank, _YEARS_SHOWN),
    )
    return "".join(map(html, tables)) + card("", {}, story.fate(bank))


def of_company(company: CompanyHistory) -> str:
    """Return a company's ledgers, and its fate."""
    ledgers = "".join(html(_abridged(ledger)) for ledger in bank_tables.company_ledgers(company))
    return ledgers + card("", {}, story.company_fate(company))


def of_futures(futures: Futures) -> str:
    """Return how likely an institution is to fail, and where it stands."""
    from depositsim.presentation import institution, peers

    if made_by := narrative.made_by(futures.result):
        return card(futures.name, {}, *institution.verdict(futures), made_by)
    table = peers.display(peers.comparison(futures), futures.is_company)
    return card(futures.name, {}, *institution.verdict(futures), more=html(table))


def warnings(facts: Facts) -> str:
    """Return a box of the warnings about a scenario's banks, or nothing if there are none."""
    if not facts.warnings:
        return ""
    style = "border-left:4px solid #E69F00;padding-left:1em"
    return f'<div style="{style}">{card(data_warnings.HEADING, {}, *facts.warnings)}</div>'


def html(display: Display) -> str:
    """Return a table under its title."""
    return card(display.title, {}, more=table(*display[1:]))


def _abridged(display: Display) -> Display:
    rows, half = display.rows, _MOST_ROWS // 2
    if len(rows) <= _MOST_ROWS:
        return display
    return display._replace(rows=[*rows[:half], ["..."] * len(display.headings), *rows[-half:]])
