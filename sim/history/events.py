"""Telling in words what changed between two periods."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from depositsim.agents.bank import Bank
from depositsim.agents.books.balance_sheet import CLAIMS
from depositsim.agents.books.standing import Category
from depositsim.agents.machinery.units import DOLLARS, percent

Row: TypeAlias = Mapping[str, Any]

_SEVERITY = {category.label: category.value for category in Category}
CREDITORS = (
    "the fund",
    "uninsured depositors",
    "foreign depositors",
    "secured creditors",
    "general creditors",
    "subordinated creditors",
)


class Event(NamedTuple):
    """Something that happened. Events of the economy and the fund have no bank id."""

    year: float
    id: str | None
    name: str
    event: str
    amount: float | None
    detail: str


def of_economy(before: Row, now: Row) -> Iterator[Event]:
    """Yield a change of regime."""
    if now["regime"] != before["regime"]:
        detail = f"moves from {before['regime']} to {now['regime']}"
        yield Event(now["year"], None, "The economy", "regime changed", None, detail)


def of_fund(before: Row, now: Row) -> Iterator[Event]:
    """Yield the fund's becoming insolvent, or solvent again."""
    if now["insolvent"] != before["insolvent"]:
        state = "insolvent" if now["insolvent"] else "solvent again"
        detail = f"is {state}, with a balance of {DOLLARS.show(now['balance'])}"
        yield Event(now["year"], None, "The fund", state, now["balance"], detail)


def of_bank(bank: Bank, before: Row, now: Row) -> Iterator[Event]:
    """Yield what happened to a bank in a period, short of failure."""

    def event(kind: str, detail: str, amount: float | None = None) -> Event:
        return Event(now["year"], bank.id, bank.profile.name, kind, amount, detail)

    if now["holding_company"] != before["holding_company"] and bank.owner is not None:
        yield event("merged", f"now belongs to {bank.owner.name}")
    if now["status"] == "bought" != before["status"]:
        yield event("bought", "is bought, and its deposits pass to other banks")
    if (sudden := -now.get("sudden_losses", 0)) > 0:
        yield event("sudden loss", f"suddenly loses {DOLLARS.show(sudden)}", sudden)
    if now["withdrawn"] > 0:
        sold = -now.get("securities_sales", 0)
        loss = f", and loses {DOLLARS.show(sold)} selling securities" if sold > 0 else ""
        detail = f"pays out {DOLLARS.show(now['withdrawn'])} to fleeing depositors{loss}"
        yield event("run", detail, now["withdrawn"])
    if (support := now.get("support", 0)) > 0:
        yield event("supported", f"receives {DOLLARS.show(support)} from its company", support)
    elif support < 0:
        yield event("gave support", f"gives {DOLLARS.show(-support)} to a sister bank", -support)
    if now["examined"]:
        found = f"{percent(now['observed_capital_ratio'])}, {now['category']}"
        yield event("examined", f"is examined: capital ratio {found}")
    if (paid := -now.get("cross_guarantee", 0)) > 0:
        yield event("cross-guarantee", f"pays {DOLLARS.show(paid)} for a failed sister bank", paid)
    if (lost := -now.get("interbank_losses", 0)) > 0:
        yield event("interbank loss", f"loses {DOLLARS.show(lost)} on loans to failed banks", lost)
    if now["warning"] != before["warning"]:
        yield event("reclassified", f"is put in the early-warning class '{now['warning']}'")
    if now["category"] != before["category"]:
        worse = _SEVERITY[now["category"]] > _SEVERITY[before["category"]]
        kind = "downgraded" if worse else "upgraded"
        yield event(kind, f"is {kind} to {now['category']}")
    if now["may_pay_dividends"] != before["may_pay_dividends"] and now["status"] == "open":
        if now["may_pay_dividends"]:
            yield event("dividend resumed", "may pay dividends again")
        else:
            yield event("dividend stopped", "is barred from paying dividends")


def of_failure(failure: Row) -> Iterator[Event]:
    """Yield a closure, and who lost what by it."""

    def event(kind: str, detail: str, amount: float) -> Event:
        return Event(failure["year"], failure["id"], failure["name"], kind, amount, detail)

    cost = failure["cost"]
    outcome = f"the fund {'loses' if cost >= 0 else 'gains'} {DOLLARS.show(abs(cost))}"
    size = DOLLARS.show(failure["failed_assets"])
    what = "is closed, with"
    if failure["pooled"]:
        what = "loses a bank with" if failure["banks"] == 1 else "loses banks with"
    yield event("closed", f"{what} assets of {size}; {outcome}", cost)
    negligible = 1e-9 * failure["failed_assets"]
    for claim, creditors in zip(CLAIMS[1:], CREDITORS[1:], strict=True):
        if (loss := failure[f"{claim}_loss"]) > negligible:
            yield event("loss", f"costs {creditors} {DOLLARS.show(loss)}", loss)
    if (protection := failure["systemic_cost"]) > negligible:
        detail = (
            f"has its uninsured depositors protected, which costs banks {DOLLARS.show(protection)}"
        )
        yield event("systemic exception", detail, protection)
    if (left := failure["to_shareholders"]) > negligible:
        yield event("surplus", f"leaves its shareholders {DOLLARS.show(left)}", left)
