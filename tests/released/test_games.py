"""Every game and class that a release stored opens with its own figures."""

import csv
import json
import shutil
from pathlib import Path

import pytest
from small_game import class_site, turn_in

import depositsim as ds
from depositsim.core.units import DOLLARS

HERE = Path(__file__).parent
PLACES = ("*/games/*.json", "*/lecture/round-*/*.json", "game-*.json")
GAMES = sorted(file for place in PLACES for file in HERE.glob(place))
BEFORE_FORMAT_3 = [file for file in GAMES if json.loads(file.read_text())["format_version"] < 3]
OPENING = {
    "b3e346b/games/1980s.json": 589_691_020,
    "b3e346b/games/2008.json": 725_130_908,
    "b3e346b/games/2023.json": 2_511_200_704,
    "d39318a/games/1980s.json": 589_691_020,
    "d39318a/games/2008-unfinished.json": 725_130_908,
    "d39318a/games/2008.json": 725_130_908,
    "d39318a/games/2023.json": 2_511_200_704,
    "d39318a/games/boom.json": 237_451_894,
}
"""Each game's balance in year 0, as release 0.3 gives it."""


def name_of(file):
    return file.relative_to(HERE).as_posix()


@pytest.mark.parametrize("file", BEFORE_FORMAT_3, ids=name_of)
def test_an_old_game_opens_with_all_that_it_holds(file, cli):
    stored, game = json.loads(file.read_text()), ds.Game.open(file)
    years = stored["years"]
    about = stored.get("player", ""), stored["case"], stored["package_version"], len(years)
    assert (game.player, game.case, game.release, game.year) == about
    assert game.over == (len(years) == stored["scenario"]["years"])
    for row, year in zip(game.decisions.to_dict("records"), years, strict=True):
        orders = {what: tuple(year[what]) for what in ("close", "assist")}
        assert row == year["levers"] | orders | {"balance": year["balance"]}
    prose = cli("debrief", file).prose
    assert all(words in prose for words in (game.release, "no debrief", "--play-again"))
    assert all(DOLLARS.show(year["balance"]) in prose for year in years)


@pytest.mark.parametrize("file", sorted(HERE.glob("*/games/*.json")), ids=name_of)
def test_a_stored_game_has_the_balances_that_its_release_gave(file):
    """Those figures are sums that include year 0, which formats 1 and 2 do not hold."""
    expected = json.loads((file.parents[1] / "expected.json").read_text())["games"]
    game = ds.Game.open(file)
    opening = expected[file.name]["balance"] - game.fund["balance"].sum()
    assert opening == pytest.approx(OPENING.get(name_of(file), 0), abs=1)


def test_an_old_game_says_how_to_get_what_it_lacks():
    game = ds.Game.open(HERE / "d39318a/games/2023.json")
    for lacking in (game.debrief, lambda: game.banks):
        with pytest.raises(ds.InputError, match=r"depositsim 0\.3\.0.*It holds no.*play_again"):
            lacking()


@pytest.mark.parametrize("name", ["game-format-1.json", "d39318a/games/2008-unfinished.json"])
def test_every_order_of_an_old_game_is_played_again_or_listed(name):
    game = ds.Game.open(HERE / name)
    again = game.play_again()
    assert (again.notice, again.seed, again.year) == ("", game.seed, game.year)
    levers = ["premium", "cover", "examination"]
    assert again.decisions[levers].equals(game.decisions[levers])
    for what in ("close", "assist"):
        for year, ids in game.decisions[what].items():
            for id in ids:
                is_listed = f"Year {year}: the order to {what} bank {id} " in str(again.notes)
                assert is_listed != (id in again.decisions[what][year])


def test_an_old_folder_lists_each_game_with_the_step_to_take(cli):
    found = cli("debrief", HERE / "d39318a/lecture/round-2", "--json").json
    first, second, third = found["set_aside"].values()
    assert (found["games"], first) == ([], second)
    assert "--play-again" in first
    assert "only 3 of 10" in third


@pytest.fixture
def lecture(tmp_path):
    return shutil.copytree(HERE / "d39318a/lecture", tmp_path / "lecture")


def games_in(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.glob("round-[12]/*")}


def test_an_old_class_opens_with_its_students_codes_and_games(lecture):
    stored = json.loads((lecture / ".class.json").read_text())
    with class_site(lecture) as ask:
        assert len([*csv.reader(ask("lecturer", "results.csv").text.splitlines())]) == 1
        page = ask("lecturer", "lecturer").text
        assert all(x in page for x in (stored["code"], "holds no debrief", "Play it again"))
        assert all(each["own_code"] in page for each in stored["students"])
        for file in lecture.glob("round-2/0*.json"):
            game = json.loads(file.read_text())
            page = ask(game["player"]).text
            assert "depositsim 0.3.0" in page
            assert all(DOLLARS.show(year["balance"]) in page for year in game["years"])
        assert ask("Student C", "save").status_code == 403
        assert "Wait for the lecturer" in ask("Student D").text
    assert games_in(lecture) == games_in(HERE / "d39318a/lecture")


@pytest.mark.slow
def test_an_old_round_goes_on_as_a_new_one(lecture):
    with class_site(lecture) as ask:
        ask("lecturer", "again", after=2)
        assert "year 0 of 10" in ask("Student D").text
        page = ask("Student C").text
        assert all(x in page for x in ("year 3 of 10", "first played with depositsim 0.3.0"))
        ask("Student C", "play", turn=turn_in(page))
        assert "year 4 of 10" in ask("Student C").text
    assert games_in(lecture) == games_in(HERE / "d39318a/lecture")
