"""The app's script, run without a browser."""

import socket
import sys

import pytest
from streamlit.testing.v1 import AppTest

from depositsim.app.case import Case, Upload
from depositsim.regulators.assessment.aggregate import FlatAssessment
from depositsim.regulators.categories import CapitalCategories
from depositsim.results.metrics import metric

RATE = FlatAssessment.model_fields["rate"].title
WELL, ADEQUATE = (CapitalCategories.model_fields[name].title for name in ("well", "adequate"))
VIEWS = (
    "Results",
    "Year by year",
    "One bank",
    "A bank's futures",
    "One company",
    "Files and assumptions",
)


@pytest.fixture
def start(project, monkeypatch):
    def start(scenario):
        monkeypatch.setattr(sys, "argv", ["page.py", str(scenario)])
        return AppTest.from_file(project / "sim/app/page.py", default_timeout=300).run()

    return start


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label.replace("\\", "") == label)


@pytest.mark.parametrize(
    "name", ["one-bank", "classroom", "sheehan-1998", "jarrow-2006", "oshinsky-1999"]
)
@pytest.mark.slow
def test_every_view_of_a_changed_scenario_is_shown(start, name):
    app = start(name)
    slider = app.select_slider[0]
    slider.set_value(0.0)
    for view in VIEWS:
        labelled(app.radio, "View").set_value(view).run()
        assert not app.exception
        assert not app.error
        assert app.get("html")


def test_a_missing_figure_is_warned_of_beside_the_results(start, tmp_path):
    (tmp_path / "b.csv").write_text("id,assets,equity,deposits\na,1e8,1e7,8e7\n")
    text = 'extends = "one-bank"\n[population]\nkind = "file"\npath = "b.csv"\n'
    (tmp_path / "mine.toml").write_text(text)
    shown = [html.proto.body for html in start(tmp_path / "mine.toml").get("html")]
    assert any("No insured_deposits for 1 bank with 100% of assets" in html for html in shown)


def test_sliders_go_back_to_the_baseline(start):
    app = start("one-bank")
    baseline = app.metric[3].value
    labelled(app.select_slider, RATE).set_value(0.0).run()
    assert (app.metric[3].value, app.metric[3].delta) == ("$0", f"-{baseline}")
    with_unresolved = metric("loss_with_unresolved").description
    assert any(
        with_unresolved in html.proto.body and "Baseline" in html.proto.body
        for html in app.get("html")
    )
    labelled(app.button, "Back to the baseline").click().run()
    assert (app.metric[3].value, app.metric[3].delta) == (baseline, "")


def test_sliders_that_contradict_each_other_give_a_message(start):
    app = start("one-bank")
    app.multiselect[0].select("categories.well").select("categories.adequate").run()
    labelled(app.select_slider, WELL).set_value(0.04).run()
    labelled(app.select_slider, ADEQUATE).set_value(0.05).run()
    assert "well >= adequate" in app.error[0].value.replace("\\", "")
    assert not app.exception
    labelled(app.button, "Back to the baseline").click().run()
    assert not app.error


def test_a_lecturers_file_picks_the_sliders(start, tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text('extends = "one-bank"\nreport.sliders = ["dynamics.growth", "dynamics.groth"]')
    app = start(file)
    assert app.select_slider[1].value == 0.03
    assert "growth" in app.select_slider[1].label.lower()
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
