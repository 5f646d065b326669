"""How scenarios, results and histories show themselves in Jupyter."""

from depositsim.core.html import card, table
from depositsim.history.history import BankHistory, CompanyHistory, History
from depositsim.presentation import data_warnings, displays, narrative, story
from depositsim.presentation.displays import Display
from depositsim.results.futures import Futures
from depositsim.results.result import Result
from depositsim.scenarios.scenario import Scenario

_MOST_ROWS = 13


def of_result(result: Result) -> str:
    """Return the answer in words, and the estimates."""
    scenario = result.scenario
    words = narrative.industry(scenario), narrative.answer(result), scenario.report.evidence
    unpublished = card("", {}, *narrative.caveats(scenario), *_reading(scenario))
    more = warnings(scenario) + html(displays.estimates(result)) + unpublished
    return card(narrative.heading(scenario), {}, *words, more=more)


def of_history(history: History) -> str:
    """Return the fund's ledger."""
    title = f"{history.scenario.name}: path {history.path}"
    words = narrative.industry(history.scenario), story.NO_FORECAST
    more = warnings(history.scenario) + html(_abridged(displays.fund_ledger(history)))
    return card(title, {}, *words, more=more)


def of_bank(bank: BankHistory) -> str:
    """Return a bank's ledger, and its fate."""
    return html(_abridged(displays.bank_ledger(bank))) + card("", {}, story.fate(bank))


def of_company(company: CompanyHistory) -> str:
    """Return a company's ledgers, and its fate."""
    ledgers = "".join(html(_abridged(ledger)) for ledger in displays.company_ledgers(company))
    return ledgers + card("", {}, story.company_fate(company))


def of_futures(futures: Futures) -> str:
    """Return how likely an institution is to fail, and where it stands."""
    from depositsim.presentation import institution, peers

    table = peers.display(peers.standing(futures), futures.is_company)
    return card(futures.name, {}, *institution.verdict(futures), more=html(table))


def warnings(scenario: Scenario) -> str:
    """Return a box of the warnings about a scenario's banks, or nothing if there are none."""
    if not (lines := data_warnings.warnings(scenario)):
        return ""
    style = "border-left:4px solid #E69F00;padding-left:1em"
    return f'<div style="{style}">{card(data_warnings.HEADING, {}, *lines)}</div>'


def html(display: Display) -> str:
    """Return a table under its title."""
    return card(display.title, {}, more=table(*display[1:]))


def _reading(scenario: Scenario) -> list[str]:
    notes = data_warnings.notes(scenario) if data_warnings.warnings(scenario) else []
    return [f"In reading the banks: {note}" for note in notes]


def _abridged(display: Display) -> Display:
    rows, half = display.rows, _MOST_ROWS // 2
    if len(rows) <= _MOST_ROWS:
        return display
    return display._replace(rows=[*rows[:half], ["..."] * len(display.headings), *rows[-half:]])
