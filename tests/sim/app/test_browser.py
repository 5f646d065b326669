"""The app and the report in a real Chromium. These skip where there is none."""

import os
import re
import shutil
import socket
import subprocess
import sys
import tomllib
from urllib.parse import urlsplit

import pytest
from playwright.sync_api import expect, sync_playwright

import depositsim as ds
from depositsim.agents.machinery.units import DOLLARS
from depositsim.presentation.debriefs import verdict
from depositsim.results.metrics import metric
from worlds import bank, quietly, still

pytestmark = pytest.mark.slow

PATIENCE = 120_000
BUSY = re.compile("^(running|rerunRequested)$")
MARKUP = "<img src=x onerror=document.title=1> $1 and $2 *Bank*"


@pytest.fixture(scope="module")
def browser():
    found = (shutil.which(name) for name in ("chromium", "chromium-browser", "google-chrome"))
    if not (program := next(filter(None, found), None)):
        (pytest.fail if os.environ.get("DEPOSITSIM_TEST_BROWSER") else pytest.skip)("no Chromium")
    # The browser itself can resolve no name, so whatever a page asks for stays on this machine.
    closed = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=[closed])


@pytest.fixture
def page(browser):
    """A page that notes every address that it asks for."""
    context = browser.new_context(viewport={"width": 1400, "height": 1400})
    context.set_default_timeout(PATIENCE)
    page = context.new_page()
    page.asked = []
    context.on("request", lambda request: page.asked.append(urlsplit(request.url)))
    page.on("websocket", lambda websocket: page.asked.append(urlsplit(websocket.url)))
    yield page
    context.close()


@pytest.fixture(scope="module")
def app(browser, tmp_path_factory):
    """The app's port. The user's own settings ask for another address."""
    with socket.socket() as free:
        free.bind(("127.0.0.1", 0))
        port = free.getsockname()[1]
    folder = tmp_path_factory.mktemp("app")
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit/config.toml").write_text('server.address = "127.0.0.2"')
    command = [sys.executable, "-m", "depositsim", "app", "--no-browser", "--port", str(port)]
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert f"http://127.0.0.1:{port}" in server.stdout.readline()
            yield port
        finally:
            server.kill()


def test_a_class_moves_a_slider_steps_a_year_and_opens_a_bank(page, app):
    baseline = quietly(ds.load("classroom"))
    changed = quietly(baseline.scenario.replace({"fund.initial_ratio": "-2%"}))
    chance = page.get_by_test_id("stMetricValue").first

    def shown(result):
        return metric("insolvency_probability").show(
            result.estimate("insolvency_probability").value
        )

    page.goto(f"http://127.0.0.1:{app}")
    expect(chance).to_have_text(shown(baseline))
    assert shown(changed) != shown(baseline)
    page.get_by_role("slider").first.press("Home")
    expect(chance).to_have_text(shown(changed))
    expect(page.get_by_role("columnheader", name="Baseline")).to_be_visible()

    history = changed.replay(baseline.worst_path)
    page.get_by_text("Year by year").click()
    expect(page.get_by_role("heading", name="Year 0 of 15")).to_be_visible()
    page.get_by_role("button", name="Next year").click()
    expect(page.get_by_role("heading", name="Year 1 of 15")).to_be_visible()
    ratio = history.fund.loc[1, "reserve_ratio"]
    page.get_by_text("The year in detail").click()
    expect(page.get_by_text("The fund ends the year with")).to_contain_text(f"{ratio:z.2%}")

    click_bank(page, "Synthetic Bank 5", shows="Synthetic Bank 5 (id 5): changes in equity")
    # Text that is typed while the page is redrawn is lost, and Enter does not wait for the list.
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    page.get_by_role("combobox", name="Bank (type to search)").click()
    page.get_by_role("combobox", name="Bank (type to search)").fill("Bank 37")
    page.get_by_role("option", name="Synthetic Bank 37 (id 37)").click()
    expect(page.get_by_text("Synthetic Bank 37 (id 37): changes in equity")).to_be_visible()

    page.get_by_text("Files and assumptions").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the scenario").click()
    assert ds.load(tomllib.loads(download.value.path().read_text())).fund == changed.scenario.fund
    with page.expect_download() as download:
        page.get_by_role("button", name="Download a report").click()
    assert shown(changed) in download.value.path().read_text()
    assert_stayed_on_loopback(page, app)


