"""The tables of one bank, or one company, on one path."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from depositsim.agents.bank.columns import CAPITAL_DEALINGS
from depositsim.agents.bank.standing import Category
from depositsim.agents.fund.failures import COST_TERMS
from depositsim.core.units import Unit, percent
from depositsim.history.history import BankHistory, CompanyHistory
from depositsim.history.statements import BALANCE_SHEET, INCOME_STATEMENT, TOTALS, marked
from depositsim.presentation.displays import Display, as_heading, in_one_unit, with_own_states
from depositsim.scenarios.description.facts import Facts

_IN_SHORT = dict(
    zip(
        (c.label for c in Category),
        ("well", "adequate", "under", "far under", "critical"),
        strict=True,
    )
)
_CONDITION = {
    "capital_ratio": "Capital on its books",
    "observed_capital_ratio": "Capital as examiners saw it",
    "market_capital_ratio": "Capital at market value",
    "risk_based_ratio": "Total capital over risk-weighted assets",
    "unrealised_loss": "Unrealised loss, from interest rates",
    "not_yet_booked": "Losses not yet booked",
    "bad_loan_ratio": "Bad loans",
    "return_on_assets": "Return on assets",
    "loan_ratio": "Total loans",
    "construction_ratio": "Construction loans",
    "securities_ratio": "Securities",
    "uninsured_deposits": "Uninsured deposits",
    "could_pay": "What it could pay in a run",
    "withdrawn": "Withdrawn in a run",
}
_OF_CAPITAL = ("capital_ratio", "observed_capital_ratio")
_NOT_CASH = ("bailed_in", "creditors_loss")


def dated(year: float, facts: Facts, calendar: bool = True) -> str:
    """Return a time in a run: by the calendar if its banks are real, or in years from the start."""
    if facts.report_year is None or not calendar:
        return f"{year:.4g}"
    whole, steps = math.ceil(year - 1e-9), facts.steps_per_year
    part = f"{round((year - whole + 1) * steps)}"
    within = "" if steps == 1 else f" Q{part}" if steps == 4 else f", period {part}"
    return f"{facts.report_year + whole}{within}"


def bank_ledger(bank: BankHistory) -> Display:
    """Return a bank's net income and its dealings with owners, for as long as it is open."""
    frame = bank.while_open
    causes = frame[["net_income", *(cause for cause in CAPITAL_DEALINGS if cause in frame)]]
    causes = causes.loc[:, causes.any()].rename(columns=as_heading)
    ledger = causes.assign(Equity=frame["equity"], Assets=frame["assets"])
    ledger["Capital" + "*" * ("tier1_capital" in bank.estimated)] = frame["capital_ratio"].map(
        percent
    )
    if (frame["chosen_risk"] != 1).any():
        ledger["Risk"] = frame["chosen_risk"].map("{:.2f}".format)
    for name, column in (("Loans", "loan_ratio"), ("Construction", "construction_ratio")):
        if frame[column].round(2).nunique() > 1:
            star = "*" * (marked(_CONDITION[column], bank.estimated) != _CONDITION[column])
            ledger[name + star] = [percent(share, 0) for share in frame[column]]
    if frame["not_yet_booked"].any():
        ledger["Not yet booked"] = frame["not_yet_booked"]
    money, title = bank.facts.money, f"{bank.name} (id {bank.id}): changes in equity"
    ledger = with_own_states(ledger, frame, bank.columns, money)
    shown, has_star = in_one_unit(title, ledger, "Equity", money), "*" in "".join(ledger.columns)
    return shown._replace(title=shown.title + ". A star marks an estimate" * has_star)


