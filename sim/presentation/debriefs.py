"""A game's rules and its debrief, in words and tables."""

import re
from collections.abc import Iterator

import pandas as pd

from depositsim.core.html import card
from depositsim.core.units import FRACTION, Unit, counted, money_in, percent
from depositsim.game.debrief import Debrief
from depositsim.game.habits import NEVER
from depositsim.game.levers import LEVERS
from depositsim.game.policies import SENSIBLE, YOUR_RULE
from depositsim.game.saved import SavedGame
from depositsim.game.scoring import PARTS
from depositsim.presentation import notebook
from depositsim.presentation.displays import Display
from depositsim.presentation.verdicts import elsewhere, summary, verdict
from depositsim.scenarios.case import Weights

BANK_FIGURES = {
    "capital": "Capital",
    "market_capital": "At market",
    "bad_loans": "Bad loans",
    "uninsured": "Uninsured",
    "failure_risk": "Failure risk",
}
"""The ratios that a player sees of a bank, with their headings."""


def rules(weights: Weights) -> Display:
    """Return the parts of the score, with their weights."""
    w = weights
    counts = (
        "Each dollar lost on failures, given to banks or spent on examinations. A bank that is "
        "insolvent and open at the end counts as if you had closed it.",
        f"{w.depositors:g} times what a failed bank's depositors and creditors lose. Savings that "
        f"you strip of their cover count {FRACTION.show(w.lost_cover)} a year.",
        f"The most money that the fund lacks{f', times {w.taxpayers:g}' * (w.taxpayers != 1)}, "
        f"and {w.thin_fund:g} times the "
        "sum by which it ends behind the growth of deposits.",
        f"{w.burden:g} times the premiums if they are 10bp, {2 * w.burden:g} times if they are "
        f"20bp, and so on. Where strict examiners hold a bank back, {FRACTION.show(w.restraint)} "
        "a year of its loans to builders.",
        f"What banks learn: {FRACTION.show(w.blanket_cover)} a year of the deposits that you newly "
        f"cover, and {w.assistance:g} times what you give to banks.",
    )
    title = "Your score is the cost to everyone. Lower is better"
    return Display(
        title, ["Part", "What counts"], list(zip(PARTS.values(), counts, strict=True)), 2
    )


def policies(debrief: Debrief) -> list[str]:
    """Say what the policies in the tables are."""
    rule = debrief.habits
    capital = "capital after unrealised losses" if rule.at_market_value else "book capital"
    closes = (
        "never closes a bank"
        if rule.capital_ratio <= NEVER
        else f"closes banks at {percent(rule.capital_ratio, 1)} {capital} or less"
    )
    if rule.assist_below is not None:
        closes += f", and assists those that stay open with {percent(rule.assist_below, 1)} or less"
    return [
        f"{YOUR_RULE}: your premium, cover and examinations in each year, with the rule that best "
        f"fits your decisions. It {closes}.",
        f"{SENSIBLE}: {debrief.case.sensible}",
    ]


def hidden(debrief: Debrief) -> list[str]:
    """Return what the player could not see."""
    history, money = debrief.history, debrief.history.facts.money
    gamblers = history.events.loc[history.events["event"] == "gambles", "id"].nunique()
    last = history.banks[history.banks["year"] == history.facts.years]
    holes = last.loc[(last["status"] == "open") & (last["equity"] < 0), "equity"]
    banks = history.banks[history.banks["status"] == "open"]
    missed = ((banks["capital_ratio"] <= 0.02) & (banks["observed_capital_ratio"] > 0.02)).sum()
    return [
        f"{counted(gamblers, 'bank')} gambled at some time, by taking at least one and a half "
        "times the usual risk. No examination shows that."
        if gamblers
        else "No bank gambled.",
        f"On {counted(missed, 'occasion')}, a bank's true capital was 2% or less while your "
        "figures showed more."
        if missed
        else "Your examiners never missed a bank whose true capital was 2% or less.",
        f"You leave {counted(len(holes), 'open bank')} with negative capital, "
        f"{money.show(-holes.sum())} in all."
        if len(holes)
        else "You leave no open bank with negative capital.",
    ]


def conclusion(debrief: Debrief) -> list[str]:
    """Return the case's lesson and its questions, as plain paragraphs."""
    paragraphs = re.split(r"\n\s*\n|\n(?=\d+\. )", debrief.case.conclusion)
    plain = (" ".join(each.replace("\\$", "$").replace("**", "").split()) for each in paragraphs)
    return [each for each in plain if each and not each.startswith("#")]


