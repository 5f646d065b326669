"""A class's server, on loopback: in a real Chromium, and by plain requests."""

import re
import socket
from contextlib import contextmanager
from types import SimpleNamespace

import httpx
import pytest
from playwright.sync_api import expect
from small_game import SMALL, turn_in

import depositsim as ds
from depositsim.app.site.register import MOST_PLAYERS, Register

MARKUP = "=<img src=x onerror=document.title=1>"
CASE = """extends = "case-1980s"
years = 2
paths = 20
block_size = 20
fund.initial_loss_reserve = 0  # So that its cash falls short from the start.
case.title = "Two <b>years</b>"
case.background = "<script>document.title = 1</script> ![](http://127.0.0.1:PORT/x.png)"
"""


@pytest.fixture
def open_class(serving, tmp_path):
    elsewhere = socket.create_server(("127.0.0.1", 0))

    @contextmanager
    def open_class(case=CASE, port=None):
        (tmp_path / "two.toml").write_text(case.replace("PORT", str(elsewhere.getsockname()[1])))
        with serving(tmp_path, "two.toml", "--class", port=port) as (port, server):
            url, code = re.search(
                r"(http\S+) with the code (\w+)", server.stdout.readline()
            ).groups()
            own = re.search(r"http\S+", server.stdout.readline())[0]
            yield SimpleNamespace(url=url, code=code, own=own, port=port)

    with elsewhere:
        yield open_class


def client(room):
    return httpx.Client(base_url=room.url, follow_redirects=True, timeout=120, trust_env=False)


def joined(room, name):
    student = client(room)
    student.post("join", data={"name": name, "code": room.code.lower()}).raise_for_status()
    return student


def start(room, after=0):
    lecturer = client(room)
    lecturer.get(room.own)
    form = {"case": 0, "seed": 4, "after": after, "confirmed": "yes"}
    lecturer.post("round", data=form).raise_for_status()


@pytest.mark.slow
def test_a_student_on_a_phone_plays_and_the_lecturer_sees_it(open_class, new_page):
    lecturer, phone, other = new_page(1366, 768), new_page(360, 740), new_page()
    with open_class() as room:
        lecturer.goto(room.own)
        expect(lecturer.locator("#code")).to_have_text(room.code)
        for page, name in ((phone, MARKUP), (other, "Other")):
            page.goto(f"{room.url}?code={room.code}")
            page.get_by_label("Your name").fill(name)
            page.get_by_role("button", name="Join").click()
        lecturer.get_by_label("Seed").fill("4")
        lecturer.get_by_role("button", name="Start").click()

        game = ds.Game("1980s", seed=4)
        first = phone.get_by_role("radiogroup", name=game.banks["name"].iloc[0])
        expect(first.get_by_role("term")).to_contain_text(["Capital", "Bad loans", "Failure risk"])
        phone.get_by_role("button", name="Close all").click()
        expect(phone.locator("#bill")).to_contain_text("That is more than you have")
        expect(phone.locator("#bill")).to_contain_text("the cash left will not reach to")
        first.get_by_role("link").click()
        expect(phone.get_by_text("What it owns")).to_be_visible()
        phone.get_by_role("link", name="Back to your decisions").click()
        first.scroll_into_view_if_needed()
        expect(phone.get_by_role("button", name="Play year 1")).to_be_in_viewport(ratio=1)
        assert phone.evaluate("document.documentElement.scrollWidth") <= 360
        phone.get_by_role("button", name="Play year 1").click()
        expect(phone.get_by_text("The fund had no cash to act on")).to_be_visible()
        expect(lecturer.locator("#student-1")).to_contain_text(f"{MARKUP} year 1")

        # The other student tries for the first one's game, and for the lecturer's pages.
        for address in ("round-1/001-img-src-x-onerror-document-title-1.json", ".class.json"):
            assert other.goto(room.url + address).status == 404
        for address in ("lecturer", "lecturer?key=x", "progress", "results.csv", "save?student=1"):
            assert other.goto(room.url + address).status == 403
        other.goto(f"{room.url}?student=1")
        expect(other.get_by_role("heading", name="Two <b>years</b>: year 0 of 2")).to_be_visible()

        phone.get_by_role("button", name="Play year 2").click()
        expect(phone.get_by_text("Your score is $")).to_be_visible()
        assert phone.evaluate("document.documentElement.scrollWidth") <= 360
        expect(lecturer.get_by_role("cell", name=MARKUP)).to_be_visible()
        chart = lecturer.get_by_alt_text("Each player's score, as played and on other histories")
        expect(chart).not_to_have_js_property("naturalWidth", 0)
        with lecturer.expect_download() as download:
            lecturer.get_by_role("link", name="Download it as CSV").click()
        assert f"'{MARKUP},4," in download.value.path().read_text("utf-8-sig")
    for page in (lecturer, phone, other):
        assert page.title() != "1"
        places = {url.netloc for url in page.asked if url.scheme != "data"}
        assert places == {f"127.0.0.1:{room.port}"}


