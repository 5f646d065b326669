import base64
import json
import sys
import warnings
import zlib

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from small_game import SMALL, as_bytes, edited, later_model, played

import depositsim as ds
from depositsim.core.release import MODEL
from depositsim.game import cases
from depositsim.game.cases import BUNDLED
from depositsim.game.game import UnpaidOrderWarning, contents, from_bytes, simulation_of
from depositsim.game.habits import Habits, habits
from depositsim.game.policies import CLOSE_ALL, NOTHING, SENSIBLE, YOU, YOUR_RULE
from depositsim.game.saved import Seen
from depositsim.game.scoring import PARTS, Scorer
from depositsim.presentation import debriefs, verdicts
from depositsim.results import estimates
from depositsim.scenarios.case import Weights
from worlds import bank, one_failure, still

pytestmark = pytest.mark.filterwarnings("ignore::depositsim.game.game.UnpaidOrderWarning")


def play_sensibly(game):
    case = simulation_of(game).case
    while not game.over:
        levers = case.sensible_changes.get(game.year + 1, {})
        weak = game.banks.query("weak")
        game.play(**levers, close=weak.index[weak["capital"] <= case.sensible_closure])
    return game


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    (file := tmp_path_factory.mktemp("case") / "small.toml").write_text(SMALL)
    return file


@pytest.fixture(scope="module")
def finished(small):
    """Two games with their debriefs: one of doing nothing, and one of the sensible policy."""
    games = {"idle": played(small, "=1+1 <i>"), "sensible": play_sensibly(ds.Game(small))}
    for game in games.values():
        game.debrief()
    return games


@pytest.fixture(scope="module")
def begun(small):
    """The first year of a game, with every kind of decision."""
    game = ds.Game(small, seed=3)
    game.play(premium="20bp", examination="light", close="A", assist="B")
    return game


@pytest.fixture(scope="module")
def thrifts():
    """Four years of the 1980s, for a player who closes critical banks and one who spares all."""
    strict = ds.Game("1980s")
    for _ in range(4):
        strict.play(close=strict.banks.query("capital <= 0.02").index)
    return strict, played("1980s", years=4)


def history_of(game):
    return simulation_of(game).world.history


@pytest.mark.slow
@pytest.mark.parametrize("case", BUNDLED)
def test_a_sensible_policy_beats_doing_nothing_and_closing_every_weak_bank(case):
    game = play_sensibly(ds.Game(case))
    found = game.debrief()
    others, same = found.other_histories.to_dict("index"), found.same_shocks.to_dict("index")
    assert min(others[name]["extra_score_low"] for name in (NOTHING, CLOSE_ALL)) > 0
    # A player who follows that policy by hand gets its very history, and is seen to have its rule.
    assert same[YOU] == pytest.approx(same[SENSIBLE])
    assert others[YOUR_RULE]["score"] == pytest.approx(others[SENSIBLE]["score"], rel=0.05)
    assert found.is_standard
    assert not found.by_lever.any()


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


def test_pressing_only_play_is_doing_nothing_and_is_described_so(finished):
    found = finished["idle"].debrief()
    assert (found.decisions["capital"] < 0).any()
    assert found.same_shocks.loc[YOU].tolist() == found.same_shocks.loc[NOTHING].tolist()
    assert found.scores[YOUR_RULE].equals(found.scores[NOTHING])
    assert "It never closes a bank." in debriefs.policies(found)[0]
    assert verdicts.summary(found).startswith("The fund went bankrupt on your watch. ")


def test_in_the_1980s_the_fund_cannot_pay_for_every_closure_at_once():
    game = played("1980s", years=2)  # The first downturn.
    weak, cash = game.banks.query("weak"), simulation_of(game).cash
    assert weak["close_cost"].sum() > cash
    with warnings.catch_warnings(record=True, action="always") as said:
        game.play(close=weak.index)
    waits = weak["name"].isin(simulation_of(game).unpaid)
    assert waits.any()
    assert waits.iloc[0] == (weak["close_cost"].iloc[0] > cash)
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
    played("2023", years=1, cover="$1000").save(tmp_path / "g.json")
    game = ds.Game.open(tmp_path / "g.json")
    game.play()
    assert game.banks["uninsured"].median() > 0.9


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


