"""What one click, a new round or a restart leaves, in a class and alone."""

import base64
import random
import re
from html import unescape
from types import SimpleNamespace

import pytest
from small_game import SMALL, class_site, played, settled, turn_in
from starlette.testclient import TestClient

import depositsim as ds
from depositsim.app.site import door, game_files, turn
from depositsim.app.site.register import Register
from depositsim.app.site.solo import Solo
from depositsim.app.site.templates import render
from depositsim.game.cases import case_of, load_case
from depositsim.game.game import contents, simulation_of
from depositsim.presentation import player_books
from depositsim.presentation.debriefs import rules
from depositsim.presentation.dilemmas import dilemmas


@pytest.fixture
def small(tmp_path):
    (file := tmp_path / "mine.toml").write_text(SMALL)
    return {str(file): case_of(*load_case(file))}


@pytest.fixture
def ask(small, tmp_path):
    """Ada has finished round 1, and Bo has one year to go."""
    register, (case,) = Register(tmp_path / "class"), small
    ada, bo = map(register.join, ("Ada", "Bo"))
    register.begin_round(game_files.new_game(case, 0), "Small")
    played(case, "Ada").save(register.game_of(ada))
    played(case, "Bo", years=1).save(register.game_of(bo))
    with class_site(register.folder, small) as ask:
        yield ask


@pytest.mark.slow
def test_a_new_round_is_confirmed_strands_nobody_and_keeps_the_last_results(ask, tmp_path):
    old_page, form = ask("Bo").text, {"case": 0, "seed": 1, "after": 1}
    assert "still being played by 1 student" in ask("lecturer", "round", **form).text
    assert Register(tmp_path / "class").now.round.number == 1
    ask("lecturer", "round", **form, confirmed="yes")
    assert all(x in ask("Bo").text for x in ("year 0 of 2", "Finish round 1"))
    assert ask("Bo", "now").text == "round 2"
    ask("Bo", re.search(r'action="(play[^"]*)"', old_page)[1], turn=turn_in(old_page))
    assert "Your score is" in settled(lambda: ask("Bo", "?round=1"))
    assert "year 0 of 2" in ask("Bo").text
    with class_site(tmp_path / "class") as restarted:
        assert len(restarted("lecturer", "results.csv?round=1").text.splitlines()) == 3
        assert "<td>Ada</td>" in restarted("lecturer", "lecturer").text


def test_a_removed_student_is_told_is_not_ranked_and_can_be_let_back(ask, cli, tmp_path):
    ask("lecturer", "remove", student=1)
    assert "has removed you" in ask("Ada").text
    assert (
        ask("Ada", "join", name="Ada", code=Register(tmp_path / "class").now.code).status_code
        == 403
    )
    assert "no longer in the class" in cli("debrief", "class/round-1").err
    ask("lecturer", "remove", back=1)
    assert [row["player"] for row in cli("debrief", "class/round-1", "--json").json["games"]] == [
        "Ada"
    ]


def test_a_student_can_leave_and_come_back_and_a_wrong_code_keeps_the_form(
    ask, monkeypatch, tmp_path
):
    monkeypatch.setattr(door, "PENALTY", 0)
    code = re.search(r"own code, (\w+)", ask("Bo", "leave").text)[1]
    ask("Bo", "leave", confirmed="yes")
    assert ("Join the class" in (page := ask("Bo").text), "removed" in page) == (True, False)
    refused = ask("Bo", "join", name='B"o', code="WRONG")
    assert (refused.status_code, 'value="B&#34;o"' in refused.text) == (403, True)
    assert (
        "name is taken"
        in ask("Bo", "join", name="Bo", code=Register(tmp_path / "class").now.code).text
    )
    ask("Bo", "join", code=code)
    assert "year 1 of 2" in ask("Bo").text


