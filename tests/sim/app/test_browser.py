"""The app and the report in a real Chromium. These skip where there is none."""

import socket
import tomllib

import pytest
from playwright.sync_api import expect

import depositsim as ds
from depositsim.core.units import DOLLARS
from depositsim.presentation.verdicts import verdict
from depositsim.results.metrics import metric
from worlds import bank, quietly, still

pytestmark = pytest.mark.slow

PATIENCE = 120_000
MARKUP = "<img src=x onerror=document.title=1> $1 and $2 *Bank*"
SHORT_CASE = """extends = "case-2023"
years = 3
paths = 20
block_size = 20
case.title = "A short case"
case.sensible = [{ year = 3, cover = "all" }]
"""
SHORT_CLASSROOM = "?scenario=classroom&paths=100"


@pytest.fixture(scope="module")
def case(tmp_path_factory):
    (file := tmp_path_factory.mktemp("app") / "short.toml").write_text(SHORT_CASE)
    return file


@pytest.fixture(scope="module")
def app(browser, serving, case):
    """The app's port. The user's own settings ask for another address."""
    folder = case.parent
    (folder / ".streamlit").mkdir()
    (folder / ".streamlit/config.toml").write_text('server.address = "127.0.0.2"')
    with serving(folder, case.name) as (port, server):
        assert f"http://127.0.0.1:{port}" in server.stdout.readline()
        yield port


def test_a_class_moves_a_slider_steps_a_year_opens_a_bank_and_reloads(page, app):
    baseline = quietly(ds.load("classroom", changes={"paths": 100, "block_size": 100}))
    changed = quietly(baseline.scenario.replace({"fund.initial_ratio": "-2%"}))
    chance = page.get_by_test_id("stMetricValue").first

    def shown(result):
        return metric("insolvency_probability").show(
            result.estimate("insolvency_probability").value
        )

    page.goto(f"http://127.0.0.1:{app}/{SHORT_CLASSROOM}")
    expect(chance).to_have_text(shown(baseline))
    assert shown(changed) != shown(baseline)
    page.get_by_role("slider").first.press("Home")
    expect(chance).to_have_text(shown(changed))
    expect(page.get_by_role("columnheader", name="Baseline")).to_be_visible()

    history = changed.replay(baseline.worst_path)
    page.get_by_role("button", name="Follow the worst path").click()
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

    page.reload()
    expect(page.get_by_text("Synthetic Bank 37 (id 37): changes in equity")).to_be_visible()
    page.get_by_text("Year by year", exact=True).click()
    expect(page.get_by_role("heading", name="Year 1 of 15")).to_be_visible()
    page.go_back()
    page.get_by_role("button", name="See it in all its futures").click()
    expect(page.get_by_text("Bank (id 37, synthetic)")).to_be_visible()
    expect(page.get_by_alt_text("Capital at market value")).not_to_have_js_property(
        "naturalWidth", 0
    )

    page.get_by_text("Files and assumptions").click()
    with page.expect_download() as download:
        page.get_by_role("button", name="Download the scenario").click()
    assert ds.load(tomllib.loads(download.value.path().read_text())).fund == changed.scenario.fund
    with page.expect_download() as download:
        page.get_by_role("button", name="Download a report").click()
    assert shown(changed) in download.value.path().read_text()
    assert_stayed_on_loopback(page, app)


