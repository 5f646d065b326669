"""A game's rules and its debrief, in words and tables."""

from collections.abc import Iterator

import pandas as pd

from depositsim.core.html import card
from depositsim.core.units import FRACTION, Unit, counted, money_in, percent
from depositsim.game.debrief import Debrief
from depositsim.game.habits import NEVER
from depositsim.game.policies import SENSIBLE, YOU, YOUR_RULE
from depositsim.game.saved import SavedGame
from depositsim.game.scoring import PARTS
from depositsim.presentation import notebook
from depositsim.presentation.displays import Display
from depositsim.scenarios.case import Weights

BANK_FIGURES = {
    "capital": "Capital",
    "market_capital": "At market",
    "bad_loans": "Bad loans",
    "uninsured": "Uninsured",
    "failure_risk": "Failure risk",
}
"""The ratios that a player sees of a bank, with their headings."""

_CLOSE = 0.05
"""A score within this share of the sensible policy's is as good."""
_FAULTS = {
    "cost": "The undertaker: you closed banks that would have lived.",
    "waited": "The zombie keeper: what you did not pay at first, you paid with interest.",
    "depositors": "The hard heart: depositors paid for what the fund did not.",
    "taxpayers": "The fair-weather insurer: you left the bill to taxpayers.",
    "burden": "The tax collector: your premiums did more harm than they saved.",
    "lesson": "The rich uncle: banks have learnt that somebody else will pay.",
}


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
        "20bp, and so on.",
        f"What banks learn: {FRACTION.show(w.blanket_cover)} a year of the deposits that you newly "
        f"cover, and {w.assistance:g} times what you give to banks.",
    )
    title = "Your score is the cost to everyone. Lower is better"
    return Display(
        title, ["Part", "What counts"], list(zip(PARTS.values(), counts, strict=True)), 2
    )


def summary(debrief: Debrief) -> str:
    """Return the game in one line."""
    same, others = debrief.same_shocks, debrief.other_histories
    gaps = {
        "own": same["score"][YOU] / (same["score"][SENSIBLE] or 1) - 1,
        "usual": others["score"][YOUR_RULE] / (others["score"][SENSIBLE] or 1) - 1,
    }
    if gaps["usual"] > _CLOSE and gaps["own"] > _CLOSE:
        excess = {part: others[part][YOUR_RULE] - others[part][SENSIBLE] for part in PARTS}
        waited = debrief.habits.capital_ratio < debrief.case.sensible_closure
        fault, most = max(excess.items(), key=lambda part: part[1])
        withheld_cover = fault == "depositors" and excess["lesson"] < -most / 20
        waited &= fault != "lesson" and not withheld_cover and excess["cost"] > most / 5
        line = _FAULTS["waited" if waited else fault]
    elif gaps["usual"] > _CLOSE:
        line = "Lucky, not good: play like that again, and it will cost you."
    elif gaps["own"] > _CLOSE:
        line = (
            "Right, but unlucky: your way of playing is sound, and this history was unkind to it."
        )
    elif gaps["usual"] < -_CLOSE:
        line = "Better than the book: you beat the sensible policy, and not by luck."
    else:
        line = "A steady hand: you did about as well as the sensible policy."
    return f"The fund went bankrupt on your watch. {line}" if same["deficit"][YOU] > 0 else line


def verdict(debrief: Debrief) -> list[str]:
    """Return how the player did, and how much of that was luck and how much skill."""
    money, same = debrief.history.facts.money, debrief.same_shocks
    yours, sensible = money.show_all(same["score"][[YOU, SENSIBLE]])
    harder = (debrief.scores[SENSIBLE] > same["score"][SENSIBLE]).mean()
    gap, *ends = debrief.other_histories.filter(like="extra_score").T[YOUR_RULE].tolist()
    extra, low, high = money.show_all([abs(gap), *sorted(map(abs, ends))])
    skill = (
        "about the same as the sensible policy"
        if ends[0] <= 0 <= ends[1]
        else f"{extra} {'worse' if gap > 0 else 'better'} than the sensible policy "
        f"(95% interval: {low} to {high})"
    )
    bankrupt = (
        f"To back the bankrupt fund, taxpayers had to find {money.show(same['deficit'][YOU])}. "
        + (
            f"The sensible policy would have needed {money.show(same['deficit'][SENSIBLE])}."
            if same["deficit"][SENSIBLE] > 0
            else "The sensible policy would have kept it solvent."
        )
    )
    years = int((debrief.history.fund["balance"] < 0).sum())
    on_paper = (
        f"The fund's accounts showed it insolvent in {counted(years, 'year')}, after its reserve "
        "for failures to come. It never ran out of money."
    )
    altered = "This game was not played on the case as it stands, so compare it with care."
    return [
        f"Your score is {yours}. On the same shocks, a sensible policy scores {sensible}.",
        *([bankrupt] if same["deficit"][YOU] > 0 else [on_paper] if years else []),
        f"Luck: {percent(harder, 0)} of other histories would have been harder than yours.",
        f"Skill: over {counted(len(debrief.scores), 'other history', 'other histories')}, your way "
        f"of playing scores {skill}.",
        *[altered] * (not debrief.is_standard),
    ]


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
        f"You leave {counted(len(holes), 'open bank')} with negative equity, "
        f"{money.show(-holes.sum())} in all."
        if len(holes)
        else "You leave no open bank with negative equity.",
    ]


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
    unit, cells = _in_one_unit(table, ["score", "over_sensible", "skill", "luck"], money)
    rows = [
        (n, player, *row, "yes" if bankrupt else "")
        for n, (player, row, bankrupt) in enumerate(
            zip(table["player"], cells, table["bankrupt"], strict=True), 1
        )
    ]
    headings = [
        "",
        "Player",
        "Score",
        "Over the sensible policy",
        "By skill",
        "By luck",
        "Bankrupt",
    ]
    return Display(f"The class, in {unit}. Lower is better", headings, rows, left=2)


def _in_one_unit(table: pd.DataFrame, names: list[str], money: Unit) -> tuple[str, list[list[str]]]:
    unit, size = money.scale(table["score"].abs().max() / 100)
    return unit, [[f"{x / size:z,.0f}" for x in row] for row in table[names].to_numpy()]


def decisions(debrief: Debrief) -> Display:
    """Return each decision on a weak bank, beside the truth."""
    rows = [
        (
            *(row["year"], row["name"], row["decision"] + ("" if row["done"] else " (no cash)")),
            *(percent(row[name], 1) for name in ("capital", "true_capital")),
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
        "True capital",
        "Risk taken",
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
        "", {}, *policies(debrief), debrief.notice
    )