def test_nobody_is_let_in_who_should_not_be(ask, monkeypatch, tmp_path):
    page, code = ask("Bo").text, Register(tmp_path / "class").now.code
    form = {"turn": turn_in(page)}
    bo = ask("Bo").request.headers["cookie"]
    stranger, waits = ask.client, []

    def as_bo(address, headers=(), **options):
        return stranger.post(address, headers={"cookie": bo, **dict(headers)}, **options)

    assert stranger.post("/play", data=form).status_code == 403
    assert stranger.post("/round", data={"case": 0, "seed": 1, "after": 1}).status_code == 403
    assert ask("Bo", "remove", student=1).status_code == 403
    assert as_bo("/open", files={"game": b"{}"}).status_code == 404
    assert as_bo("/play", {"origin": "http://other.test"}, data=form).status_code == 403
    assert ask("Bo", "play", **form, premium="x" * 50_000).status_code == 413
    assert ask("Bo", "play", **form, **{"bank-999": "close"}).status_code == 400
    assert "name is taken" in stranger.post("/join", data={"name": " ADA", "code": code}).text

    async def sleep(seconds):
        waits.append(seconds)

    with monkeypatch.context() as patch:
        patch.setattr(door, "asyncio", SimpleNamespace(sleep=sleep))
        patch.setattr(door, "time", SimpleNamespace(monotonic=lambda: 0.0))
        for _ in range(2):
            assert stranger.post("/join", data={"name": "Eve", "code": "WRONG1"}).status_code == 403
    assert waits == [door.PENALTY, 2 * door.PENALTY]
    own_code = re.search(r"your code is (\w+)", page)[1]
    assert stranger.post("/join", data={"code": own_code}).text == page


def test_a_name_may_hold_a_joiner_but_not_only_differ_by_one(tmp_path):
    register, name = Register(tmp_path), "\u0639\u0644\u06cc\u200c\u0631\u0636\u0627"
    assert register.join(name).name == name
    with pytest.raises(ds.InputError, match="taken"):
        register.join(name.replace("\u200c", ""))


@pytest.mark.slow
def test_the_lecturers_page_reads_no_game_twice(ask, monkeypatch):
    assert "year 1" in ask("lecturer", "progress").text
    ask("lecturer", "results.csv")
    monkeypatch.setattr("pathlib.Path.read_bytes", lambda file: pytest.fail(f"{file} is read"))
    assert "year 1" in ask("lecturer", "progress").text


def test_the_run_is_the_lecturers_to_start_and_a_stale_choice_does_nothing(ask):
    for address, form in (("run", {"kind": "none", "round": 0}), ("room", {}), ("room-now", {})):
        assert ask("Bo", address, **form).status_code == 403
    for _ in range(2):
        ask("lecturer", "run", kind="full", round=0)
    ask("Bo", "choose", choice="take", round=7)
    assert "0 of 10 have taken" in ask("Bo", "queue").text
    ask("Bo", "choose", choice="take", round=1)
    assert "number 1 in the queue" in ask("Bo").text
    room = ask("lecturer", "room").text
    assert ("1 of 2 have answered" in room, "Ada" in room) == (True, False)
    assert ask("Bo", "choose", choice="all", round=1).status_code == 400


@pytest.mark.slow
def test_alone_a_game_outlasts_another_case_and_a_restart(small, tmp_path):
    def app():
        return TestClient(Solo(small, tmp_path / "games").app, "http://127.0.0.1")

    with app() as first:
        page = first.post("/start", data={"case": 0, "seed": 7, "player": "Ada L"}).text
        first.post("/play", data={"turn": turn_in(page)})
        first.post("/start", data={"case": 0, "seed": 8})
    with app() as second:
        link = re.search(r'href="(resume[^"]+)">[^<]*seed 7: 1 of 2', second.get("/").text)[1]
        page = second.get(link).text
        assert "year 1 of 2" in page
        assert "game-mine-ada-l-" in second.get("/save").headers["content-disposition"]
        assert second.get("/resume?game=../class").url.path == "/cases"
        second.post("/play", data={"turn": turn_in(page)})
        assert "Questions" in settled(lambda: second.get("/")).rpartition("How the score")[2]
        assert "year 0 of 2" in second.post("/afresh").text