def test_a_class_has_limits_on_players_and_on_names(tmp_path):
    register = Register(tmp_path / "class")
    for name, message in (
        ("x" * 41, "at most 40"),
        ("a\u202eb", "printable"),
        ("  ", "Give your name"),
    ):
        with pytest.raises(ds.InputError, match=message):
            register.join(name)
    for number in range(MOST_PLAYERS):
        register.join(f"../{number}")
    with pytest.raises(ds.InputError, match="full"):
        register.join("One more")
    register.remove(1)
    assert Register(tmp_path / "class").join("One more").number == MOST_PLAYERS + 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--address=127.0.0.1"], "go with --class"),
        (["--class", "--address=here"], "no IP address"),
        (["us-banks", "--class"], "no table [case]"),
    ],
)
def test_the_app_is_opened_to_others_only_as_a_class(cli, options, message):
    ended = cli("app", *options, "--no-browser")
    assert (ended.status, message in ended.err) == (2, True)


def test_a_folder_of_other_files_is_left_alone(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    with pytest.raises(ds.InputError, match="holds other files"):
        Register(tmp_path)


@pytest.mark.slow
def test_a_run_on_phones_shows_on_the_rooms_screen_and_a_killed_server_loses_nothing(
    open_class, new_page, cli
):
    screen, phone = new_page(1366, 768), new_page(360, 740)
    with open_class(SMALL) as room:
        others = [joined(room, f"Student {n}") for n in range(9)]
        start(room)
        form = {"turn": turn_in(others[0].get("").text), "premium": "0.003"}
        for _ in range(2):
            assert "year 1 of 2" in others[0].post("play", data=form).text
        phone.goto(f"{room.url}?code={room.code}")
        phone.get_by_label("Your name").fill(MARKUP)
        phone.get_by_role("button", name="Join").click()
        screen.goto(room.own)
        screen.locator("#student-1 summary").click()
        joined(room, "Passing by").post("leave", data={"confirmed": "yes"})
        expect(screen.get_by_text("Left or removed: 1")).to_be_visible()
        expect(screen.get_by_role("button", name="Remove")).to_be_visible()
        screen.get_by_role("link", name="Show the room's screen").click()
        screen.get_by_role("button", name="No cover").click()
        expect(screen.get_by_role("button", name="End the round")).to_be_visible()
        phone.reload()  # A student is not taken from the middle of a game.
        for name in ("Leave it in", "Take it out"):
            expect(phone.get_by_role("button", name=name)).to_be_in_viewport(ratio=1)
        phone.get_by_role("button", name="Leave it in").click()
        expect(phone.get_by_text("leaving your money in")).to_be_visible()
        for student in others[:4]:
            student.post("choose", data={"round": 1, "choice": "take"}).raise_for_status()
        expect(screen.get_by_text("Capital $3,333")).to_be_in_viewport(ratio=1)
        game = others[0].get("?round=1").text
    expect(screen.get_by_text("The server is not answering")).to_be_visible()
    with open_class(SMALL, room.port) as again:
        assert (again.code, again.own, others[0].get("?round=1").text) == (
            room.code,
            room.own,
            game,
        )
        expect(screen.get_by_text("The server is not answering")).to_be_hidden()
        others[4].post("choose", data={"round": 1, "choice": "take"})
        expect(phone.get_by_text("The bank has failed. You get $5,600.")).to_be_visible()
        assert phone.evaluate("document.documentElement.scrollWidth") <= 360
        screen.get_by_role("button", name="End the round").click()
        expect(screen.get_by_text("A run broke 1 bank")).to_be_visible()
        screen.get_by_role("button", name="Full cover, and a gamble").click()
        expect(phone.get_by_text("a scheme that will gain or lose")).to_be_visible()
        screen.get_by_role("button", name="End the round").click()
        expect(screen.get_by_text("the fund pays $46,000")).to_be_visible()
        start(room, after=1)
        expect(phone.get_by_role("heading", name="Your briefing")).to_be_visible()
        others[0].post("play?round=1", data={"turn": turn_in(game)}).raise_for_status()
    (finished,) = cli("debrief", "class/round-1", "--json").json["games"]
    assert finished["player"] == "Student 0"
