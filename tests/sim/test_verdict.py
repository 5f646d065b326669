"""Every sentence of a verdict is true of the game that was played."""

import os
import random
import re

import pytest
from small_game import SMALL

import depositsim as ds
from depositsim.core.units import DOLLARS, FRACTION
from depositsim.game.cases import BUNDLED
from depositsim.game.game import simulation_of
from depositsim.game.policies import SENSIBLE, YOU
from depositsim.presentation import player_books, verdicts

pytestmark = pytest.mark.filterwarnings("ignore::depositsim.game.game.UnpaidOrderWarning")

PLAYS = int(os.environ.get("DEPOSITSIM_TEST_PLAYS", "2"))
SCRUTINY = ["light", "usual", "close", "strict"]
MONEY = r"(\$[\d,.]+[a-z]*)"
PARTS = {
    "the fund's losses and expenses": "cost",
    "what depositors bore": "depositors",
    "what was left to taxpayers": "taxpayers",
    "the burden on banks": "burden",
    "what banks learnt to expect": "lesson",
}
HEADLINES = {
    "your higher premium": ("premium", {1}),
    "your lower premium": ("premium", {-1}),
    "your wider cover": ("cover", {1}),
    "your narrower cover": ("cover", {-1}),
    "your stricter examinations": ("examinations", {1}),
    "your lighter examinations": ("examinations", {-1}),
    "closing banks early": ("closures", {1}),
    "sparing weak banks": ("closures", {-1}),
    "assisting banks": ("assistance", {1}),
}


class Play:
    """Plays at random, and keeps its own record of how it went against the sensible policy."""

    def __init__(self, case, seed, luck):
        self.game = game = ds.Game(case, seed)
        simulation, self.short_years = simulation_of(game), 0
        case, sensible = simulation.case, dict(simulation.levers)
        choices = {
            "premium": [0, 0.004],
            "cover": [50e3, "all"],
            "examination": ["light", "strict" if "boom" in case.title else "close"],
        }
        own = {name: luck.choice([None, None, *each]) for name, each in choices.items()}
        until, errs, helps = luck.choice([2, 99]), luck.choice([0, 0.3]), luck.choice([0, 0, 0.2])
        spares = luck.choice([False, False, True])
        self.ways = {lever: [] for lever in ("premium", "cover", "examinations")}
        self.early, self.spared, self.helped, self.premiums = set(), set(), set(), []
        while not game.over:
            sensible |= case.sensible_changes.get(game.year + 1, {})
            levers = sensible | {
                k: x for k, x in own.items() if x is not None and game.year < until
            }
            for lever, name in zip(self.ways, choices, strict=True):
                mine, theirs = (self.rank(each[name]) for each in (levers, sensible))
                self.ways[lever].append((mine > theirs) - (mine < theirs))
            self.premiums.append((levers["premium"], sensible["premium"]))
            orders = {"close": [], "assist": []}
            for id, bank in game.banks.query("weak").iterrows():
                is_due = bank["capital"] <= case.sensible_closure
                if luck.random() < helps:
                    orders["assist"].append(id)
                    self.helped.add(bank["name"])
                elif (is_due and not spares) != (luck.random() < errs):
                    orders["close"].append(id)
                    self.early |= set() if is_due else {bank["name"]}
                elif is_due:
                    self.spared.add(bank["name"])
            game.play(**levers, **orders)
            self.short_years += bool(simulation.unpaid)
            check_ledger(game)
        self.ways["closures"] = [1] * bool(self.early) + [-1] * bool(self.spared)
        self.ways["assistance"] = [1] * bool(self.helped)

    @staticmethod
    def rank(value):
        return (
            SCRUTINY.index(value)
            if value in SCRUTINY
            else float("inf")
            if value == "all"
            else value
        )


def check_ledger(game):
    ledger = player_books.ledger(game.fund, DOLLARS)
    *entries, closing = (float(cell.replace(",", "")) for _, cell in ledger.rows)
    assert sum(entries) == pytest.approx(closing, abs=1e-6)
    size = DOLLARS.read("1" + ledger.title.rpartition("$")[2])
    balances = game.fund["balance"]
    ends = pytest.approx(balances.iloc[-2:].tolist(), abs=1e-3 * balances.abs().max())
    assert [entries[0] * size, closing * size] == ends


