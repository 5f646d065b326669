import json
import sys
import warnings

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import depositsim as ds
from depositsim.game.cases import BUNDLED
from depositsim.game.game import UnpaidOrderWarning, as_bytes, behind, means, unpaid
from depositsim.game.habits import Habits, habits
from depositsim.game.policies import CLOSE_ALL, NOTHING, SENSIBLE, YOU, YOUR_RULE
from depositsim.game.scoring import PARTS, Scorer
from depositsim.presentation import debriefs
from depositsim.presentation.headlines import headlines
from depositsim.results import estimates
from depositsim.scenarios.case import Weights
from worlds import bank, one_failure, still

pytestmark = pytest.mark.filterwarnings("ignore::depositsim.game.game.UnpaidOrderWarning")

SHORT = """extends = "case-2008"
years = 3
paths = 40
block_size = 40
script = [{ year = 1, until = 3, regime = "crisis" }]
case = { title = "<b>Short</b>", sensible = [{ year = 2, premium = "30bp" }] }
"""


def play_sensibly(game):
    case = behind(game)[2]
    while not game.over:
        levers = case.sensible_changes.get(game.year + 1, {})
        weak = game.banks.query("weak")
        game.play(**levers, close=weak.index[weak["capital"] <= case.sensible_closure])
    return game


@pytest.fixture
def short(tmp_path):
    (file := tmp_path / "short.toml").write_text(SHORT)
    return file


def played(case, player="", seed=0, **levers):
    game = ds.Game(case, seed, player=player)
    while not game.over:
        game.play(**levers)
    return game


@pytest.fixture(scope="module")
def begun():
    """Two years of a game with every kind of decision, as a saved file's contents."""
    game = ds.Game("1980s", seed=3)
    weak = game.banks.query("weak").index
    game.play(premium="20bp", close=weak[0], assist=weak[1:3])
    game.play(cover="all", examination="light")
    return game


@pytest.mark.slow
@pytest.mark.parametrize("case", BUNDLED)
def test_a_sensible_policy_beats_doing_nothing_and_closing_every_weak_bank(case, cli):
    game = play_sensibly(ds.Game(case))
    game.save("game.json")
    found = cli("debrief", "game.json", "--json").json
    others, same = found["other_histories"], found["same_shocks"]
    assert min(others[name]["extra_score_low"] for name in (NOTHING, CLOSE_ALL)) > 0
    # A player who follows that policy by hand gets its very history, and is seen to have its rule.
    assert same[YOU] == pytest.approx(same[SENSIBLE])
    assert others[YOUR_RULE]["score"] == pytest.approx(others[SENSIBLE]["score"], rel=0.05)
    assert found["is_standard"]


@pytest.mark.slow
@pytest.mark.parametrize("case", BUNDLED)
def test_no_corner_wins_a_search_of_fixed_policies(case, project):
    """Each corner's best known form, by benchmarks/games.py, loses to one inside, beyond doubt."""
    sys.path.append(str(project / "benchmarks"))
    import games

    search = games.Search(case, paths=100)
    best = search.best(games.BEST[case])
    for corner, held in games.CORNERS.items():
        assert not held.items() <= best.items(), corner
        assert estimates.mean((search.scores(best | held) - search.scores(best)).to_numpy()).low > 0


def test_the_score_is_the_sum_of_its_parts_by_hand():
    """The fund of $10m loses $22.5m and others $17.5m. B pays 1% on $240m, twice."""
    world = ds.World(one_failure(fund__initial_balance="$10m"))
    scorer = Scorer(world, Weights(depositors=2, taxpayers=1, thin_fund=0.5, burden=0.1))
    for _ in range(2):
        world.step()
        scorer.add_year()
    deficit, behind = 22.5 - 10 - 2.4, 10 * 240 / 320 - (10 - 22.5 + 4.8)
    parts = [22.5, 2 * 17.5, deficit + 0.5 * behind, 4.8, 0]
    assert (scorer.table().loc[0, [*PARTS, "score"]] / 1e6).tolist() == pytest.approx(
        [*parts, sum(parts)]
    )


@pytest.mark.parametrize(
    ("change", "part", "cost"), [(1, "lesson", 0.3), (-0.5, "depositors", 0.6)]
)
def test_wider_cover_teaches_banks_and_narrower_cover_costs_savers(change, part, cost):
    world = ds.World(still(bank(insured=60)))
    scorer = Scorer(world, Weights(blanket_cover="1%", lost_cover="2%", thin_fund=0))
    world.adopt({"industry.coverage_change": change})
    world.step()
    scorer.add_year()
    assert scorer.table().loc[0, [part, "score"]].tolist() == pytest.approx([cost, cost])


def test_pressing_only_play_is_doing_nothing_and_is_described_so(short):
    found = played(short, seed=1).debrief()
    assert (found.decisions["capital"] < 0).any()
    assert found.same_shocks.loc[YOU].tolist() == found.same_shocks.loc[NOTHING].tolist()
    assert found.scores[YOUR_RULE].equals(found.scores[NOTHING])
    assert "It never closes a bank." in debriefs.policies(found)[0]
    assert debriefs.epitaph(found).startswith("The fund went bankrupt on your watch. ")


