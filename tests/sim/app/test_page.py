"""The app's script, run without a browser."""

import socket
import sys
from html import unescape

import pytest
from streamlit.testing.v1 import AppTest

from depositsim.app.case import Case, Upload
from depositsim.regulators.assessment.aggregate import FlatAssessment
from depositsim.results.metrics import metric

RATE = FlatAssessment.model_fields["rate"].title
# H owns A and B, and K owns C. Nothing moves, and A is closed in year 1 on every path.
THREE = """years = 3
report.sliders = ["assessment.rate"]
assessment.rate = "10bp"
fund.initial_ratio = "1%"
dynamics.volatility = 0
holding_companies.support_to = 0
[population]
kind = "listed"
banks = [
    { id = "A", name = "*A*", assets = 100, equity = -20, deposits = 120, holding_company = "H" },
    { id = "B", name = "Bee", assets = 200, equity = 90, deposits = 110, holding_company = "H" },
    { id = "C", name = "Sea", assets = 300, equity = 90, deposits = 210, holding_company = "K" },
]
"""
RATED = b"id,assets,equity,deposits,Note\n1,9e9,7e8,8e9,AA\n2,3e9,2e8,2e9,B-\n"


@pytest.fixture(scope="module")
def three(tmp_path_factory):
    (file := tmp_path_factory.mktemp("page") / "three.toml").write_text(THREE)
    return file


@pytest.fixture
def start(project, monkeypatch, three):
    def start(address=(), first=three):
        monkeypatch.setattr(sys, "argv", ["page.py", str(first)])
        app = AppTest.from_file(project / "sim/app/page.py", default_timeout=300)
        app.query_params = {"paths": "100", **dict(address)}
        assert not app.run().exception
        return app

    return start


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.replace("\\", "").startswith(label))


def follow(app, link):
    assert not labelled(app.button, link).click().run().exception


def view(app, name):
    assert not labelled(app.radio, "View").set_value(name).run().exception


def words(app):
    return unescape(" ".join(html.proto.body for html in app.get("html")))


def said(messages):
    return " ".join(message.value for message in messages).replace("\\", "")


def charts(app):
    return " ".join(chart.proto.spec for chart in app.get("vega_lite_chart"))


def screen(app):
    controls = (*app.radio, *app.selectbox, *app.select_slider, *app.number_input, *app.multiselect)
    return [(control.label, control.value) for control in controls], words(app)


@pytest.mark.slow
def test_the_place_outlasts_other_views_and_its_address_brings_it_back(start):
    app = start({"view": "years"})
    labelled(app.select_slider, RATE).set_value(0.002).run()
    app.multiselect[0].select("closure.capital_ratio").run()
    labelled(app.number_input, "Path").set_value(7).run()
    follow(app, "Next year")
    view(app, "company")
    labelled(app.selectbox, "Holding company").select("K").run()
    view(app, "bank")
    labelled(app.selectbox, "Bank").select("B").run()
    view(app, "years")
    assert (app.subheader[0].value, labelled(app.number_input, "Path").value) == ("Year 1 of 3", 7)
    assert app.query_params == {
        "scenario": "own-three",
        "paths": "100",
        "view": "years",
        "assessment.rate": "20bp",
        "closure.capital_ratio": "2%",
        "path": "7",
        "year": "1",
        "company": "K",
        "bank": "B",
    }
    view(app, "bank")
    assert screen(start(app.query_params)) == screen(app)

    labelled(app.selectbox, "Scenario").select("jarrow-2006").run()
    assert app.query_params == {"scenario": "jarrow-2006", "view": "bank"}


@pytest.mark.slow
def test_banks_owners_and_paths_lead_to_each_other(start):
    app = start({"path": "3"})
    follow(app, "Follow the worst path")
    assert (app.query_params["path"], app.subheader[0].value) == ("worst", "Year 0 of 3")
    follow(app, "Next year")
    follow(app, "*A* (id A)")
    assert "It fails in year 1" in words(app)
    follow(app, "Its owner")
    assert labelled(app.selectbox, "Holding company").value == "H"
    assert [b.label for b in app.main.button] == [r"\*A\* \(id A\)", r"Bee \(id B\)"]
    follow(app, "*A*")
    follow(app, "See it in all its futures")
    every = labelled(app.selectbox, "The paths on which it fails")
    assert len(every.options) == 100
    every.select("Path 42, year 1").run()
    shown = labelled(app.number_input, "Path").value, labelled(app.selectbox, "Bank").value
    assert (app.query_params["view"], *shown) == ("bank", 42, "A")


@pytest.mark.slow
def test_each_fault_in_an_address_is_told_and_the_rest_of_it_holds(start, tmp_path):
    (other := tmp_path / "other.toml").write_text('extends = "one-bank"')
    faults = {
        "scenario": (other, "no such scenario"),
        "banks": (other, "cannot name a file"),
        "population.path": (other, "no slider has that key"),
        "block_size": (1, "no slider has that key"),
        "assessment.rat": ("1bp", "Did you mean 'assessment.rate'?"),
        "assessment.rate": ("9%", "from 0% to 30bp"),
        "fund.initial_ratio": ("nan", "its slider takes"),
        "closure.capital_ratio": ("much", "'much' is not"),
        "years": (2.5, "a whole number from 1 to 9"),
        "seed": (-1, "a whole number from 0"),
        "path": (100, "from 0 to 99"),
        "bank": ("![x](y)", "no bank on this path"),
    }
    app = start({"view": "bank", "year": "2"} | {key: str(x) for key, (x, _) in faults.items()})
    assert len(app.warning) == len(faults)
    for key, (_, why) in faults.items():
        assert why in said(each for each in app.warning if f" {key}=" in said([each])), key
    assert r"\!\[x\]" in app.warning[-1].value
    assert "It fails in year 1" in words(app)
    view(app, "years")
    assert (app.subheader[0].value, len(app.warning)) == ("Year 2 of 3", 0)

    app = start({"view": "yeers", "paths": "7"})
    assert all(x in said(app.warning) for x in ("Did you mean 'years'?", "from 100, 200"))
    assert "from 0 to 3" in said(start({"view": "years", "year": "4"}).warning)
    assert "no company has" in said(start({"view": "company", "company": "Z"}).warning)


