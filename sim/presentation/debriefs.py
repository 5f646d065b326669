"""A game's debrief, in words and tables."""

from collections.abc import Iterator

from depositsim.agents.machinery.html import card
from depositsim.agents.machinery.units import percent
from depositsim.game.debrief import SENSIBLE, YOU, YOUR_RULE, Debrief
from depositsim.presentation import notebook
from depositsim.presentation.displays import Display
from depositsim.presentation.narrative import counted

ABOUT_COST = (
    "A cost is that of failures, assistance and examinations, and of closing the banks that are "
    "insolvent and still open at the end. The banks are synthetic."
)


def verdict(debrief: Debrief) -> list[str]:
    """Return how the player did, and how much of that was luck and how much skill."""
    money, costs = debrief.history.scenario.money, debrief.same_shocks["cost"]
    yours, sensible = money.show_all([costs[YOU], costs[SENSIBLE]])
    harder = (debrief.costs[SENSIBLE] > costs[SENSIBLE]).mean()
    gap = debrief.other_histories.to_dict("index")[YOUR_RULE]
    ends = sorted(abs(gap[end]) for end in ("extra_low", "extra_high"))
    extra, low, high = money.show_all([abs(gap["extra_cost"]), *ends])
    skill = (
        "about the same as the sensible policy"
        if gap["extra_low"] <= 0 <= gap["extra_high"]
        else f"{extra} {'more' if gap['extra_cost'] > 0 else 'less'} than the sensible policy "
        f"(95% interval: {low} to {high})"
    )
    altered = "This game was not played on the case as it stands, so compare it with care."
    return [
        f"Your play cost the fund {yours}. On the same shocks, a sensible policy costs {sensible}.",
        f"Luck: {percent(harder, 0)} of other histories would have been harder than yours.",
        f"Skill: over {counted(len(debrief.costs), 'other history', 'other histories')}, your way "
        f"of playing costs {skill}.",
        *[altered] * (not debrief.is_standard),
    ]


def policies(debrief: Debrief) -> list[str]:
    """Say what the policies in the tables are."""
    rule = debrief.habits
    capital = "capital after unrealised losses" if rule.at_market_value else "book capital"
    assists = (
        ""
        if rule.assist_below is None
        else f", and assists the others up to {percent(rule.assist_below, 1)}"
    )
    return [
        f"{YOUR_RULE}: your premium, cover and examinations in each year, with the rule that best "
        f"fits your decisions. It closes banks at {percent(rule.capital_ratio, 1)} {capital}"
        f"{assists}.",
        f"{SENSIBLE}: {debrief.case.sensible}",
        ABOUT_COST,
    ]


def hidden(debrief: Debrief) -> list[str]:
    """Return what the player could not see."""
    history, money = debrief.history, debrief.history.scenario.money
    gamblers = history.events.loc[history.events["event"] == "gambles", "id"].nunique()
    last = history.banks[history.banks["year"] == history.scenario.years]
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
    money, others = debrief.history.scenario.money, debrief.other_histories
    titles = "On your history's shocks", f"On average over {len(debrief.costs):,} other histories"
    for title, table in zip(titles, (debrief.same_shocks, others), strict=True):
        columns = {
            "Policy": table.index,
            "Cost": money.show_all(table["cost"]),
            "Failures": [f"{n:.{int(table is others)}f}" for n in table["failures"]],
            "Premiums": money.show_all(table["premiums"]),
            "Final reserve ratio": map(percent, table["final_reserve_ratio"]),
        }
        yield Display(title, list(columns), list(zip(*columns.values(), strict=True)))


def decisions(debrief: Debrief) -> Display:
    """Return each decision on a weak bank, beside the truth."""
    rows = [
        (
            *(row["year"], row["name"], row["decision"]),
            *(percent(row[name], 1) for name in ("capital", "true_capital")),
            "" if row["decision"] == "close" else f"{row['risk']:.1f}",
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


def html(debrief: Debrief) -> str:
    """Return the debrief for a notebook."""
    tables = "".join(map(notebook.html, scores(debrief)))
    return card(debrief.case.title, {}, *verdict(debrief), more=tables) + card(
        "", {}, *policies(debrief)
    )