def test_in_the_1980s_the_fund_cannot_pay_for_every_closure_at_once():
    game = ds.Game("1980s")
    for _ in range(2):  # The first downturn.
        game.play()
    weak, cash = game.banks.query("weak"), means(game)
    assert weak["close_cost"].sum() > cash
    with warnings.catch_warnings(record=True, action="always") as said:
        game.play(close=weak.index)
    waits = weak["name"].isin(unpaid(game))
    assert (waits.iloc[0], waits.any()) == (False, True)
    assert weak.loc[~waits, "close_cost"].sum() <= cash
    assert said[0].category is UnpaidOrderWarning
    assert all(name in str(said[0].message) for name in weak.loc[waits, "name"])


def test_a_rule_within_the_funds_means_closes_the_weakest_that_it_can_pay_for():
    """Closing them would cost 30, 20 and 5, and the fund has 36."""
    banks = (bank(id, 100, equity) for id, equity in (("A", -20), ("B", -30), ("C", -5)))
    closure = {"kind": "discretion", "within_means": True}
    world = ds.World(still(*banks, closure=closure, fund__initial_balance="$36"))
    world.step()
    assert sorted(world.history.failures["id"]) == ["B", "C"]


def test_the_least_cover_lasts_and_replays(tmp_path):
    game = ds.Game("2023")
    game.play(cover="$1000")
    game.play()
    game.save(tmp_path / "g.json")
    assert ds.Game.open(tmp_path / "g.json").banks["uninsured"].median() > 0.9


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('extends = "classroom"', r"needs the table \[case\]"),
        ('extends = "classroom"\ncase.title = "A"', 'closure.kind = "discretion"'),
        ('extends = "case-2008"\nassessment.kind = "firrea"', "the player sets one premium"),
        ('extends = "case-2008"\npopulation.banks = 900', "at most 200 banks"),
        ('extends = "case-2008"\ncase.weights.depositers = 1', "depositors"),
    ],
)
def test_a_case_that_cannot_be_played_says_what_it_needs(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text)
    with pytest.raises(ds.InputError, match=message):
        ds.Game(tmp_path / "c.toml")


def test_a_folder_is_graded_and_what_cannot_count_is_listed(short, cli, tmp_path, project):
    folder = tmp_path / "in"
    games = {"a": played(short, "=1+1 <i>"), "b": play_sensibly(ds.Game(short))}
    games |= {"c": games["a"], "d": ds.Game(short, player="Late")}
    for name, game in games.items():
        game.save(folder / f"{name}.json")
    (folder / "e.json").write_bytes(as_bytes(games["b"])[:900])
    (folder / "f.json").write_bytes((project / "tests/released/game-format-1.json").read_bytes())
    (folder / "g.json").write_bytes(
        edited("scenario", "case", "weights", "burden", to=0)(as_bytes(games["b"]))
    )
    found = cli("debrief", "in", "--json", "--out=class.csv", "--report=class.html").json
    rows = {row["player"]: row for row in found["games"]}
    assert rows.keys() == {"=1+1 <i>", "b"}
    assert rows["b"]["over_sensible"] == 0
    assert rows["=1+1 <i>"]["score"] == games["a"].debrief().same_shocks["score"][YOU]
    reasons = ["repeats a.json", "only 0 of 3", "damaged", "another case, 1980s", "altered"]
    assert all(why in said for why, said in zip(reasons, found["set_aside"].values(), strict=True))
    assert "'=1+1 <i>" in (tmp_path / "class.csv").read_text("utf-8-sig")
    assert "=1+1 &lt;i&gt;" in (tmp_path / "class.html").read_text()


@pytest.mark.slow
@pytest.mark.parametrize(
    ("case", "cost"),
    [("1980s", 3532297468.4444585), ("2008", 2375596684.2034707), ("2023", 3707743307.5351367)],
)
def test_a_game_in_format_1_keeps_its_cost(project, case, cost):
    """The costs are those that the release which saved the games gave."""
    game = ds.Game.open(project / f"tests/released/b3e346b/games/{case}.json")
    assert game.debrief().same_shocks["cost"][YOU] == pytest.approx(cost, rel=1e-9)


def test_a_saved_game_replays_and_goes_on(begun, tmp_path):
    begun.save(tmp_path / "g.json")
    with pytest.raises(ds.InputError, match="overwrite"):
        begun.save(tmp_path / "g.json")
    opened = ds.Game.open(tmp_path / "g.json")
    assert_frame_equal(opened.banks, begun.banks, check_exact=True)
    opened.play()
    assert_frame_equal(opened.fund.loc[:2], begun.fund, check_exact=True)
    assert (opened.year, opened.banks["uninsured"].max()) == (3, 0)