def bank_statements(bank: BankHistory, most: int, *, calendar: bool = False) -> Iterator[Display]:
    """Yield a bank's balance sheet and its income statement, at first and in its last years."""
    table = bank.statements
    table = table[[table.columns[0], *table.columns[1:][1 - most :]]]
    largest = table.xs("Total assets", level="line").to_numpy().max()
    unit, size = bank.facts.money.scale(largest / 100)
    digits = max(0, 4 - math.floor(math.log10(max(largest / size, 1))))
    for name in (BALANCE_SHEET, INCOME_STATEMENT):
        lines = pd.DataFrame(table.loc[name]).dropna(axis="columns")
        rows = [
            (
                line.upper() if line.removesuffix(" (estimated)") in TOTALS else line,
                *(f"{amount / size:z,.{digits}f}" for amount in amounts),
            )
            for line, *amounts in lines.itertuples()
            if any(amounts) or line in TOTALS
        ]
        title = f"{bank.name}: {name.lower()}, in {unit}"
        yield Display(
            title,
            ["Year", *(dated(int(year), bank.facts, calendar) for year in lines.columns)],
            rows,
        )


def bank_condition(
    bank: BankHistory, most: int = 12, *, calendar: bool = False, holdings: bool = True
) -> Display:
    """Return what decides a bank's fate, with a column for each of its last periods.

    Without ``holdings`` it shows only capital, for a bank whose rules go by nothing else.
    """
    frame, show = bank.while_open.iloc[-most:], bank.facts.money.show
    rows = [
        (
            marked(heading, bank.estimated),
            *(show(x) if bank.columns[name].unit == "money" else percent(x, 1) for x in values),
        )
        for name, heading in _CONDITION.items()
        if name in frame and (holdings or name in _OF_CAPITAL) and (values := frame[name]).any()
    ]
    if bank.facts.capital_lines.apply:
        rows.append(("Capital category", *(_IN_SHORT[label] for label in frame["category"])))
    if (rates := frame["premium_rate"]).any():
        rows.append(
            ("Premium, surcharges included", *(f"{1e4 * x:.1f}bp" * bool(x) for x in rates))
        )
    headings = ["Year", *(dated(year, bank.facts, calendar) for year in frame.index)]
    return Display(f"{bank.name}: what decides its fate. Ratios are over assets", headings, rows)


def cost_of_failure(failure: "pd.Series[Any]", money: Unit) -> Display:
    """Return the terms of one failure's cost to the fund, from a row of ``history.failures``."""
    terms = [term for term in COST_TERMS if abs(failure[term]) > 1e-9 * failure["failed_assets"]]
    sums = map(money.show, failure[[*terms, "cost"]])
    rows = zip([*(COST_TERMS[term] for term in terms), "The fund's loss"], sums, strict=True)
    return Display(f"What its failure cost (cause: {failure['cause']})", ["", ""], list(rows))


def company_ledger(company: CompanyHistory, *, calendar: bool = False) -> Display:
    """Return a parent's own balance sheet, and the company's consolidated assets."""
    frame, money = company.while_open, company.facts.money
    columns = {
        "Banks": frame["open_banks"].map(str),
        **{as_heading(name): frame[name] for name in ("cash", "stakes", "other_assets", "debt")},
        "Equity": frame["parent_equity"],
        "Group assets": frame["assets"],
        "Double leverage": frame["double_leverage"].map(_leverage),
    }
    ledger = with_own_states(pd.DataFrame(columns), frame, company.columns, money)
    title = f"{company.name} (id {company.id}): the parent's books"
    shown = in_one_unit(title, ledger, "Stakes", money)
    years = (dated(year, company.facts, calendar) for year in frame.index)
    return shown._replace(
        title=f"{shown.title}. {company.parents_figures}".rstrip(". "),
        rows=[(year, *row[1:]) for year, row in zip(years, shown.rows, strict=True)],
    )


def company_ledgers(company: CompanyHistory) -> Iterator[Display]:
    """Yield that, and then each change in the parent's cash, if there is any."""
    yield company_ledger(company)
    frame = company.while_open
    flows = frame.drop(columns=[*company.columns, "open_banks", *_NOT_CASH], errors="ignore")
    if (moved := flows.any()).any():
        ledger = flows.loc[:, moved].rename(columns=as_heading).assign(Cash=frame["cash"])
        largest = str(ledger.abs().max().idxmax())
        yield in_one_unit("Changes in the parent's cash", ledger, largest, company.facts.money)


def _leverage(ratio: float) -> str:
    return "n/a" if pd.isna(ratio) else percent(ratio, 0)
