"""The schedules of the Call Report, and our columns as sums of its items."""

from collections.abc import Mapping
from typing import TypeAlias

from depositsim.scenarios.data.sources.formulas import Rows

REQUIRED_SCHEDULES = ("POR", "RC")
_CAPITAL_SCHEDULES = ("RCR", "RCRIA", "RCRIB", "RCRI")
_OTHER_SCHEDULES = ("RCB", "RCCI", "RCE", "RCEI", "RCM", "RCN", "RCO", "RI", "RIBI")
SCHEDULES = (*REQUIRED_SCHEDULES, *_CAPITAL_SCHEDULES, *_OTHER_SCHEDULES)
PREFIXES = ("RCFD", "RCFA", "RCON", "RCOA", "RIAD")
"""An item is taken for the consolidated bank where that is filed, or else for domestic offices."""

Formulas: TypeAlias = tuple[str | Rows, ...] | Mapping[str, tuple[str, ...]]
"""A column's formulas of items; or, where they have changed, those in force from each date."""

FHLB_ADVANCES = {
    "0000-00-00": ("2651 + B565 + B566",),
    # From here on 2651 is a memorandum, which the other items include.
    "2006-09-30": ("F055 + F056 + F057 + F058",),
}
_SECURED_DEBT = {
    start: (f"B993 + B995 + {advances}", f"2800 + {advances}", advances)
    for start, (advances,) in FHLB_ADVANCES.items()
}

# Schedule RC-N has no totals before 2017. Its columns are 30 to 89 days late, 90 days late and
# nonaccrual. Where a form has both a row and its parts, the row must be counted only once.
_LATE_LOANS = {
    "construction": ("F172 + F173 | 2759", "F174 + F175 | 2769", "F176 + F177 | 3492"),
    "farmland": ("3493", "3494", "3495"),
    "home equity lines": ("5398", "5399", "5400"),
    "other homes": ("C236 + C238 | 5401", "C237 + C239 | 5402", "C229 + C230 | 5403"),
    "apartments": ("3499", "3500", "3501"),
    "commercial property": ("F178 + F179 | 3502", "F180 + F181 | 3503", "F182 + F183 | 3504"),
    "property abroad": ("RCFNB572", "RCFNB573", "RCFNB574"),
    "banks": ("B834 | 5377 + 5380", "B835 | 5378 + 5381", "B836 | 5379 + 5382"),
    # A bank with no foreign offices files this as a memorandum, and counts it in "other".
    "farmers": ("RCFD1594", "RCFD1597", "RCFD1583"),
    "businesses": ("1606 | 1251 + 1254", "1607 | 1252 + 1255", "1608 | 1253 + 1256"),
    "credit cards": ("B575", "B576", "B577"),
    "other consumers": ("K213 + K216 | B578", "K214 + K217 | B579", "K215 + K218 | B580"),
    "foreign governments": ("5389", "5390", "5391"),
    "other": ("5459", "5460", "5461"),
    "leases": (
        "1226 | F166 + F169 | 1257 + 1271",
        "1227 | F167 + F170 | 1258 + 1272",
        "1228 | F168 + F171 | 1259 + 1791",
    ),
}
_EARLY_PAST_DUE, _PAST_DUE, _NONACCRUAL = (
    Rows("the rows of Schedule RC-N", tuple(tuple(row.split(" | ")) for row in column))
    for column in zip(*_LATE_LOANS.values(), strict=True)
)
_RESTRUCTURED = Rows(
    "the rows of Schedule RC-C's first memorandum",
    (("F576",), ("K158 + K159 + K160 + K161 + K162 + K165", "1616"), ("K256", "K163 + K164")),
)

# Accounts within the limit in full, and the limit, in thousands, times the number of the others.
_INSURED_DEPOSITS = {
    "0000-00-00": ("2702 + 100*2722",),
    "2006-06-30": ("F049 + F045 + 100*F052 + 250*F048",),
    "2009-09-30": ("F049 + F045 + 250*F052 + 250*F048",),
    # Transaction accounts that paid no interest were covered without limit.
    "2010-12-31": ("F049 + F045 + 250*F052 + 250*F048 + J944 - 250*J945",),
    "2013-03-31": ("F049 + F045 + 250*F052 + 250*F048",),
}

ITEMS: dict[str, Formulas] = {
    "assets": ("2170",),
    "equity": ("G105", "3210 + 3000"),
    "deposits": ("RCON2200 + RCFN2200",),
    "insured_deposits": _INSURED_DEPOSITS,
    "foreign_deposits": ("RCFN2200",),
    "secured_debt": _SECURED_DEBT,
    "subordinated_debt": ("3200",),
    "tier1_capital": ("8274",),
    "cash": ("0081 + 0071",),
    "securities": ("JJ34 + 1773 + JA22", "1754 + 1773 + JA22"),
    "loans": ("B528 + 5369",),
    "construction_loans": ("F158 + F159", "1415"),
    "commercial_property_loans": ("F160 + F161", "1480"),
    "mortgage_loans": ("1797 + 5367 + 5368",),
    "business_loans": ("1763 + 1764", "1766"),
    "card_loans": ("B538",),
    "apartment_loans": ("1460",),
    "agricultural_loans": ("1590",),
    "consumer_loans": ("B539 + K137 + K207", "B539 + 2011"),
    "leases": ("2165", "F162 + F163"),
    "brokered_deposits": ("2365",),
    "unrealised_losses": ("1754 - 1771 + 1772 - 1773",),
    "nonaccrual_loans": ("1403", _NONACCRUAL),
    "past_due_loans": ("1407", _PAST_DUE),
    "early_past_due_loans": ("1406", _EARLY_PAST_DUE),
    "restructured_loans": ("HK25", _RESTRUCTURED),
    "foreclosed_property": ("2150",),
    "net_charge_offs": ("4635 - 4605",),
    "net_income": ("4340",),
    "operating_income": ("4074 + 4079 - 4093",),
    "loan_loss_provisions": ("JJ33", "4230"),
    "interest_income": ("4107",),
    "interest_expense": ("4073",),
    "risk_weighted_assets": ("A223",),
    "tier2_capital": ("5311",),
    "large_account_balances": ("F051 + F047",),
    "large_accounts": ("F052 + F048",),
}


def in_force(formulas: Formulas, report_date: str) -> tuple[str | Rows, ...]:
    """Return a column's formulas under the rules of a date."""
    if isinstance(formulas, tuple):
        return formulas
    return formulas[max(start for start in formulas if start <= report_date)]
