"""What the items of the Call Report mean in our terms."""

REQUIRED_SCHEDULES = ("POR", "RC")
_CAPITAL_SCHEDULES = ("RCR", "RCRIA", "RCRIB", "RCRI")
SCHEDULES = (*REQUIRED_SCHEDULES, *_CAPITAL_SCHEDULES, "RCO", "RCM", "RCCI", "RCN", "RI", "RIBI")
PREFIXES = ("RCFD", "RCFA", "RCON", "RCOA", "RIAD")
"""An item is taken for the consolidated bank where that is filed, or else for domestic offices."""

FHLB_ADVANCES = ("F055", "F056", "F057", "F058")

_FORMULAS = {
    "assets": ("2170",),
    "equity": ("G105", "3210 + 3000"),
    "deposits": ("RCON2200 + RCFN2200",),
    "foreign_deposits": ("RCFN2200",),
    "secured_debt": tuple(" + ".join((repos, *FHLB_ADVANCES)) for repos in ("B993 + B995", "2800")),
    "subordinated_debt": ("3200",),
    "tier1_capital": ("8274",),
    "cash": ("0081 + 0071",),
    "securities": ("JJ34 + 1773 + JA22", "1754 + 1773 + JA22"),
    "loans": ("B528 + 5369",),
    "construction_loans": ("F158 + F159", "1415"),
    "commercial_property_loans": ("F160 + F161", "1480"),
    "nonaccrual_loans": ("1403",),
    "past_due_loans": ("1407",),
    "early_past_due_loans": ("1406",),
    "restructured_loans": ("HK25",),
    "foreclosed_property": ("2150",),
    "net_charge_offs": ("4635 - 4605",),
    "net_income": ("4340",),
}

# Accounts within the limit in full, and the limit, in thousands, times the number of the others.
_INSURED_FROM = {
    "0000-00-00": "2702 + 100*2722",
    "2006-06-30": "F049 + F045 + 100*F052 + 250*F048",
    "2009-09-30": "F049 + F045 + 250*F052 + 250*F048",
    # Transaction accounts that paid no interest were covered without limit.
    "2010-12-31": "F049 + F045 + 250*F052 + 250*F048 + J944 - 250*J945",
    "2013-03-31": "F049 + F045 + 250*F052 + 250*F048",
}


def formulas(report_date: str) -> dict[str, tuple[str, ...]]:
    """Return each of our money columns as formulas of items, under the rules of that date."""
    since = max(start for start in _INSURED_FROM if start <= report_date)
    return {**_FORMULAS, "insured_deposits": (_INSURED_FROM[since],)}
