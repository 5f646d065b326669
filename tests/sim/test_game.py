import json

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import depositsim as ds
from depositsim.game.cases import CASES
from depositsim.game.debrief import CLOSE_ALL, NOTHING, SENSIBLE, YOU, YOUR_RULE
from depositsim.game.game import as_bytes
from depositsim.game.habits import Habits, habits
from depositsim.presentation.headlines import headlines


def play_sensibly(game):
    while not game.over:
        levers = CASES[game.case].sensible_changes.get(game.year + 1, {})
        game.play(**levers, close=game.banks.query("capital <= 0.02").index)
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
@pytest.mark.parametrize("case", CASES)
def test_a_sensible_policy_beats_doing_nothing_and_closing_every_weak_bank(case, cli):
    game = play_sensibly(ds.Game(case))
    game.save("game.json")
    found = cli("debrief", "game.json", "--json").json
    others, same = found["other_histories"], found["same_shocks"]
    assert min(others[NOTHING]["extra_low"], others[CLOSE_ALL]["extra_low"]) > 0
    # A player who follows that policy by hand gets its very history, and is seen to have its rule.
    assert same[YOU] == pytest.approx(same[SENSIBLE])
    assert others[YOUR_RULE] == pytest.approx(others[SENSIBLE])
    assert found["is_standard"]
    assert case != "1980s" or others[NOTHING]["failures"] == 0  # Its depositors never run.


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
        (edited("format_version", to=2), "Upgrade depositsim"),
        (edited("seed", to="x"), "seed is missing or wrong"),
        (edited("seed", to=4), "does not replay"),
        (edited("case", to="1929"), "no case '1929'"),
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