def with_better_marks(game):
    stored = contents(game)
    tables = dict(stored.debrief.tables)
    tables["same_shocks"] = tables["same_shocks"].assign(score=0.0)
    return stored.debrief.model_copy(update={"tables": tables}).packed()


@pytest.mark.slow
def test_a_folder_is_graded_and_what_cannot_count_is_listed(
    small, finished, cli, tmp_path, project
):
    idle, sensible = (as_bytes(game) for game in finished.values())
    files = {
        "a": (idle, None),
        "b": (edited("debrief", to=with_better_marks(finished["sensible"]))(sensible), "scores"),
        "c": (sensible, None),
        "d": (idle, "repeats a.json"),
        "e": (as_bytes(ds.Game(small, player="Late")), "only 0 of 2"),
        "f": (sensible[:900], "damaged"),
        "g": ((project / "tests/released/game-format-1.json").read_bytes(), "another case, 1980s"),
        "h": (edited("scenario", "case", "weights", "burden", to=0)(sensible), "does not replay"),
        "i": (edited("model", to=MODEL + 1)(sensible), "on another model than those ranked"),
        "j": (edited("years", 1, "levers", "premium", to=0)(sensible), "does not replay"),
    }
    (tmp_path / "in").mkdir()
    for name, (data, _) in files.items():
        (tmp_path / f"in/{name}.json").write_bytes(data)
    found = cli("debrief", "in", "--json", "--out=class.csv", "--report=class.html").json
    rows = {row["player"]: row for row in found["games"]}
    assert (rows.keys(), found["notice"]) == ({"=1+1 <i>", "c"}, "")
    assert rows["c"]["over_sensible"] == 0
    assert rows["=1+1 <i>"]["score"] == finished["idle"].debrief().same_shocks["score"][YOU]
    for name, (_, why) in files.items():
        assert why is None or why in found["set_aside"][f"{name}.json"]
    assert "'=1+1 <i>" in (tmp_path / "class.csv").read_text("utf-8-sig")
    assert "=1+1 &lt;i&gt;" in (tmp_path / "class.html").read_text()


@pytest.mark.parametrize("removes_a_kind", [False, True])
@pytest.mark.parametrize("is_numbered", [True, False])
def test_under_a_later_model_games_open_and_are_ranked_as_they_were_played(
    finished, cli, tmp_path, is_numbered, removes_a_kind
):
    for name, game in finished.items():
        game.save(tmp_path / f"in/{name}.json")
    game, file = finished["idle"], tmp_path / "in/idle.json"
    before = game.debrief()
    with later_model(is_numbered, removes_a_kind):
        opened = ds.Game.open(file)
        found = opened.debrief()
        assert ("whose model is not" if is_numbered else "does not replay") in opened.notice
        assert (opened.year, opened.over, found.case) == (2, True, before.case)
        for now, then in (
            (opened.fund, game.fund),
            (opened.banks, game.banks),
            (found.history.banks, before.history.banks),
            *((getattr(found, n), getattr(before, n)) for n in ("same_shocks", "decisions")),
            *((getattr(found, n), getattr(before, n)) for n in ("other_histories", "scores")),
        ):
            assert_frame_equal(now, then, check_exact=True)
        prose = cli("debrief", file).prose
        assert all(x in prose for x in (*verdicts.verdict(before), *debriefs.hidden(before)))
        assert opened.notice in prose
        tables = cli("debrief", file, "--json").json
        assert tables["same_shocks"] == before.same_shocks.to_dict("index")
        marks = cli("debrief", "in", "--json").json
        assert "as the files hold them" in marks["notice"]
        assert sorted(row["score"] for row in marks["games"]) == sorted(
            each.debrief().same_shocks["score"][YOU] for each in finished.values()
        )
        opened.save(tmp_path / "copy.json")
        assert (tmp_path / "copy.json").read_bytes() == file.read_bytes()
        if removes_a_kind:
            with pytest.raises(ds.InputError, match=r"assessment\.kind.*the case's own file"):
                opened.play_again()
        else:
            assert found.history.scenario.to_toml() == before.history.scenario.to_toml()


