"""What the fields of the FDIC's ``financials`` and ``failures`` mean in our terms."""

from depositsim.scenarios.data.sources.bank_columns import COLUMNS, MONEY_COLUMNS, TEXT_COLUMNS
from depositsim.scenarios.data.sources.formulas import fields_in

TEXT_FIELDS = {name: COLUMNS[name].fdic for name in TEXT_COLUMNS}
MONEY_FORMULAS = {name: COLUMNS[name].fdic for name in MONEY_COLUMNS}
ZERO_IS_UNREPORTED = ("DEPINS", "RBCT1", "RBCT1J")
PERCENT_FIELDS = tuple(percent.field for column in COLUMNS.values() for percent in column.percents)
STILL_OPEN = "ACTIVE"
PARENT_BANK = "PARCERT"
NOT_INSURED_BANKS = {
    "NC": "not insured",
    "NS": "not insured",
    "OI": "a foreign bank's branch, with no capital of its own",
}
BANK_FIELDS = (
    *(field for fields in TEXT_FIELDS.values() for field in fields),
    *fields_in(formula for formulas in MONEY_FORMULAS.values() for formula in formulas),
    *PERCENT_FIELDS,
    PARENT_BANK,
)
"""Every field of ``financials`` that the bank reader can use."""
KEPT_AS_WRITTEN = (
    "LNLSNET",
    "LNATRES",
    "RBC1AAJ",
    "IDDEPINR",
    STILL_OPEN,
    "interest_income",
    "interest_expense",
    "state",
    "STALP",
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
