"""The loans between banks that a scenario asks for."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from depositsim.agents.bank.balance_sheet import CLAIMS
from depositsim.agents.bank.profile import Profile
from depositsim.agents.industry.interbank import ContagionSettings, Loan
from depositsim.core.errors import InputError
from depositsim.core.units import DOLLARS
from depositsim.scenarios.data.tables.identifiers import plain_id


def given_loans(
    settings: ContagionSettings, table: pd.DataFrame, banks: Sequence[Profile]
) -> list[Loan]:
    """Return a table's loans, once it is clear that the banks' balance sheets can hold them."""
    source = settings.exposures if isinstance(settings.exposures, str) else "contagion.exposures"
    table = table.assign(
        lender=table["lender"].map(plain_id), borrower=table["borrower"].map(plain_id)
    )
    places = {plain_id(bank.id): bank.position for bank in banks if not bank.pooled}
    for id in (*table["lender"], *table["borrower"]):
        if id not in places:
            raise InputError(f"{source}: no single bank has the id {id}. Correct the row.")
    rows = zip(table["lender"], table["borrower"], table["amount"], strict=True)
    loans = [
        Loan(places[lender], places[borrower], amount)
        for lender, borrower, amount in rows
        if amount
    ]
    claim = CLAIMS.index(settings.claim)
    for side, item in (("borrower", settings.claim), ("lender", "assets")):
        for id, total in table.groupby(side)["amount"].sum().items():
            bank = banks[places[str(id)]]
            most = bank.assets if side == "lender" else bank.claims[claim]
            if total > most * (1 + 1e-9):
                raise InputError(
                    f"{source}: the loans of {side} {id} come to "
                    f"{DOLLARS.show(total)}, more than its {item} of {DOLLARS.show(most)}. "
                    "Check the unit, and contagion.claim."
                )
    return loans


def generated_loans(settings: ContagionSettings, banks: Sequence[Profile]) -> list[Loan]:
    """Invent loans. Lenders are drawn by size, from the banks that can bear their part."""
    single = sorted((bank for bank in banks if not bank.pooled), key=lambda bank: -bank.assets)
    cumulative = np.cumsum([bank.assets for bank in single])
    negated = np.array([-bank.assets for bank in single])
    rng, amounts = np.random.default_rng(settings.seed), defaultdict[tuple[int, int], float](float)
    for borrower in single:
        part = (
            settings.generated_share
            * borrower.claims[CLAIMS.index(settings.claim)]
            / settings.lenders
        )
        # Nobody lends one borrower over 1% of its assets at a time, as with exposure limits.
        able = int(np.searchsorted(negated, -100 * part, side="right"))
        draws = rng.random(settings.lenders)
        for place in (
            np.searchsorted(cumulative, draws * cumulative[able - 1]) if able and part else ()
        ):
            if single[place] is not borrower:
                amounts[single[place].position, borrower.position] += part
    return [Loan(*pair, amount) for pair, amount in amounts.items()]