def test_a_game_of_another_model_goes_on_only_as_a_new_game(begun, cli, tmp_path):
    data = edited("years", 0, "close", to=["A", "C", "Z"])(as_bytes(begun))
    (file := tmp_path / "g.json").write_bytes(data)
    with later_model():
        with pytest.raises(ds.InputError, match=r"cannot go on.*play_again"):
            ds.Game.open(file).play()
        refused = cli("debrief", file, "--play-again", "--save=g.json", "--overwrite")
        assert "as it was first played" in refused.err
        prose = cli("debrief", file, "--play-again", "--save=new.json").prose
        again = ds.Game.open(tmp_path / "new.json")
        assert (again.notice, again.year, file.read_bytes()) == ("", 1, data)
    assert again.notes[1:] == (
        "Year 1: the order to close bank C is left out, as that bank is not on the watch list.",
        "Year 1: the order to close bank Z is left out, as that bank is not open.",
    )
    assert all(note in prose for note in again.notes)
    assert again.decisions.drop(columns="balance").equals(begun.decisions.drop(columns="balance"))
    assert again.fund["premiums"][1] == pytest.approx(1.01 * begun.fund["premiums"][1])


def test_a_folder_of_another_model_can_be_played_again(finished, cli, tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "in/a.json").write_bytes(edited("model", to=1)(as_bytes(finished["sensible"])))
    found = cli("debrief", "in", "--play-again", "--json").json
    assert (found["notice"], [*found["notes"]]) == ("", ["a.json"])
    assert found["games"][0]["over_sensible"] == 0


def test_a_bundled_case_that_no_longer_builds_is_played_again_as_it_is_today():
    data = edited("scenario", "dynamics", "kind", to="gone")(as_bytes(ds.Game("2023")))
    assert "so this is today's 2023" in from_bytes(data, "g.json").play_again().notes[1]


def test_a_scenario_is_migrated_only_to_be_played_and_its_notices_are_kept(begun, monkeypatch):
    def migrated(document, source):
        warnings.warn("A key has a new name.", FutureWarning, stacklevel=1)
        return document

    monkeypatch.setattr(cases, "migrated", migrated)
    game = from_bytes(edited("model", to=1)(as_bytes(begun)), "g.json")
    assert "whose model is not today's" in game.notice
    assert game.play_again().notes[1:] == ("A key has a new name.",)


@pytest.mark.slow
def test_a_saved_game_replays_and_goes_on(begun, tmp_path):
    begun.save(tmp_path / "g.json")
    with pytest.raises(ds.InputError, match="overwrite"):
        begun.save(tmp_path / "g.json")
    opened = ds.Game.open(tmp_path / "g.json")
    assert_frame_equal(opened.banks, begun.banks, check_exact=True)
    opened.play(cover="all")
    assert_frame_equal(opened.fund.loc[:1], begun.fund, check_exact=True)
    assert (opened.year, opened.banks["uninsured"].max()) == (2, 0)
    opened.save(tmp_path / "g.json", overwrite=True)
    assert "debrief" in json.loads((tmp_path / "g.json").read_text())


def test_players_with_one_seed_meet_the_same_shocks(thrifts):
    shocks = [history_of(game).fund["market_shock"].tolist()[1:] for game in thrifts]
    assert shocks[0] == shocks[1]
    assert not thrifts[0].fund.equals(thrifts[1].fund)


def test_the_player_sees_examinations_and_not_the_truth(thrifts):
    game, history = thrifts[1], history_of(thrifts[1])
    truth = history.banks.query("year == 4").set_index("id").loc[game.banks.index]
    assert game.banks["capital"].tolist() == truth["observed_capital_ratio"].tolist()
    assert (game.banks["capital"] != truth["capital_ratio"]).all()
    assert "gambles" in history.events["event"].tolist()
    assert "Gambling" not in str([view.news for view in contents(game).seen.views])
    assert contents(game).debrief is None


def test_sparing_a_bank_with_no_capital_teaches_the_others_to_take_risk(thrifts):
    strict, lenient = (
        history_of(game).banks.query("year == 4 and status == 'open'").set_index("id")
        for game in thrifts
    )
    assert (lenient["chosen_risk"] - strict["chosen_risk"]).dropna().median() > 0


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
        ({"close": ["C"]}, "not on the watch list"),
        ({"assist": "No Such Bank"}, "No Such Bank"),
    ],
)
def test_a_bad_move_is_refused_and_costs_no_turn(small, move, message):
    game = ds.Game(small)
    with pytest.raises(ds.InputError, match=message):
        game.play(**move)
    assert game.year == 0


