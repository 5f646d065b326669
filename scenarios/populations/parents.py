"""The parents in a table of banks."""

import pandas as pd

from depositsim.core.errors import InputError
from depositsim.scenarios.data.sources.bank_columns import OF_PARENT
from depositsim.scenarios.populations.mergers import parent_of_independent


def with_figures_once(banks: pd.DataFrame, source: str) -> pd.DataFrame:
    """Put a parent's figures on its first bank's row and 0 on the others, so that they add up."""
    banks, owner = banks.copy(), banks["holding_company"]
    for column in (name for name in OF_PARENT if banks[name].notna().any()):
        by_owner = banks[column].groupby(owner)
        lowest, highest = by_owner.transform("min"), by_owner.transform("max")
        faults = {
            "is negative. Correct it.": (banks[column] < 0) & (column != "parent_other_assets"),
            "is given, but no holding_company. Name the owner.": (banks[column] > 0) & owner.isna(),
            "differs between banks of its company. Give the parent's whole figure on one row, or "
            "the same on all.": highest > lowest,
        }
        for fault, rows in faults.items():
            if rows.any():
                raise InputError(f"{source}: bank {banks['id'][rows].iloc[0]}: {column} {fault}")
        banks[column] = highest * ~owner.duplicated()
    return banks


def with_a_parent_each(banks: pd.DataFrame) -> pd.DataFrame:
    """Give every single bank that has no owner a company of its own."""
    alone = banks["holding_company"].isna() & ~banks["pooled"]
    return banks.assign(
        holding_company=banks["holding_company"].mask(
            alone, banks["id"].map(parent_of_independent)
        ),
        holding_company_name=banks["holding_company_name"].mask(
            alone, "Parent of " + banks["name"]
        ),
    )