def scores(debrief: Debrief) -> Iterator[Display]:
    """Yield the policies on the game's shocks, and then over other histories."""
    money, others = debrief.history.facts.money, debrief.other_histories
    titles = "On your history's shocks", f"On average over {len(debrief.scores):,} other histories"
    for title, table in zip(titles, (debrief.same_shocks.drop(YOUR_RULE), others), strict=True):
        unit, cells = _in_one_unit(table, ["score", *PARTS], money)
        failures = [f"{n:.{int(table is others)}f}" for n in table["failures"]]
        rows = [(name, *row, n) for name, row, n in zip(table.index, cells, failures, strict=True)]
        yield Display(f"{title}, in {unit}", ["Policy", "Score", *PARTS.values(), "Failures"], rows)


def of_class(table: pd.DataFrame, money: Unit) -> Display:
    """Return a class's results."""
    unit, cells = _in_one_unit(table, ["score", "over_sensible", *LEVERS, "skill"], money)
    facts = zip(table["player"], table["bankrupt"], table["flags"], cells, strict=True)
    rows = [
        (n, f"{player} [{flags}]" if flags else player, *row, "yes" if bankrupt else "")
        for n, (player, bankrupt, flags, row) in enumerate(facts, 1)
    ]
    headings = ["Score", "Over sensible", *map(str.capitalize, LEVERS), "Elsewhere", "Bankrupt"]
    title = f"The class, in {unit}. Lower is better"
    return Display(title, ["", "Player", *headings], rows, left=2)


ABOUT_CLASS = (
    "All met the same shocks, so the gap over the sensible policy is each player's own doing, and "
    "the five levers add up to it. Elsewhere is that gap for a rule that copies their play, on "
    "average over other histories. A number on the chart is a player's place in the table."
)


def _in_one_unit(table: pd.DataFrame, names: list[str], money: Unit) -> tuple[str, list[list[str]]]:
    unit, size = money.scale(table["score"].abs().max() / 100)
    return unit, [[f"{x / size:z,.0f}" for x in row] for row in table[names].to_numpy()]


def decisions(debrief: Debrief) -> Display:
    """Return each decision on a weak bank, beside the truth."""
    rows = [
        (
            *(row["year"], row["name"], row["decision"] + ("" if row["done"] else " (no cash)")),
            *(percent(row[name], 1) for name in ("capital", "market_capital", "true_capital")),
            "" if row["decision"] == "close" and row["done"] else f"{row['risk']:.1f}",
            f"open, {percent(row['final_capital'], 1)}"
            if row["final_status"] == "open"
            else "failed",
        )
        for row in debrief.decisions.to_dict("records")
    ]
    headings = [
        "Year",
        "Bank",
        "Decision",
        "Capital seen",
        "At market",
        "True capital",
        "Risk taken, where 1 is usual",
        "At the end",
    ]
    return Display("Your decisions, beside the truth", headings, rows, left=3)


def years(game: SavedGame) -> Display:
    """Return each year's decisions, and the balance that they led to."""
    money, rows = money_in(game.currency), []
    for number, year in enumerate(game.years, 1):
        levers = year.levers
        cover = "Unlimited" if levers.cover == "all" else money.show(levers.cover)
        settings = FRACTION.show(levers.premium), cover, levers.examination
        orders = ", ".join(year.close), ", ".join(year.assist)
        rows.append((number, *settings, *orders, money.show(year.balance)))
    headings = ["Year", "Premium", "Cover", "Examinations", "Close", "Assist", "Fund's balance"]
    title = f"{game.player or 'The player'}'s decisions, with banks by their ids"
    return Display(title, headings, rows, left=6)


def books(fund: pd.DataFrame, money: Unit) -> Display:
    """Return the fund's books by year."""
    sums = ["premiums", "failure_losses", "loss_reserve", "balance"]
    rows = [
        (year, f"{x['failures']:.0f}", *map(money.show, x[sums]), percent(x["reserve_ratio"]))
        for year, x in fund.iterrows()
    ]
    headings = ["Year", "Failures", "Premiums", "Losses", "Set aside", "Balance", "Reserve ratio"]
    return Display("The fund's books", headings, rows)


def banks(table: pd.DataFrame, money: Unit) -> Display:
    """Return the open banks as a player saw them."""
    rows = [
        (id, bank["name"], money.show(bank["assets"]), *(percent(bank[n], 1) for n in BANK_FIGURES))
        for id, bank in table.iterrows()
    ]
    return Display("", ["Id", "Bank", "Assets", *BANK_FIGURES.values()], rows, left=2)


def html(debrief: Debrief) -> str:
    """Return the debrief for a notebook."""
    tables = "".join(map(notebook.html, scores(debrief)))
    return card(debrief.case.title, {}, summary(debrief), *verdict(debrief), more=tables) + card(
        "", {}, *elsewhere(debrief), *policies(debrief), debrief.notice
    )