def test_a_student_plays_a_case_saves_it_and_replays_it(new_page, app, case):
    """The page is held to a script. Each year meets a reload and a double click."""
    page, game = new_page(1366, 768), ds.Game(case, seed=5)

    def play():
        examination, weak = ("close", "usual")[game.year % 2], game.banks.query("weak")["name"]
        page.get_by_label("Examinations").select_option(examination)
        for name in weak[:1]:
            page.get_by_role("radiogroup", name=name).get_by_label("Assist").check()
        page.reload()
        button = page.get_by_role("button", name=f"Play year {game.year + 1}")
        for control in (button, page.get_by_label("Premium"), *page.locator(".bank").all()[:1]):
            expect(control).to_be_in_viewport(ratio=1)
        button.dblclick(delay=30 * game.year)
        game.play(examination=examination, assist=list(weak[:1]))
        if not game.over:
            expect(page.get_by_role("heading", name=f"year {game.year} of 3")).to_be_visible()
            expect(page.locator("dd").first).to_contain_text(
                DOLLARS.show(game.fund["balance"].iloc[-1])
            )

    def upload(file):
        page.locator("input[type=file]").set_input_files(file)
        page.get_by_role("button", name="Open", exact=True).click()

    page.goto(f"http://127.0.0.1:{app}/{SHORT_CLASSROOM}")
    page.get_by_role("link", name="Play the regulator").click()
    page.get_by_label("Seed").fill("5")
    page.get_by_role("link", name="The runs of 2023").click()
    expect(page.get_by_role("link", name="runs of 2023")).to_have_attribute("aria-current", "page")
    expect(page.get_by_text("Silicon Valley Bank")).to_be_visible()
    page.get_by_role("link", name="A short case").click()
    expect(page.get_by_role("link", name="A short case")).to_have_attribute("aria-current", "page")
    expect(page.get_by_label("Seed")).to_have_value("5")
    page.get_by_role("button", name="Start").click()
    for _ in range(2):
        play()
    with page.expect_download() as download:
        page.get_by_role("link", name="Save the game").click()
    assert ds.Game.open(download.value.path()).fund.equals(game.fund)

    page.get_by_role("link", name="Another case").click()
    upload({"name": "g.json", "mimeType": "text/plain", "buffer": b"{}"})
    expect(page.get_by_role("alert")).to_contain_text("g.json: this is no saved game")
    page.goto(f"http://127.0.0.1:{app}/game/cases")
    upload(download.value.path())
    while not game.over:
        play()
    expect(page.get_by_text(verdict(game.debrief())[0])).to_be_visible()
    assert_stayed_on_loopback(page, app)


def test_a_lone_depositor_plays_all_four_rounds_on_a_phone(new_page, app):
    page = new_page(360, 740)
    page.goto(f"http://127.0.0.1:{app}/game/run")
    for kind in ("no cover", "partial cover", "full cover", "full cover, and a gamble"):
        page.get_by_role("button", name=f": {kind}").click()
        page.get_by_role(
            "button", name="Take it out" if "full" not in kind else "Leave it in"
        ).click()
        expect(page.get_by_text("The rounds so far")).to_be_visible()
    expect(page.get_by_text("the fund pays $46,000")).to_be_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    page.get_by_role("link", name="Now play the regulator").click()
    expect(page.get_by_role("heading", name="Play the regulator")).to_be_visible()


def test_orders_in_bulk_are_priced_outlast_a_reload_and_are_played(page, app):
    game = ds.Game("1980s", seed=5)
    while game.banks.query("capital <= 0.02").empty:
        game.play()
    weak = game.banks.query("weak")
    critical = weak.query("capital <= 0.02")
    assert 0 < len(critical) < len(weak)

    page.goto(f"http://127.0.0.1:{app}/game/cases")
    page.get_by_role("link", name="1980s").click()
    expect(page.get_by_role("link", name="1980s")).to_have_attribute("aria-current", "page")
    page.get_by_label("Seed").fill("5")
    *earlier, coming = "Start", *(f"Play year {n + 1}" for n in range(game.year + 1))
    for button in earlier:
        page.get_by_role("button", name=button).click()
    expect(page.get_by_role("button", name=coming)).to_be_visible()
    page.get_by_role("button", name="Assist all").click()
    expect(page.locator("#bill")).to_contain_text(f"You close 0 and assist {len(weak)},")
    page.get_by_role("button", name="Close the critical").click()
    page.reload()
    cost = DOLLARS.show(critical["close_cost"].sum())
    expect(page.locator("#bill")).to_contain_text(
        f"You close {len(critical)} and assist 0, for about {cost}."
    )
    page.get_by_role("button", name=coming).click()
    game.play(close=list(critical["name"]))
    expect(page.locator("dd").first).to_contain_text(DOLLARS.show(game.fund["balance"].iloc[-1]))


@pytest.fixture
def slow_game(page, app):
    """A game's first year, on a network that brings the script a second after the page."""

    def late(route):
        page.wait_for_timeout(1000)
        route.continue_()

    page.goto(f"http://127.0.0.1:{app}/game/cases")
    page.get_by_role("button", name="Start").click()
    page.get_by_label("Examinations").select_option("close")
    page.wait_for_load_state()
    page.route("**/game.js", late)
    page.reload(wait_until="commit")
    yield page
    page.unroute_all(behavior="wait")


