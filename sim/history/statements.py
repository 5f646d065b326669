"""One bank's balance sheet and income statement, from its history."""

from collections.abc import Collection, Mapping

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import CLAIMS
from depositsim.agents.bank.columns import CAPITAL_DEALINGS

BALANCE_SHEET, INCOME_STATEMENT, EQUITY = "Balance sheet", "Income statement", "Changes in equity"

TOTALS = (
    *("Total loans", "Total assets", "Total liabilities", "Total liabilities and equity"),
    *("Net interest income", "Profit before tax", "Net income", "Closing equity"),
)
"""The lines that add up others."""

HOLDINGS = {
    "cash_ratio": ("Cash", "cash"),
    "securities_ratio": ("Securities", "securities"),
    "construction_ratio": ("Construction loans", "construction_loans"),
    "property_ratio": ("Other property loans", "commercial_property_loans"),
    "mortgage_ratio": ("Home mortgages", "mortgage_loans"),
    "business_ratio": ("Business loans", "business_loans"),
    "card_ratio": ("Credit card loans", "card_loans"),
}
"""By its column of a history, each holding's line and its column of the bank table."""

_LINES = {
    "interest_earned": "Interest earned",
    "interest_paid": "Interest paid",
    "other_income": "Other income, less running costs",
    "earnings": "Return on its assets",
    "interest": "Interest on its liabilities",
    "loan_losses": "Provisions for loan losses",
    "unbooked_losses": "Write-downs",
    "risk_taking": "Gains and losses on risky lending",
    "risk_cost": "Cost of unusual risk",
    "risk_spread": "Creditors' charge for risk",
    "securities_sales": "Sales of securities",
    "loan_sales": "Sales of loans",
    "interbank_losses": "Losses on loans to banks",
    "cross_guarantee": "Paid for a failed sister bank",
    "premiums": "Deposit insurance premiums",
    "passed_on": "Premiums passed on to customers",
    "special_assessment": "Special assessment",
}
CAUSES = (*_LINES, "tax_and_other", "losses", *CAPITAL_DEALINGS)
"""The changes in equity that the built-in rules name."""
_DEALINGS = {
    "new_capital": "New capital",
    "support": "Support from its company",
    "parent_cash": "Its parent's cash",
    "bail_in": "Bail-in of its parent's debt",
    "assistance": "Assistance from the fund",
    "purchases": "Shares issued to buy banks",
}
_RESTS_ON = {
    "Other loans": [column for _, column in list(HOLDINGS.values())[2:]] + ["loans"],
    "Total loans": ["loans"],
    "Other assets": ["cash", "securities", "loans"],
    "Insured deposits": ["insured_deposits"],
    "Uninsured deposits": ["insured_deposits", "foreign_deposits"],
    "Foreign deposits": ["foreign_deposits"],
    "Secured debt": ["secured_debt"],
    "Other debt": ["secured_debt"],
    "Interest earned": ["interest_income"],
    "Interest paid": ["interest_expense"],
    "Capital on its books": ["tier1_capital"],
    "Capital as examiners saw it": ["tier1_capital"],
    "Capital at market value": ["tier1_capital"],
    "Return on assets": ["net_income"],
    "What it could pay in a run": ["cash", "securities", "loans"],
    "Bad loans": ["nonaccrual_loans"],
    **{line: [column] for line, column in HOLDINGS.values()},
}
"""The columns of the bank table from which each line starts."""


def marked(line: str, estimated: Collection[str]) -> str:
    """Return a line's heading, which says so if its starting figure was estimated."""
    is_estimate = any(column in estimated for column in _RESTS_ON.get(line, ()))
    return f"{line} (estimated)" if is_estimate else line


def heading(column: str) -> str:
    """Return the line for a change in equity, or any other column."""
    return {**_LINES, **_DEALINGS}.get(column) or column.replace("_", " ").capitalize()


def statements(
    frame: pd.DataFrame, flows: Collection[str], estimated: Collection[str]
) -> pd.DataFrame:
    """Return a row for each line that is ever in use, and a column for each year.

    ``frame`` has a row for each period, and ``flows`` names its changes in equity.
    """
    years = frame.groupby(np.ceil(frame.index.to_numpy() - 1e-9).astype(int))
    closing, moved = years.last(), years[[*flows, "net_income"]].sum()
    parts = {
        BALANCE_SHEET: _balance_sheet(closing),
        INCOME_STATEMENT: _income_statement(moved).iloc[1:],
        EQUITY: _changes_in_equity(moved, closing["equity"]).iloc[1:],
    }
    for name, lines in parts.items():
        in_use = lines.any() | lines.columns.isin(TOTALS)
        parts[name] = lines.loc[:, in_use].rename(columns=lambda line: marked(line, estimated))
    table = pd.concat(parts, axis="columns", names=["statement", "line"]) + 0.0
    return table.rename_axis("year").T


def _balance_sheet(years: pd.DataFrame) -> pd.DataFrame:
    assets = years["assets"]
    lines = {line: years[column] * assets for column, (line, _) in HOLDINGS.items()}
    loans = years["loan_ratio"] * assets
    lines["Other loans"] = _rest(loans, list(lines.values())[2:], assets)
    lines["Total loans"] = loans
    lines["Other assets"] = _rest(assets, [lines["Cash"], lines["Securities"], loans], assets)
    owed = {heading(claim): years[claim] for claim in CLAIMS}
    liabilities = years[list(CLAIMS)].sum(axis="columns")
    return pd.DataFrame(
        lines
        | {"Total assets": assets, **owed, "Total liabilities": liabilities}
        | {"Equity": years["equity"], "Total liabilities and equity": liabilities + years["equity"]}
    )


def _rest(
    whole: "pd.Series[float]", parts: "list[pd.Series[float]]", assets: "pd.Series[float]"
) -> "pd.Series[float]":
    """Return what is left of a whole, without the dust that rounding leaves."""
    rest = whole - sum(parts)
    return rest.where(rest.abs() > 1e-9 * assets, 0.0)


def _income_statement(moved: pd.DataFrame) -> pd.DataFrame:
    others = moved.columns.drop([*_LINES, *CAPITAL_DEALINGS, "tax_and_other"], errors="ignore")
    causes = [*(cause for cause in _LINES if cause in moved), *others.drop("net_income")]
    lines = moved[causes].rename(columns=heading)
    profit = lines.sum(axis="columns")
    if "interest_earned" in moved:
        lines.insert(2, "Net interest income", moved["interest_earned"] + moved["interest_paid"])
    if "tax_and_other" in moved:
        lines = lines.assign(**{"Profit before tax": profit, "Tax": moved["tax_and_other"]})
    return lines.assign(**{"Net income": moved["net_income"]})


def _changes_in_equity(moved: pd.DataFrame, equity: "pd.Series[float]") -> pd.DataFrame:
    dealings: Mapping[str, pd.Series[float]] = {
        heading(cause): moved[cause] for cause in CAPITAL_DEALINGS if cause in moved
    }
    opening = {"Opening equity": equity.shift(), "Net income": moved["net_income"]}
    return pd.DataFrame({**opening, **dealings, "Closing equity": equity})
