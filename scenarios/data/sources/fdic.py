"""What the fields of the FDIC's ``financials`` and ``failures`` mean in our terms."""

from depositsim.scenarios.data.sources.bank_columns import COLUMNS
from depositsim.scenarios.data.sources.formulas import fields_in

STILL_OPEN = "ACTIVE"
PARENT_BANK = "PARCERT"
TOTAL_CAPITAL_RATIO = "RBCRWAJ"
NOT_INSURED_BANKS = {
    "NC": "not insured",
    "NS": "not insured",
    "OI": "a foreign bank's branch, with no capital of its own",
}
BANK_FIELDS = (
    *fields_in(formula for column in COLUMNS.values() for formula in column.fdic),
    *(percent.field for column in COLUMNS.values() for percent in column.percents),
    TOTAL_CAPITAL_RATIO,
    PARENT_BANK,
)
"""Every field of ``financials`` that the bank reader can use."""
KEPT_AS_WRITTEN = (
    "LNLSNET",
    "LNATRES",
    "RBC1AAJ",
    "RBCT2",
    TOTAL_CAPITAL_RATIO,
    "IDDEPINR",
    STILL_OPEN,
    "interest_income",
    "interest_expense",
    "state",
    "STALP",
    "DEPUNINS",
    "uninsured_deposits",
)
"""Headings that are read, and that stay among a bank's extra columns too."""

FAILURE_FIELDS = {
    "id": "CERT",
    "name": "NAME",
    "date": "FAILDATE",
    "assets": "QBFASSET",
    "cost": "COST",
    "fund": "SAVR",
    "assistance": "RESTYPE",
}
TRANSACTION = "RESTYPE1"
KEPT_OPEN = ("A/A", "OBAM")
"""The transactions that are assistance. Some exports mark them as failures all the same."""
