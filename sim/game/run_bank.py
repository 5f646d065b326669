"""The small bank of the run game. It is the same world's bank and receiver, in round numbers."""

from functools import cache
from typing import Literal, TypeAlias

from pydantic import BaseModel

from depositsim.scenarios.loading import load
from depositsim.scenarios.scenario import Scenario
from depositsim.world import World

DEPOSITORS, DEPOSIT = 10, 10_000
CAPITAL, CASH = 10_000, 30_000
LOAN_PRICE = 0.6
"""What a dollar of loans fetches in a hurry. A receiver gets as little."""
STAKE = 0.5
"""The share of its loans that a gamble wins or loses."""

Gamble: TypeAlias = Literal["none", "won", "lost"]


class Books(BaseModel, frozen=True):
    """A bank once some depositors have been paid, and what its failure came to if it failed."""

    cash: float
    loans: float
    deposits: float
    capital: float
    lost_in_sales: float
    failed: bool = False
    proceeds: float = 0.0
    """Its cash, and what the receiver gets for its loans."""
    paid_to_the_rest: float = 0.0
    """What each remaining depositor gets, from the fund and the receiver together."""
    cost_to_fund: float = 0.0


@cache
def books_after(withdrawals: int, cover: float, gamble: Gamble = "none") -> Books:
    """Return the bank once so many have taken out their money, and any gamble has come in.

    It is closed if its capital is gone. ``cover`` is the share of each deposit that is insured.
    """
    world = World(_scenario(), seed=0)
    (bank,) = world.banks
    sheet, opening = bank.balance_sheet, bank.balance_sheet.equity.item()
    bank.face_run(withdrawals / DEPOSITORS)
    lost, loans = opening - sheet.equity.item(), (bank.portfolio.loans * sheet.assets).item()
    result = {"none": 0, "won": STAKE, "lost": -STAKE}[gamble] * loans
    bank.post("risk_taking", result)
    figures = {
        "cash": sheet.assets.item() - loans - result,
        "loans": loans + result,
        "deposits": sheet.liabilities.item(),
        "capital": sheet.equity.item(),
        "lost_in_sales": lost,
    }
    bank.run = None  # The receiver comes once the run is over, and finds only what is left.
    sheet.insure(cover)  # Until now all could run, as the insured can in this game.
    # Its loans fetch the same low price, and its cash loses nothing.
    in_selling = (1 - LOAN_PRICE) * figures["loans"] / sheet.assets.item()
    world.regulator.adopt(world.rules.replace({"resolution.liquidation_loss": in_selling}))
    bank.standing.capital_ratio = bank.capital_ratio
    bank.close(world.rules.closure.closes(bank))
    world.regulator.resolve()
    for failure in world.regulator.failures:
        cost, left = failure.cost.item(), DEPOSITORS - withdrawals
        proceeds = failure.receivership.proceeds.item()
        figures |= {"failed": True, "proceeds": proceeds, "cost_to_fund": cost}
        figures["paid_to_the_rest"] = (proceeds + cost) / left
    return Books.model_validate({name: round(x, 2) + 0 for name, x in figures.items()})


@cache
def _scenario() -> Scenario:
    owed = DEPOSITORS * DEPOSIT
    assets = {"assets": owed + CAPITAL, "cash": CASH, "loans": owed + CAPITAL - CASH}
    sums = {**assets, "equity": CAPITAL, "deposits": owed}
    # A world needs some insured deposits, for its fund to have a reserve ratio.
    banks = [{"id": "1", "securities": 0, "insured_deposits": 1e-6, **sums}]
    return load(
        {
            "block_size": 1,
            "population": {"kind": "listed", "banks": banks},
            "runs": {"kind": "uninsured", "loan_price": LOAN_PRICE},
            "closure": {"capital_ratio": 0},
        }
    )