def is_shown(text, amount):
    """Say whether a printed sum is an amount, to its last digit."""
    decimals = len(re.search(r"\.?(\d*)[a-z]*$", text)[1]) if "." in text else 0
    unit = DOLLARS.read("1" + re.search(r"[a-z]*$", text)[0])
    return abs(DOLLARS.read(text) - amount) <= max(0.51 * unit / 10**decimals, 0.005 * amount)


def names_in(words, banks):
    """Say whether some words name just these banks, or count them."""
    return words == f"{len(banks)} banks" or set(re.split(r", | and ", words)) == banks


def lever_told(sentence, play):
    """Check what a sentence says that the player did, and return its lever."""
    if told := re.fullmatch(r"You chose to assist (.*)\.", sentence):
        assert names_in(told[1], play.helped)
        return "assistance"
    if told := re.fullmatch(
        r"The sensible policy closes a bank at 2.0% capital\. You (.*)\.", sentence
    ):
        early = re.search(r"chose to close (.*?) with more than that", told[1])
        spared = re.search(r"spared (.*?) with that much or less", told[1])
        for found, banks in ((early, play.early), (spared, play.spared)):
            assert names_in(found[1], banks) if banks else not found
        return "closures"
    lever, rest = re.fullmatch(
        r"Beside the sensible policy's, your (\w+) \w+ (.*)", sentence
    ).groups()
    for way, words in ((1, "higher|wider|stricter"), (-1, "lower|narrower|lighter")):
        years = re.search(rf"(?:{words}) in (\d+) year", rest)
        assert (int(years[1]) if years else 0) == play.ways[lever].count(way)
    assert "never held back" not in rest or "strict" not in {*play.game.decisions["examination"]}
    if lever == "premium":
        means = [
            *map(FRACTION.read, re.search(r": (\S+) on average, against (\S+)\.", rest).groups())
        ]
        sums = [sum(each) / len(each) for each in zip(*play.premiums, strict=True)]
        assert means == pytest.approx(sums, rel=0.01)
    return lever


def check_verdict(play):
    found, told = play.game.debrief(), set()
    same, split = found.same_shocks, found.by_lever
    gap = same["score"][YOU] - same["score"][SENSIBLE]
    assert split.sum() == pytest.approx(gap, abs=1e-9 * same["score"][YOU])
    for line in verdicts.verdict(found):
        if said := re.fullmatch(rf"Your score is {MONEY}\. On .* policy scores {MONEY}\.", line):
            assert all(map(is_shown, said.groups(), same["score"][[YOU, SENSIBLE]]))
        elif said := re.fullmatch(r"(.*) That (added|took|made) (.*)\.", line):
            told.add(lever := lever_told(said[1], play))
            sign = {"added": 1, "took": -1, "made": 0}[said[2]]
            if not sign:
                assert abs(split[lever]) < 0.005 * same["score"][[YOU, SENSIBLE]].max()
                continue
            size, part = re.fullmatch(
                rf"{MONEY} \w+ your score, most of all in (.*)", said[3]
            ).groups()
            assert is_shown(size, sign * split[lever])
            assert (sign * found.levers.loc[lever, list(PARTS.values())]).idxmax() == PARTS[part]
        elif said := re.fullmatch(
            rf"At its worst the fund was {MONEY} short.* it is (\S+) short\.", line
        ):
            theirs = same["deficit"][SENSIBLE]
            assert is_shown(said[1], same["deficit"][YOU])
            assert theirs <= 0 if said[2] == "never" else is_shown(said[2], theirs)
        elif said := re.fullmatch(
            r"The fund's balance was below zero in (\d+) .*set aside.*", line
        ):
            books = play.game.fund
            assert int(said[1]) == (books["balance"] < 0).sum()
            assert (books["balance"] + books["loss_reserve"] >= 0).all()
        elif said := re.fullmatch(r"In (\d+) years?, its cash did not reach .*", line):
            assert int(said[1]) == play.short_years
            told.add("cash")
        else:
            pytest.fail(f"Nothing checks this: {line}")
    used = {lever for lever, ways in play.ways.items() if any(ways)}
    assert told == used | ({"cash"} if play.short_years else set())
    assert not split.drop(list(used)).any()
    check_headline(verdicts.summary(found), play, used, gap / same["score"][SENSIBLE])


