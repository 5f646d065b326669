"""The schedules of the Call Report, and the sums of its items that depend on the date."""

from collections.abc import Mapping
from typing import TypeAlias

REQUIRED_SCHEDULES = ("POR", "RC")
_CAPITAL_SCHEDULES = ("RCR", "RCRIA", "RCRIB", "RCRI")
SCHEDULES = (*REQUIRED_SCHEDULES, *_CAPITAL_SCHEDULES, "RCO", "RCM", "RCCI", "RCN", "RI", "RIBI")
PREFIXES = ("RCFD", "RCFA", "RCON", "RCOA", "RIAD")
"""An item is taken for the consolidated bank where that is filed, or else for domestic offices."""

Formulas: TypeAlias = tuple[str, ...] | Mapping[str, tuple[str, ...]]
"""A column's formulas of items; or, where they have changed, those in force from each date."""

FHLB_ADVANCES = ("F055", "F056", "F057", "F058")
SECURED_DEBT = tuple(" + ".join((repos, *FHLB_ADVANCES)) for repos in ("B993 + B995", "2800"))

# Accounts within the limit in full, and the limit, in thousands, times the number of the others.
INSURED_DEPOSITS = {
    "0000-00-00": ("2702 + 100*2722",),
    "2006-06-30": ("F049 + F045 + 100*F052 + 250*F048",),
    "2009-09-30": ("F049 + F045 + 250*F052 + 250*F048",),
    # Transaction accounts that paid no interest were covered without limit.
    "2010-12-31": ("F049 + F045 + 250*F052 + 250*F048 + J944 - 250*J945",),
    "2013-03-31": ("F049 + F045 + 250*F052 + 250*F048",),
}


def in_force(formulas: Formulas, report_date: str) -> tuple[str, ...]:
    """Return a column's formulas under the rules of a date."""
    if isinstance(formulas, tuple):
        return formulas
    return formulas[max(start for start in formulas if start <= report_date)]