def test_a_draft_never_undoes_a_later_choice(slow_game):
    slow_game.get_by_label("Examinations").select_option("usual")
    slow_game.wait_for_load_state()
    assert slow_game.get_by_label("Examinations").input_value() == "usual"


def test_the_first_choice_on_a_page_outlasts_a_reload(slow_game):
    slow_game.get_by_label("Cover for each account").select_option("all")
    slow_game.reload()
    assert slow_game.get_by_label("Cover for each account").input_value() == "all"
    assert slow_game.get_by_label("Examinations").input_value() == "close"


def test_the_end_of_a_double_click_plays_no_year(slow_game):
    slow_game.get_by_role("button", name="Play year 1").dispatch_event("click", {"detail": 2})
    slow_game.wait_for_load_state()
    assert "/game/play" not in [url.path for url in slow_game.asked]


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
    """Scrolling to a box closes its list, which typing opens again."""
    page.get_by_role("combobox", name=box).click()
    page.get_by_role("combobox", name=box).press_sequentially(option, delay=50)
    page.get_by_role("option", name=option, exact=True).click()


def assert_stayed_on_loopback(page, port):
    assert {url.scheme for url in page.asked} >= {"http", "ws"}
    places = {url.netloc for url in page.asked if url.scheme not in ("data", "blob")}
    assert places == {f"127.0.0.1:{port}"}


def test_a_bad_upload_is_a_message_and_a_good_one_runs(page, app):
    def upload(text):
        file = {"name": "mine.csv", "mimeType": "text/csv", "buffer": text.encode()}
        page.locator("input[type=file]").set_input_files(file)

    page.goto(f"http://127.0.0.1:{app}/{SHORT_CLASSROOM}")
    page.get_by_text("Your own banks").click()
    upload("id,assets,Eigenkapital,deposits\n1,9e9,7e8,8e9\n")
    expect(page.get_by_role("alert")).to_contain_text("mine.csv: ")
    expect(page.get_by_role("alert")).to_contain_text("the box 'Equity'")
    expect(page.get_by_role("alert")).to_contain_text("the box 'Money is in'")
    choose(page, "Equity", "Eigenkapital")
    expect(page.get_by_role("alert")).not_to_contain_text("the box 'Equity'")
    page.get_by_text("How to read it", exact=True).click()
    choose(page, "Money is in", "units")
    expect(page.get_by_text("1 bank (mine.csv), with $9bn of assets")).to_be_visible()
    upload(f"id,name,assets,equity,deposits\n1,{MARKUP},9e9,3e8,8e9\n2,B,1e9,1e8,8e8\n")
    expect(page.get_by_text("2 banks (mine.csv), with $10bn of assets")).to_be_visible()
    expect(page.get_by_role("cell", name=MARKUP, exact=True)).to_be_visible()
    assert page.get_by_test_id("stException").count() == 0


def test_the_app_answers_on_one_loopback_address_only(app):
    """The port is still free on the address that the user's settings name."""
    with socket.create_server(("127.0.0.2", app)) as other:
        assert other.getsockname() == ("127.0.0.2", app)


def test_the_report_shows_its_pictures_and_asks_for_nothing(page, tmp_path):
    banks = bank(name=MARKUP, equity=1), bank("B")
    quietly(still(*banks, dynamics__volatility="5%", title=MARKUP), paths=50).report(
        tmp_path / "r.html"
    )
    page.goto((tmp_path / "r.html").as_uri())
    expect(page.locator("#scenario")).to_contain_text(MARKUP)
    expect(page.get_by_role("cell", name=MARKUP, exact=True).first).to_be_visible()
    widths = page.evaluate("[...document.images].map(image => image.naturalWidth)")
    assert (len(widths), min(widths) > 0) == (5, True)
    page.locator("summary", has_text="dynamics").click()
    expect(page.get_by_role("row", name="volatility 5%")).to_be_visible()
    assert [url.scheme for url in page.asked if url.scheme != "data"] == ["file"]
