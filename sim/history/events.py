"""Telling in words what changed between two periods."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple, TypeAlias

from depositsim.agents.bank.balance_sheet import CLAIMS
from depositsim.agents.bank.bank import Bank
from depositsim.agents.bank.causes import Cause
from depositsim.agents.bank.profile import Profile
from depositsim.agents.bank.standing import Category
from depositsim.agents.company.company import HoldingCompany
from depositsim.core.units import Unit, counted, percent
from depositsim.scenarios.populations.mergers import PastMerger

Row: TypeAlias = Mapping[str, Any]

_HIGH_RISK = 1.5
"""The chosen risk from which a history speaks of a gamble."""
_PILED_IN = 0.2
"""The share of construction loans from which it remarks on them."""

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
    """Something that happened. Only a bank's events have an id, and only a parent's a company."""

    year: float
    id: str | None
    name: str
    event: str
    amount: float | None
    detail: str
    company: str | None = None


class Purchase(NamedTuple):
    """A bank that passed to a named buyer."""

    year: float
    id: str
    name: str
    buyer: str
    buyer_name: str
    assets: float
    failed: bool


def of_economy(before: Row, now: Row) -> Iterator[Event]:
    """Yield a change of regime."""
    if now["regime"] != before["regime"]:
        detail = f"moves from {before['regime']} to {now['regime']}"
        yield Event(now["year"], None, "The economy", "regime changed", None, detail)


def of_fund(before: Row, now: Row, money: Unit, backstop: bool) -> Iterator[Event]:
    """Yield the fund's becoming insolvent, or solvent again, and its use of any backstop."""
    if now["insolvent"] != before["insolvent"]:
        state = "insolvent" if now["insolvent"] else "solvent again"
        detail = f"is {state}, with a balance of {money.show(now['balance'])}"
        yield Event(now["year"], None, "The fund", state, now["balance"], detail)
    if (
        backstop
        and now["peak_borrowing"] > before["borrowing"]
        and (now["failures"] or not before["borrowing"])
    ):
        detail = f"draws on its backstop, and owes up to {money.show(now['peak_borrowing'])}"
        yield Event(now["year"], None, "The fund", "borrowed", now["peak_borrowing"], detail)
    if backstop and now["peak_borrowing"] > 0 == now["borrowing"]:
        yield Event(now["year"], None, "The fund", "repaid", None, "has repaid its backstop")


def of_bank(bank: Bank, name: str, before: Row, now: Row) -> Iterator[Event]:
    """Yield what happened to a bank in a period, short of failure."""
    money = bank.model.money

    def event(kind: str, detail: str, amount: float | None = None) -> Event:
        return Event(now["year"], now["id"], name, kind, amount, detail)

    if now["holding_company"] != before["holding_company"] and bank.owner is not None:
        yield event("merged", f"now belongs to {bank.owner.name}")
    if now["status"] == "bought" != before["status"]:
        yield event("bought", "is bought, and its deposits pass to its buyers")
    risk, earlier = now["chosen_risk"], before["chosen_risk"]
    if risk >= _HIGH_RISK > earlier:
        yield event("gambles", f"takes {risk:.1f} times its usual risk")
    elif earlier >= _HIGH_RISK > risk:
        yield event("stops gambling", f"cuts back to {risk:.1f} times its usual risk")
    if now["construction_ratio"] >= _PILED_IN > before["construction_ratio"]:
        share = percent(now["construction_ratio"], 0)
        yield event("piles in", f"now has {share} of its assets in construction loans")
    if (hidden := -now.get("unbooked_losses", 0)) > 0:
        yield event(
            "hidden loss",
            f"books {money.show(hidden)} of losses that its books had not shown",
            hidden,
        )
    if (sudden := -now.get("sudden_losses", 0)) > 0:
        yield event("sudden loss", f"suddenly loses {money.show(sudden)}", sudden)
    if now["withdrawn"] > 0:
        sold = -now.get("securities_sales", 0)
        loss = f", and loses {money.show(sold)} selling securities" if sold > 0 else ""
        detail = f"pays out {money.show(now['withdrawn'])} to fleeing depositors{loss}"
        yield event("run", detail, now["withdrawn"])
    if (support := now.get("support", 0)) > 0:
        yield event("supported", f"receives {money.show(support)} from its company", support)
    elif support < 0:
        yield event("gave support", f"gives {money.show(-support)} to a sister bank", -support)
    if (given := now.get("assistance", 0)) > 0:
        yield event("assisted", f"is given {money.show(given)} by the fund", given)
    if (bailed_in := now.get("bail_in", 0)) > 0:
        detail = f"is recapitalised with {money.show(bailed_in)} by a bail-in of its parent's debt"
        yield event("recapitalised", detail, bailed_in)
    if now["examined"]:
        yield event("examined", f"is examined: {_findings(bank, now)}")
    if (paid := -now.get("cross_guarantee", 0)) > 0:
        yield event("cross-guarantee", f"pays {money.show(paid)} for a failed sister bank", paid)
    if (lost := -now.get("interbank_losses", 0)) > 0:
        yield event("interbank loss", f"loses {money.show(lost)} on loans to failed banks", lost)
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


