"""What the items of the Federal Reserve's FR Y-9 filings mean in our terms."""

import pandas as pd

from depositsim.scenarios.data.sources.bank_columns import Column
from depositsim.scenarios.data.tables.table import Table

# Notes to the trusts that issue preferred shares (C255) are debt, as convertible notes were.
_LONG_TERM = "BHCP0368 BHCP4062 BHCPC255 BHCP3290 BHCP3293 BHSP3151 BHSPC255"
_FILED = {
    "equity": "BHCP3210 BHSP3210",
    "cash": "BHCP5993 BHCP0010 BHSP5993 BHSP0010",
    "long_term_debt": _LONG_TERM,
    "debt": f"BHCP2309 BHCP2332 BHCP2724 BHSP2309 BHSP2724 {_LONG_TERM}",
    "foreign_deposits": "BHFN6631 BHFN6636",
    "domestic_deposits": "BHDM6631 BHDM6636",
    "in_lower_tier": "BHCP0201 BHCP0202 BHCP0203",
}
"""The items that add up to each figure. Small parents file the BHSP ones."""
_TIER, _LOWER = "BHCP9802", 2
ITEMS = (
    *(Column(f"item {x}", fdic=(x,)) for items in _FILED.values() for x in items.split()),
    Column(_TIER, unit="number"),
)

_US_PARENTS = {
    "1231333": "1245415",  # Bank of Montreal
    "1231342": "5014141",  # CIBC
    "1231418": "5006575",  # Barclays
    "1232497": "5280254",  # Royal Bank of Canada
    "1238565": "3606542",  # Toronto-Dominion
    "1239254": "3981856",  # Santander
    "1242423": "2816906",  # Deutsche Bank
    "1857108": "3232316",  # HSBC
    "3185355": "5034792",  # Mizuho
    "4795461": "4846998",  # UBS
}
"""The FDIC names a bank's foreign owner, and the filings have that owner's company in the US."""


def parents_in(filings: Table, banks: pd.DataFrame) -> pd.DataFrame:
    """Return the figures of each company that filed its parent's balance sheet."""
    items, owners = filings.cells, banks["holding_company"]
    parents = items.filter(["id", "name", "report_date", _TIER])
    for name, codes in _FILED.items():
        if len((terms := items.filter([f"item {code}" for code in codes.split()])).columns):
            parents[name] = terms.sum(axis="columns", min_count=1)
        elif name in ("equity", "cash", "debt"):
            raise filings.error(f"the parents' {name} is missing. Keep the items {codes}.")
    parents = parents.reindex(columns=[*{*parents, *_FILED, _TIER}]).dropna(subset="equity")
    parents = parents.fillna({"cash": 0, "debt": 0, "long_term_debt": 0})
    named = {*owners.dropna()}
    parents["id"] = parents["id"].replace(
        {us: x for x, us in _US_PARENTS.items() if us not in named}
    )
    # These are the whole group's. They are its banks' only if it has few deposits outside them.
    foreign = parents["foreign_deposits"].fillna(0)
    in_banks = parents["id"].map(banks["deposits"].groupby(owners).sum()).astype(float)
    outside = parents["domestic_deposits"] + foreign - in_banks
    is_known = outside.notna() & ((foreign == 0) | (outside < foreign / 4))
    parents["foreign_deposits"] = foreign.where(is_known & ("item BHFN6636" in items))
    return _with_lower_tiers(parents)


def _with_lower_tiers(parents: pd.DataFrame) -> pd.DataFrame:
    """Add to a parent the cash and debt of the holding company between it and its banks.

    The filings name no owner, but the owner's stake is exactly the lower company's equity.
    """
    lower = parents[(parents[_TIER] == _LOWER) & (parents["equity"] > 0)]
    lower = lower.drop_duplicates("equity", keep=False)
    row_with_equity = dict(zip(lower["equity"], lower.index, strict=True))
    figures, filed = ["cash", "debt", "long_term_debt"], parents.copy()
    for top in filed.index[filed["in_lower_tier"].isin(lower["equity"])]:
        chain = [top]
        while (below := row_with_equity.get(filed["in_lower_tier"][chain[-1]], top)) not in chain:
            chain.append(below)
        parents.loc[[top], figures] = filed.loc[chain, figures].sum().to_numpy()
    return parents