def test_a_student_plays_a_case_saves_it_and_replays_it(page, app, tmp_path):
    """The page is held to a game that makes the same decisions from a script."""
    game, spared = ds.Game("2023", seed=1), ds.Game("2023", seed=1)
    fund = page.get_by_test_id("stMetricValue").first

    def play(**decisions):
        page.get_by_role("button", name=f"Play year {game.year + 1}").click()
        game.play(**decisions)
        if not game.over:
            expect(page.get_by_role("heading", name=f"year {game.year} of 6")).to_be_visible()
            expect(fund).to_have_text(DOLLARS.show(game.fund["balance"].iloc[-1]))

    def saved():
        with page.expect_download() as download:
            page.get_by_role("button", name="Save the game").click()
        return download.value.path()

    page.goto(f"http://127.0.0.1:{app}")
    page.get_by_text("Play the regulator").click()
    page.get_by_text("The runs of 2023").click()
    expect(page.get_by_text("Silicon Valley Bank")).to_be_visible()
    page.get_by_role("button", name="Start").click()
    for _ in range(2):
        play()
    name = game.banks["name"].iloc[0]
    click_bank(page, name, shows="Status: open.")
    page.get_by_role("radiogroup", name=f"Decision on {name}", exact=True).get_by_text(
        "Close"
    ).click()
    play(close=name)
    expect(page.get_by_text("Status: failed.")).to_be_visible()

    for _ in range(3):
        spared.play()
    file = saved()
    stored = ds.Game.open(file).fund["balance"]
    assert (stored == spared.fund["balance"]).tolist() == [True, True, True, False]

    page.get_by_role("button", name="Leave this game").click()
    expect(page.get_by_role("button", name="Start")).to_be_visible()
    upload = page.locator("input[type=file]")
    upload.set_input_files({"name": "g.json", "mimeType": "text/plain", "buffer": b"{}"})
    expect(page.get_by_role("alert")).to_contain_text("g.json: this is no saved game")
    upload.set_input_files(file)
    expect(page.get_by_role("heading", name="year 3 of 6")).to_be_visible()
    while not game.over:
        play()
    expect(page.get_by_text(verdict(game.debrief())[0])).to_be_visible()
    expect(page.get_by_role("heading", name="What was hidden")).to_be_visible()
    assert page.get_by_test_id("stException").count() == 0
    assert_stayed_on_loopback(page, app)


def test_no_turn_is_lost_or_doubled_by_a_double_click_a_reload_or_a_dropped_line(page, app):
    """Ten turns in a row, over two games. Each meets all three, and its save is replayed."""
    page.add_init_script(
        """window.WebSocket = class extends WebSocket {
            constructor(...given) { super(...given); window.line = this; }
        }"""
    )
    page.goto(f"http://127.0.0.1:{app}")
    page.get_by_text("Play the regulator").click()
    for turn in range(10):
        if turn % 5 == 0:
            if turn:
                page.get_by_role("button", name="Leave this game").click()
            wait_for(page, page.get_by_role("button", name="Start", exact=True))
            with_name(page, "Case").get_by_text("The runs of 2023").click()
            expect(page.get_by_text("Silicon Valley Bank")).to_be_visible()
            page.get_by_role("button", name="Start").click()
            game = ds.Game("2023", seed=1)
        button = page.get_by_role("button", name=f"Play year {game.year + 1}")
        wait_for(page, button)

        examination, weak = ("close", "usual")[game.year % 2], game.banks.query("weak")["name"][:1]
        choices = {"Examinations": examination.capitalize()}
        choices |= {f"Decision on {name}": "Assist" for name in weak}
        for group, choice in choices.items():
            with_name(page, group).get_by_text(choice, exact=True).click()
            answered(page)
        page.reload()
        wait_for(page, button)
        for group, choice in choices.items():
            expect(with_name(page, group).get_by_role("radio", name=choice)).to_be_checked()

        box = button.bounding_box()
        for pause in (20 * turn, 15 * turn):
            page.mouse.click(box["x"] + 9, box["y"] + 9)
            page.wait_for_timeout(pause)
        # The line is cut once the click has been sent, and before it is answered.
        expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", BUSY)
        page.evaluate("window.line.close()")
        if turn % 2:
            page.reload()
        game.play(examination=examination, assist=list(weak))
        wait_for(page, page.get_by_role("button", name=f"Play year {game.year + 1}"))
        with page.expect_download() as download:
            page.get_by_role("button", name="Save the game").click()
        assert ds.Game.open(download.value.path()).fund.equals(game.fund)
        assert page.get_by_test_id("stException").count() == 0