def test_players_with_one_seed_meet_the_same_shocks(begun):
    other = ds.Game("1980s", seed=3)
    other.play()
    shocks = [game._world.history.fund.loc[1, "market_shock"] for game in (begun, other)]
    assert shocks[0] == shocks[1]
    assert other.fund.loc[1, "balance"] != begun.fund.loc[1, "balance"]


def test_the_player_sees_examinations_and_not_the_truth(begun):
    history = begun._world.history
    truth = history.banks.query("year == 2").set_index("id").loc[begun.banks.index]
    assert begun.banks["capital"].tolist() == truth["observed_capital_ratio"].tolist()
    assert (begun.banks["capital"] != truth["capital_ratio"]).all()
    assert "gambles" in history.events["event"].tolist()
    assert "Gambling" not in str(headlines(history, public=True))


def test_sparing_a_bank_with_no_capital_teaches_the_others_to_take_risk():
    risks = []
    for strict in (True, False):
        game = ds.Game("1980s", seed=3)
        for _ in range(5):
            game.play(close=game.banks.query("capital <= 0.02").index if strict else ())
        banks = game._world.history.banks.query("year == 5 and status == 'open'")
        risks.append(banks.set_index("id")["chosen_risk"])
    assert (risks[1] - risks[0]).dropna().median() > 0


def decided(**capital):
    rows = [(d, x, x) for d, ratios in capital.items() for x in ratios]
    return pd.DataFrame(rows, columns=["decision", "capital", "market_capital"])


@pytest.mark.parametrize(
    ("decisions", "rule"),
    [
        (decided(), Habits(0.02)),
        (decided(spare=[0.03, 0.049]), Habits(0.02)),
        (decided(spare=[-0.9, 0.03]), Habits(-1)),
        (decided(spare=[-0.012, 0.03], close=[-0.08]), Habits(-0.015)),
        (decided(close=[0.01, 0.037], spare=[0.048]), Habits(0.04)),
        (decided(close=[-0.01], assist=[0.004, 0.028], spare=[0.04]), Habits(0.0, 0.03)),
        (
            decided(close=[0.09], spare=[0.06]).assign(market_capital=[0.0, 0.04]),
            Habits(0.02, None, True),
        ),
    ],
)
def test_the_rule_that_fits_some_decisions(decisions, rule):
    assert habits(decisions) == rule


@pytest.mark.parametrize(
    ("move", "message"),
    [
        ({"premium": 10}, "10bp"),
        ({"cover": "lots"}, "cover"),
        ({"examination": "harsh"}, "examination"),
        ({"close": ["1"]}, "not on the watch list"),
        ({"assist": "No Such Bank"}, "No Such Bank"),
    ],
)
def test_a_bad_move_is_refused_and_costs_no_turn(move, message):
    game = ds.Game("2008")
    with pytest.raises(ds.InputError, match=message):
        game.play(**move)
    assert game.year == 0


def test_the_debrief_waits_for_the_end(begun, cli):
    with pytest.raises(ds.InputError, match="after year 10"):
        begun.debrief()
    begun.save("g.json")
    assert "only 2 of 10" in cli("debrief", "g.json").err
    with pytest.raises(ds.InputError, match="no case '1990s'"):
        ds.Game("1990s")


def edited(*keys, to):
    def edit(data):
        place = document = json.loads(data)
        for key in keys[:-1]:
            place = place[key]
        place[keys[-1]] = to
        return json.dumps(document).encode()

    return edit


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:500], "cut short"),
        (lambda data: b"", "no saved game"),
        (lambda data: b"\x89PNG\xff\x00", "no saved game"),
        (lambda data: b'{"format_version": 1, "seed": 0}', "no saved game"),
        (lambda data: b"[" * 100_000, "no saved game"),
        (edited("format_version", to=3), "Upgrade depositsim"),
        (edited("seed", to="x"), "seed is missing or wrong"),
        (edited("seed", to=4), "does not replay"),
        (edited("scenario", "population", "companies", to="x"), "not that of a case"),
        (edited("years", 1, "balance", to=1e9), "Year 2 does not end as the file says"),
        (edited("years", 0, "close", to=["999"]), "does not replay"),
        (edited("years", 0, "levers", "premium", to=0.5), "years.0.levers.premium"),
        (edited("scenario", "population", to={"kind": "file", "path": "x"}), "not that of a case"),
        (edited("scenario", "population", "banks", to=10**7), "not that of a case"),
        (edited("scenario", "dynamics", "margin", to="much"), "dynamics.margin"),
    ],
)
def test_a_damaged_or_foreign_file_gets_a_clear_message(begun, cli, tmp_path, damage, message):
    (tmp_path / "g.json").write_bytes(damage(as_bytes(begun)))
    ended = cli("debrief", "g.json")
    assert (ended.status, ended.err.count("\n")) == (2, 1)
    assert "g.json" in ended.err
    assert message in ended.err


def test_a_game_that_was_saved_in_format_1_replays(project):
    game = ds.Game.open(project / "tests/released/game-format-1.json")
    assert (game.case, game.year, game.fund["failures"].sum() > 0) == ("1980s", 2, True)