@pytest.mark.slow
def test_a_case_with_a_picture_opens_and_too_large_a_one_is_refused_at_once(tmp_path):
    def case(size):
        data = base64.b64encode(random.Random(0).randbytes(size)).decode()
        text = SMALL.replace(
            "case = { ", f'case = {{ background = "![x](data:image/png;base64,{data})", '
        )
        (tmp_path / "c.toml").write_text(text)
        return tmp_path / "c.toml"

    played(case(800_000)).save(tmp_path / "g.json")
    found = ds.Game.open(tmp_path / "g.json").debrief()
    shown = {"cases": [found.case], "shown": 0, "seed": 1, "kept": []}
    assert '<img src="data:image/png' in render(
        "choose.html", **shown, rules=rules(found.case.weights)
    )
    with pytest.raises(ds.InputError, match=r"over 1\.5 MB"):
        ds.Game(case(1_200_000))


@pytest.mark.slow
def test_hand_ins_are_told_apart_by_content_and_odd_ones_are_flagged(cli, tmp_path):
    one_year = re.sub(r"(years?|until) = 2\b", r"\1 = 1", SMALL)

    def hand_in(file, case, player, seed=0, premium="5bp", text=one_year):
        (tmp_path / case).write_text(text)
        game = ds.Game(tmp_path / case, seed, player=player)
        game.play(premium=premium)
        game.save(tmp_path / "in" / file)

    hand_in("a.json", "mine.toml", "Kim")
    hand_in("b.json", "mine.toml", "Kim", premium="6bp")
    hand_in("c.json", "mine (1).toml", "Lee", premium="7bp")
    hand_in("d.json", "mine.toml", "Seed", seed=3)
    hand_in("e.json", "mine.toml", "Copy", premium="7bp")
    hand_in(
        "f.json",
        "mine.toml",
        "Edit",
        premium="9bp",
        text=one_year.replace("case = { ", "case = { weights.depositors = 0, "),
    )
    found = cli("debrief", "in", "--json").json
    flags = [(row["player"], row["flags"]) for row in found["games"]]
    assert found["set_aside"] == {}
    assert sorted(flags[:4]) == [
        ("Copy", "same decisions as c.json"),
        ("Kim", "one of several by that name: a.json"),
        ("Kim", "one of several by that name: b.json"),
        ("Lee", "same decisions as e.json"),
    ]
    assert sorted(flags[4:]) == [("Edit", "altered case"), ("Seed", "another seed, 3")]
    assert "Seed [another seed, 3]" in cli("debrief", "in").prose


def test_a_bank_that_a_run_could_empty_shows_its_risk_until_it_is_covered():
    game = played("2023", years=2)
    exposed = game.banks.query("uninsured > 0.75 and market_capital < 0.02")
    assert exposed["failure_risk"].min() > 0.05
    assert next(dilemmas(simulation_of(game))).startswith("Uninsured depositors could run on")
    assert played("2023", years=2, cover="all").banks["failure_risk"][exposed.index].max() < 0.01


@pytest.mark.slow
def test_each_year_of_the_boom_shows_its_ledger_names_banks_and_has_a_dilemma():
    game = ds.Game("boom", seed=42)
    while not game.over:
        page = unescape(render("turn.html", **turn.content(game), query=""))
        assert ("Your briefing" in page, "Opening balance" in page) == (
            not game.year,
            bool(game.year),
        )
        assert "To weigh" in page
        assert "## Lesson" not in page
        assert game.year > 5 or "Strict examiners would hold" in page
        failing = game.banks.query("capital <= 0.02")["name"]
        game.play(premium="15bp", close=failing)
        news = " ".join(contents(game).seen.views[-1].news)
        assert all(name in news for name in failing[:3])
    assert (game.fund["reserve_change"] > 0).any()


def test_a_banks_books_are_those_that_its_examiners_found():
    game = played("1980s", years=2)
    seen, history = game.banks.iloc[0], simulation_of(game).world.history
    owns, owes, earns = player_books.statements(history.bank(seen.name))
    for table in (owns, owes, earns):
        *lines, total = (float(row[-1].replace(",", "")) for row in table.rows)
        assert sum(lines) == pytest.approx(total, abs=1e-6)
    assert owns.rows[-1][1:] == owes.rows[-1][1:]
    capital, assets = (float(row[-1].replace(",", "")) for row in owes.rows[-2:])
    assert capital / assets == pytest.approx(seen["capital"], abs=0.001)
    assert "risk" not in str(earns).lower()


def test_only_a_case_with_a_boom_has_strict_examiners():
    with pytest.raises(ds.InputError, match="loans to builders"):
        ds.Game("2023").play(examination="strict")