def with_name(page, name):
    return page.get_by_role("radiogroup", name=name, exact=True)


def answered(page):
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", BUSY)
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def wait_for(page, button):
    expect(button).to_be_enabled()
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")


def click_bank(page, name, shows):
    """Click a bank in the picture. It is redrawn to fit the page, which can swallow a click."""
    expect(page.get_by_test_id("stApp")).to_have_attribute("data-test-script-state", "notRunning")
    tile, outcome = page.locator(f'svg path[aria-label="{name}"]'), page.get_by_text(shows)
    tile.click()
    try:
        expect(outcome).to_be_visible(timeout=PATIENCE / 6)
    except AssertionError:
        if tile.count():
            tile.click()
        expect(outcome).to_be_visible()


def choose(page, box, option):
    page.get_by_role("combobox", name=box).click()
    page.get_by_role("option", name=option, exact=True).click()


def assert_stayed_on_loopback(page, port):
    assert {url.scheme for url in page.asked} >= {"http", "ws"}
    places = {url.netloc for url in page.asked if url.scheme not in ("data", "blob")}
    assert places == {f"127.0.0.1:{port}"}


def test_a_bad_upload_is_a_message_and_a_good_one_runs(page, app):
    def upload(text):
        file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.locator("input[type=file]").set_input_files(file)

    page.goto(f"http://127.0.0.1:{app}")
    page.get_by_text("Your own banks").click()
    upload("id,assets,Eigenkapital,deposits\n1,9e9,7e8,8e9\n")
    expect(page.get_by_role("alert")).to_contain_text("mine.csv: ")
    expect(page.get_by_role("alert")).to_contain_text("the box 'Equity'")
    expect(page.get_by_role("alert")).to_contain_text("the box 'Money is in'")
    choose(page, "Equity", "Eigenkapital")
    expect(page.get_by_role("alert")).not_to_contain_text("the box 'Equity'")
    page.get_by_text("How to read it").click()
    choose(page, "Money is in", "units")
    expect(page.get_by_text("1 bank (mine.csv), with $9bn of assets")).to_be_visible()
    upload(f"id,name,assets,equity,deposits\n1,{MARKUP},9e9,3e8,8e9\n2,B,1e9,1e8,8e8\n")
    expect(page.get_by_text("2 banks (mine.csv), with $10bn of assets")).to_be_visible()
    expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_be_visible()
    assert page.get_by_test_id("stException").count() == 0


def test_the_app_answers_on_one_loopback_address_only(app):
    with socket.socket() as other:
        other.settimeout(5)
        assert other.connect_ex(("127.0.0.2", app)) != 0


def test_the_report_shows_its_pictures_and_asks_for_nothing(page, tmp_path):
    banks = bank(name=MARKUP, equity=1), bank("B")
    quietly(still(*banks, dynamics__volatility="5%", title=MARKUP), paths=50).report(
        tmp_path / "r.html"
    )
    page.goto((tmp_path / "r.html").as_uri())
    expect(page.locator("#scenario")).to_contain_text(MARKUP)
    expect(page.get_by_role("cell", name=MARKUP, exact=True).first).to_be_visible()
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert (len(widths), min(widths) > 0) == (6, True)
    page.locator("summary", has_text="dynamics").click()
    expect(page.get_by_role("row", name="volatility 5%")).to_be_visible()
    assert [url.scheme for url in page.asked if url.scheme != "data"] == ["file"]