def test_the_debrief_waits_for_the_end(begun, cli):
    with pytest.raises(ds.InputError, match="after year 2"):
        begun.debrief()
    begun.save("g.json")
    assert "only 1 of 2" in cli("debrief", "g.json").err
    with pytest.raises(ds.InputError, match="no case '1990s'"):
        ds.Game("1990s")


def packed(data):
    return base64.b64encode(zlib.compress(data)).decode()


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda data: data[:500], "cut short"),
        (lambda data: b"", "no saved game"),
        (lambda data: b"\x89PNG\xff\x00", "no saved game"),
        (lambda data: b'{"format_version": 1, "seed": 0}', "no saved game"),
        (lambda data: b"[" * 100_000, "no saved game"),
        (lambda data: data + b" " * 5_000_000, "over 5 MB"),
        (edited("format_version", to=4), "Upgrade depositsim"),
        (edited("format_version", to="x"), "its format or its scenario"),
        (edited("seed", to="x"), "seed is missing or wrong"),
        (edited("title", to="\ud800"), "some text is missing or wrong"),
        (edited("player", to="a\u202eb"), "player is missing or wrong"),
        (edited("years", 0, "levers", "premium", to=0.5), "years.0.levers.premium"),
        (edited("years", to=[]), "years do not add up"),
        (edited("seen", to="not base64"), "seen is missing or wrong"),
        (edited("seen", to=packed(b'{"fund": [[null, "int64", [null]]]}')), "seen is missing"),
        (edited("debrief", to=packed(b"{}")), "debrief.case is missing"),
    ],
)
def test_a_damaged_or_foreign_file_gets_a_clear_message(begun, cli, tmp_path, damage, message):
    (tmp_path / "g.json").write_bytes(damage(as_bytes(begun)))
    ended = cli("debrief", "g.json")
    assert (ended.status, ended.err.count("\n")) == (2, 1)
    assert "g.json" in ended.err
    assert message in ended.err


def test_nothing_unpacks_to_more_than_16_megabytes(begun):
    text = contents(begun).seen.model_dump_json().encode()
    assert Seen.unpacked(packed(text.ljust(15_999_999))).fund.equals(begun.fund)
    with pytest.raises(ValueError, match="too large"):
        Seen.unpacked(packed(text.ljust(16_000_001)))


def test_a_stored_debrief_that_lacks_a_table_is_a_message(finished, cli, tmp_path):
    game = finished["idle"]
    emptied = contents(game).debrief.model_copy(deep=True)
    emptied.tables["other_histories"] = pd.DataFrame()
    (tmp_path / "in").mkdir()
    data = edited("debrief", to=emptied.packed())(edited("model", to=1)(as_bytes(game)))
    (tmp_path / "in/g.json").write_bytes(data)
    assert "tables is incomplete" in cli("debrief", "in/g.json").err
    assert "tables is incomplete" in cli("debrief", "in", "--json").json["set_aside"]["g.json"]


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (edited("seed", to=4), "banks differ"),
        (edited("last_year", to=1), "books differ"),
        (edited("years", 0, "balance", to=1e9), "books differ"),
        (edited("years", 0, "close", to=["999"]), "999"),
        (edited("scenario", "population", "companies", to="x"), "to name no other file"),
        (edited("scenario", "population", to={"kind": "file", "path": "x"}), "population.kind"),
        (edited("scenario", "population", "banks", to=10**7), "at most 200 banks"),
        (edited("scenario", "fund", "initial_ratio", to="much"), "fund.initial_ratio"),
        (edited("scenario", to={}), "a whole scenario"),
    ],
)
def test_an_edited_file_opens_as_it_was_saved_and_says_so(begun, cli, tmp_path, edit, message):
    (tmp_path / "g.json").write_bytes(edit(as_bytes(begun)))
    prose = cli("debrief", "g.json").prose
    assert "does not replay as it was saved" in prose
    assert message in prose
    assert ds.Game.open(tmp_path / "g.json").fund.equals(begun.fund)