def check_headline(line, play, used, share):
    found = play.game.debrief()
    rest = line.removeprefix("The fund went bankrupt on your watch. ")
    assert (rest != line) == (found.same_shocks["deficit"][YOU] > 0)
    if rest.startswith("By the book"):
        assert not used
    elif rest.startswith("A steady hand"):
        assert abs(share) <= 0.05
    elif said := re.fullmatch(r"Better than the book .* by your (\w+)\.", rest):
        assert (share < -0.05, found.by_lever.idxmin()) == (True, said[1])
    else:
        words = re.fullmatch(r"(?:.*: )?(.*) cost you most\.", rest)[1]
        lever, ways = HEADLINES.get(words) or (words.removeprefix("Your "), {1, -1})
        assert (share > 0.05, found.by_lever.idxmax()) == (True, lever)
        assert {*play.ways[lever]} - {0} == ways


@pytest.mark.slow
@pytest.mark.parametrize("case", BUNDLED)
def test_each_sentence_of_a_random_plays_verdict_is_true(case, tmp_path):
    """On the case's own banks, with fewer other histories, of which the verdict says nothing."""
    (file := tmp_path / "case.toml").write_text(
        f'extends = "case-{case}"\npaths = 20\nblock_size = 20'
    )
    for number in range(PLAYS):
        check_verdict(Play(file, number % max(PLAYS // 70, 1), random.Random(number)))


@pytest.mark.slow
def test_a_small_games_verdicts_are_true_too(tmp_path):
    (file := tmp_path / "small.toml").write_text(SMALL)
    for number in range(6):
        check_verdict(Play(file, 0, random.Random(number)))


@pytest.mark.parametrize(
    ("lever", "move"),
    [
        ("premium", {"premium": "50bp"}),
        ("cover", {"cover": "all"}),
        ("examinations", {"examination": "close"}),
        ("closures", {"close": []}),
        ("assistance", {"assist": ["A"], "close": []}),
    ],
)
def test_one_departure_from_the_sensible_policy_gets_the_whole_gap(lever, move, tmp_path):
    (file := tmp_path / "small.toml").write_text(SMALL)
    game = ds.Game(file)
    for sensible in (
        {"premium": "5bp"},
        {"premium": "30bp", "cover": "$100k", "examination": "usual"},
    ):
        due = list(game.banks.query("capital <= 0.02").index)
        own = move if game.year == 0 else {}
        if "assist" in own:
            own = own | {"close": [id for id in due if id != "A"]}
        game.play(**{"close": due} | sensible | own)
    found = game.debrief()
    gap = found.same_shocks["score"][YOU] - found.same_shocks["score"][SENSIBLE]
    assert gap
    assert found.by_lever.to_dict() == dict.fromkeys(found.by_lever.index, 0) | {lever: gap}


@pytest.mark.slow
def test_two_rash_orders_in_the_1980s_are_not_called_bad_luck():
    game = ds.Game("1980s", seed=7)
    sound = game.banks.query("weak and capital > 0.02").nlargest(2, "assets").index
    game.play(premium="20bp", close=sound[0], assist=sound[1])
    while not game.over:
        game.play(close=game.banks.query("capital <= 0.02").index)
    found = game.debrief()
    assert not found.by_lever[["premium", "cover", "examinations"]].any()
    told = " ".join([verdicts.summary(found), *verdicts.verdict(found)])
    assert ("luck" in told, "never ran out" in told, "did not reach" in told) == (
        False,
        False,
        True,
    )


@pytest.mark.slow
def test_in_the_boom_light_examinations_are_the_fault_and_not_closures():
    game = ds.Game("boom", seed=42)
    while not game.over:
        critical = game.banks.query("capital <= 0.02").index
        game.play(premium="15bp", examination="light", close=critical)
    assert verdicts.summary(game.debrief()).endswith("your lighter examinations cost you most.")