def _findings(bank: Bank, now: Row) -> str:
    """Return the ratios that an examination tested, and the category that they give."""
    ratio, tests = now["observed_capital_ratio"], bank.model.rules.categories.risk_based
    found = f"capital ratio {percent(ratio)}"
    if tests is not None and math.isfinite(by_risk := now["risk_based_ratio"]):
        found += f", risk-based ratio {percent(by_risk)}"
        is_small = now["assets"] < tests.community_below
        if by_risk < tests.total[0] and is_small and ratio >= (tests.community_ratio or math.inf):
            found += " (a test that it is spared, as a community bank)"
    return f"{found}, {now['category']}"


def of_opening(year: float, bank: Profile, assets: float, money: Unit) -> Event:
    """Return a new bank's first event."""
    return Event(year, bank.id, bank.name, "opened", assets, f"opens with {money.show(assets)}")


def of_purchase(deal: Purchase, money: Unit) -> Iterator[Event]:
    """Yield a purchase, as each side saw it."""
    year, id, name, buyer, buyer_name, assets, failed = deal
    if failed:
        yield Event(year, id, name, "sold", assets, f"passes its deposits to {buyer_name}")
        yield Event(year, buyer, buyer_name, "buys", assets, f"takes the deposits of failed {name}")
    else:
        size = f"with assets of {money.show(assets)}"
        yield Event(year, id, name, "bought", assets, f"is bought, {size}, by {buyer_name}")
        yield Event(year, buyer, buyer_name, "buys", assets, f"buys {name}, {size}")


def of_past_merger(name: str, merger: PastMerger, money: Unit) -> Event:
    """Return a merger that came before the start, for the company of this name."""
    detail = f"has taken over {merger.target}, with assets of {money.show(merger.assets)}"
    return Event(0, None, name, "merged", merger.assets, detail, merger.company)


def of_company(company: HoldingCompany, place: int, before: Row, now: Row) -> Iterator[Event]:
    """Yield what happened to the parent at a place in a cohort. A merger is told of both sides."""
    show, changed = company.model.money.show, now["status"] != before["status"]

    def event(kind: str, detail: str, amount: float | None = None) -> Event:
        return Event(now["year"], None, now["name"], kind, amount, detail, now["id"])

    if changed and (buyer := company.taken_over_by) is not None:
        yield event("merged", f"is taken over by {buyer.name}")
        yield Event(
            now["year"], None, buyer.name, "merged", None, f"takes over {company.name}", buyer.id
        )
    if (raised := now.get("new_capital", 0)) > 0:
        yield event("raised capital", f"raises {show(raised)} of new capital", raised)
    if (converted := now.get("bailed_in", 0)) > 0:
        yield event("bail-in", f"has {show(converted)} of its debt turned into shares", converted)
    if changed and now["status"] == "defaulted":
        loss, living = (
            now.get("creditors_loss", 0.0),
            " while its banks live" * bool(company.active.flat[place]),
        )
        outcome = f"lose {show(loss)}" if loss else "take it over"
        yield event("defaulted", f"defaults{living}, and its creditors {outcome}", loss)
    elif changed and now["status"] == "without banks":
        yield event("without banks", "has no bank left")


def of_failure(failure: Row, money: Unit) -> Iterator[Event]:
    """Yield a closure, and who lost what by it."""

    def event(kind: str, detail: str, amount: float) -> Event:
        return Event(failure["year"], failure["id"], failure["name"], kind, amount, detail)

    cost = failure["cost"]
    outcome = f"the fund {'loses' if cost >= 0 else 'gains'} {money.show(abs(cost))}"
    size = money.show(failure["failed_assets"])
    if failure["withdrawn"] > 0:
        size += " before the run"
    what = "is closed and sold, with" if failure["sold"] else "is closed, with"
    if failure["through_parent"]:
        what = "fails and is resolved through its parent, with"
    if failure["pooled"]:
        what = "loses a bank with" if failure["banks"] == 1 else "loses banks with"
    cause = next(cause.phrase for cause in Cause if cause.label == failure["cause"])
    why = f", brought down by {cause}" * bool(cause)
    fate = f"{what} assets of {size}{why}"
    if math.isnan(failure["failed_assets"]):
        fate = f"loses {counted(round(failure['banks']), 'bank')}"
    yield event("closed", f"{fate}; {outcome}", cost)
    negligible = 1e-9 * failure["failed_assets"]
    for claim, creditors in zip(CLAIMS[1:], CREDITORS[1:], strict=True):
        if (loss := failure[f"{claim}_loss"]) > negligible:
            yield event("loss", f"costs {creditors} {money.show(loss)}", loss)
    if (protection := failure["systemic_cost"]) > negligible:
        detail = (
            f"has its uninsured depositors protected, which costs banks {money.show(protection)}"
        )
        yield event("systemic exception", detail, protection)
    if (left := failure["to_shareholders"]) > negligible:
        yield event("surplus", f"leaves its shareholders {money.show(left)}", left)
