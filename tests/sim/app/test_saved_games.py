"""The game's pages, alone and in a class, when the model has changed since a game was saved."""

import csv
import json
import shutil
from html import escape

import pytest
from small_game import SMALL, class_site, later_model, played, settled, turn_in
from starlette.testclient import TestClient

import depositsim as ds
from depositsim.app.site import game_files
from depositsim.app.site.register import Register
from depositsim.app.site.solo import Solo
from depositsim.game.cases import offered
from depositsim.game.policies import YOU
from depositsim.presentation.verdicts import verdict

ADA, BO = "=<b>Ada</b>", "Bo"


@pytest.fixture(scope="module")
def stored_class(tmp_path_factory):
    """Ada has finished, Bo has played one year of two, and Cy has not begun."""
    folder = tmp_path_factory.mktemp("stored")
    (case := folder / "small.toml").write_text(SMALL)
    register = Register(folder / "class")
    ada, bo, _ = map(register.join, (ADA, BO, "Cy"))
    register.begin_round(game_files.new_game(str(case), 0), "Small")
    (game := played(case, ADA)).save(register.game_of(ada))
    played(case, BO, years=1, close="A").save(register.game_of(bo))
    return register.folder, game.debrief()


@pytest.fixture
def folder(stored_class, tmp_path):
    return shutil.copytree(stored_class[0], tmp_path / "class")


def scores(ask):
    rows = csv.DictReader(ask("lecturer", "results.csv").text.splitlines())
    return {row["player"]: float(row["score"]) for row in rows}


def files_in(folder):
    return {file.name: file.read_bytes() for file in folder.glob("round-1/*")}


@pytest.mark.parametrize("is_numbered", [True, False])
@pytest.mark.slow
def test_a_class_keeps_its_table_and_its_pages(stored_class, folder, is_numbered):
    original, debrief = stored_class
    with later_model(is_numbered, removes_a_kind=True), class_site(folder) as ask:
        assert scores(ask) == {f"'{ADA}": debrief.same_shocks["score"][YOU]}
        lecturer = ask("lecturer", "lecturer").text
        assert all(
            x in lecturer for x in ("as the files hold them", "as played and on other", escape(ADA))
        )
        ada, bo = settled(lambda: ask(ADA)), ask(BO).text
        assert (verdict(debrief)[0] in ada, ada.count("data:image/svg")) == (True, 3)
        assert all(x in bo for x in ("year 1 of 2", "You take office", escape("<i>C</i>")))
        assert not any(x in bo for x in ("seed", 'action="play"', 'action="again"', "<i>"))
        assert "Wait for the lecturer" in ask("Cy").text
    assert files_in(folder) == files_in(original)


@pytest.mark.parametrize("is_numbered", [True, False])
@pytest.mark.slow
def test_a_round_under_way_goes_on_as_a_new_round(stored_class, folder, is_numbered):
    original, debrief = stored_class
    with later_model(is_numbered), class_site(folder) as ask:
        assert "shown as it was saved" in ask(BO).text
        assert ask(BO, "again", after=1).status_code == 403
        for _ in range(2):
            ask("lecturer", "again", after=1)
        assert Register(folder).now.round.number == 2
        page = ask(BO).text
        assert all(x in page for x in ("year 1 of 2", "Played again on today's model"))
        ask(BO, "play", turn=turn_in(page))
        found = scores(ask)
        assert found.keys() == {f"'{ADA}", BO}
        assert found[f"'{ADA}"] != debrief.same_shocks["score"][YOU]
        assert "year 0 of 2" in ask("Cy").text
    assert files_in(folder) == files_in(original)


def test_the_last_turn_is_stored_before_its_debrief_and_a_download_has_both(folder):
    (file,) = folder.glob("round-1/002-*")
    game_files.play(file, {"turn": turn_in(game_files.current_page(file).html)})
    stored = json.loads(file.read_text())
    assert (len(stored["years"]), "debrief" in stored) == (2, False)
    with class_site(folder) as ask:
        assert "debrief" in ask(BO, "save").json()
    assert "debrief" in json.loads(file.read_text())


@pytest.mark.slow
def test_a_lone_player_opens_a_game_of_another_model_and_plays_it_again(stored_class, tmp_path):
    original, debrief = stored_class
    (file,) = original.glob("round-1/001-*")
    with later_model(), TestClient(Solo(offered(""), tmp_path).app, "http://127.0.0.1") as client:
        client.post("/open", files={"game": file.read_bytes()})
        page = settled(lambda: client.get("/"))
        assert all(x in page for x in (verdict(debrief)[0], 'action="again"', escape(ADA)))
        assert client.get("/save").content == file.read_bytes()
        client.post("/again")
        page = settled(lambda: client.get("/"))
        assert ("Played again on" in page, "shown as it was saved" in page) == (True, False)
        (tmp_path / "new.json").write_bytes(client.get("/save").content)
        assert ds.Game.open(tmp_path / "new.json").notice == ""