def test_an_address_may_set_a_slider_between_notches_and_sliders_go_back(start):
    app = start({"assessment.rate": "12.5bp"})
    assert labelled(app.select_slider, RATE).value == 0.00125
    labelled(app.select_slider, RATE).set_value(0.0).run()
    premiums, change = app.metric[3].value, app.metric[3].delta
    assert "Your policy" in words(app)
    follow(app, "Back to the baseline")
    assert (premiums, change, app.metric[3].delta) == ("$0", f"-{app.metric[3].value}", "")


def test_sliders_that_contradict_each_other_give_a_message(start):
    app = start({"categories.well": "4%", "categories.adequate": "5%"})
    assert "well >= adequate" in said(app.error)
    follow(app, "Back to the baseline")
    assert not app.error


@pytest.mark.slow
def test_an_upload_keeps_the_place_through_a_wrong_heading_and_a_reload(start):
    place = {"view": "bank", "assessment.rate": "20bp"}
    app = start(place)
    app.file_uploader[0].set_value(("mine.csv", RATED, "text/csv")).run()
    labelled(app.selectbox, "Bank").select("2").run()
    before = screen(app)
    labelled(app.selectbox, "Equity").select("Note").run()
    assert "is unknown. Use the box 'Money is in'" in said(app.error)
    labelled(app.selectbox, "Equity").set_value(None).run()
    assert screen(app) == before
    assert labelled(app.select_slider, RATE).value == 0.002

    again, without = start(app.query_params), start(app.query_params)
    assert "a reload forgets the table" in said(again.info)
    again.file_uploader[0].set_value(("mine.csv", RATED, "text/csv")).run()
    assert screen(again) == before
    follow(without, "Go on with")
    assert (labelled(without.selectbox, "Bank").value, len(without.warning)) == ("A", 0)


@pytest.mark.slow
def test_a_rated_table_leads_to_views_of_ratings_and_not_of_capital(start):
    app = start()
    app.file_uploader[0].set_value(("mine.csv", RATED, "text/csv")).run()
    assert "No insured_deposits for 2 banks with 100% of assets" in words(app)
    labelled(app.selectbox, "Rating").select("Note").run()
    assert "Ignored by this scenario: rating." in words(app)
    view(app, "years")
    follow(app, "Use rated-banks")
    assert all(x in words(app) for x in ("rating from 'Note'", ">B-<", ">6.00%<"))
    assert "yearly chance of failing up to 0.1%" in charts(app)
    assert "capital" not in (words(app) + charts(app)).lower()
    assert "One company" not in labelled(app.radio, "View").options
    view(app, "bank")
    labelled(app.selectbox, "Bank").select("2").run()
    assert "rated B-" in words(app)
    assert "capital" not in (words(app) + charts(app)).lower()
    labelled(app.selectbox, "Rating").set_value(None).run()
    assert said(app.error).endswith("name it with the box 'Rating', under 'Your own banks'.")


@pytest.mark.parametrize(
    ("name", "views"),
    [
        *(
            (name, ["years", "bank", "futures", "company", "files"])
            for name in ("classroom", "oshinsky-1999")
        ),
        *((name, ["years", "files"]) for name in ("sheehan-1998", "jarrow-2006")),
    ],
)
@pytest.mark.slow
def test_every_view_of_a_changed_scenario_is_shown(start, tmp_path, name, views):
    (file := tmp_path / "short.toml").write_text(f'extends = "{name}"\nyears = 3')
    app = start({"fund.initial_ratio": "0"}, first=file)
    assert len(labelled(app.radio, "View").options) == 1 + len(views)
    assert name != "classroom" or metric("loss_with_unresolved").description in words(app)
    for each in views:
        view(app, each)
        assert not app.error


@pytest.mark.slow
def test_a_record_has_no_chances_and_no_paths_to_choose(start):
    app = start({"scenario": "us-fund-history"})
    assert "hance" not in charts(app) + str([each.label for each in app.metric])
    follow(app, "Follow it")
    assert [radio.label for radio in app.radio] == ["View"]


def test_a_lecturers_file_picks_the_sliders(start, tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text(THREE.replace('"assessment.rate"', '"closure.capital_ratio", "dynamics.groth"'))
    app = start(first=file)
    assert [slider.value for slider in app.select_slider[1:]] == [0.02, 100]
    assert "groth" in app.warning[0].value


def test_an_upload_is_read_as_told_and_keeps_its_own_name():
    data = b"id;assets;equity;deposits\n1;1.000;100;800\n"
    case = Case(
        "classroom", Upload("My banks.csv", data, (("money_unit", "1m"), ("decimal_mark", "comma")))
    )
    assert case.scenario.roster.total_assets == 1e9
    assert 'path = "My banks.csv"' in case.scenario.to_toml()


def test_a_port_in_use_is_refused(cli):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        ended = cli("app", "--port", taken.getsockname()[1], "--no-browser")
    assert (ended.status, "is in use" in ended.err) == (2, True)
