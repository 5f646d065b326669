import json
import re
from html import unescape

import openpyxl
import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.description.assumptions import assumptions
from worlds import after, bank, one_failure, quietly, still, stormy

MARKUP = "=1+1 <script>alert(1)</script> {{ 7 * 7 }}"


def text_of(html):
    return " ".join(unescape(re.sub(r"<style>.*?</style>|<[^>]*>", " ", html, flags=re.S)).split())


@pytest.fixture
def saved(tmp_path):
    quietly(one_failure(MARKUP), paths=4).save(tmp_path / "out")
    return tmp_path / "out"


def test_a_report_goes_from_the_answer_to_the_assumptions(cli, saved):
    assert cli("report", saved).status == 0
    html = (saved / "report.html").read_text()
    text = text_of(html)
    in_order = [
        "The fund starts with $30m, or 10.00% of insured deposits.",
        "Expected loss to the fund $22.5m",
        f"{MARKUP} $100m 100% 51% to 100% $22.5m",
        f"{MARKUP} is closed, with assets of $100m; the fund loses $22.5m.",
        "0.loss_rate 40%",
    ]
    places = [text.index(words) for words in in_order]
    assert places == sorted(places)
    assert "<script" not in html
    assert all(
        link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="(.*?)"', html)
    )


@pytest.mark.parametrize("name", ["sheehan-1998", "jarrow-2006", "oshinsky-1999", "ruud-2007"])
@pytest.mark.slow
def test_a_paper_reports_its_source_and_its_labels(name, tmp_path):
    scenario = ds.load(name, changes={"block_size": 20})
    quietly(scenario, paths=20).report(tmp_path / "r.html")
    text = text_of((tmp_path / "r.html").read_text())
    assert scenario.source in text
    assert all(label.note in text for label in scenario.inputs.values())


def test_a_run_with_no_failure_and_one_path_has_a_report(tmp_path):
    quietly(still(), paths=1).report(tmp_path / "r.html")
    assert "No bank fails." in (tmp_path / "r.html").read_text()


def test_a_result_that_no_longer_replays_is_reported_without_its_story(cli, saved):
    paths = pd.read_parquet(saved / "paths.parquet")
    paths.assign(final_balance=0.0).to_parquet(saved / "paths.parquet")
    manifest = json.loads((saved / "manifest.json").read_text())
    (saved / "manifest.json").write_text(json.dumps(manifest | {"history": False}))
    assert cli("report", saved).status == 0
    assert "does not replay" in (saved / "report.html").read_text()


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["report", "out", "--out", "mine.html"], "already there"),
        (["report", "out", "--out", "out/manifest.json", "--overwrite"], ".html or .htm"),
        (["report", "out", "--path", 4], "Choose from 0 to 3"),
        (["export", "out", "--out", "t.csv", "--table", "bank"], "Did you mean 'banks'"),
        (["export", "out", "--out", "t.xls"], ".csv, .csv.gz or .xlsx"),
        (["sweep", "one-bank", "--vary", "years=1,2", "--out", "mine.html"], ".xlsx"),
        (["app", "clasroom"], "Did you mean 'classroom'"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(cli, saved, tmp_path, arguments, words):
    (tmp_path / "mine.html").write_text("mine")
    before = {file: file.read_bytes() for file in tmp_path.rglob("*.*")}
    ended = cli(*arguments)
    assert (ended.status, words in ended.err) == (2, True)
    assert {file: file.read_bytes() for file in tmp_path.rglob("*.*")} == before


def test_a_workbook_has_a_sheet_for_each_table_and_no_formula(cli, saved):
    assert cli("export", saved, "--out", "all.xlsx").status == 0
    book = openpyxl.load_workbook("all.xlsx")
    assert book.sheetnames == ["summary", "by_year", "banks", "companies", "assumptions", "prices"]
    assert (book["banks"]["B2"].value, book["banks"]["B2"].data_type) == (MARKUP, "s")
    assert {row[0]: row[1] for row in book["summary"].values}["expected_loss"] == 22.5e6


def test_any_table_goes_to_csv(cli, saved):
    cli("export", saved, "--out", "paths.csv", "--table", "by_path")
    assert pd.read_csv("paths.csv", index_col="path")["failure_losses"].tolist() == [22.5e6] * 4


@pytest.mark.parametrize(
    ("arguments", "column"),
    [
        (["sweep", "one-bank", "--vary", "years=1,2", "--paths", 20], "value"),
        (["compare", "one-bank", "--change", "years=1", "--paths", 20], "difference"),
        (["replicate", "wang-1991"], "simulated"),
    ],
)
def test_a_study_writes_the_table_that_it_prints(cli, arguments, column):
    printed = cli(*arguments, "--workers", 1, "--json", "--out", "t.csv").json
    figures = map(float, re.findall(rf'"{column}": ([^,}}]+)', json.dumps(printed)))
    assert pd.read_csv("t.csv")[column].tolist() == pytest.approx(list(figures))


def test_an_assumption_has_its_nearest_label():
    scenario = ds.load("us-banks", changes={"dynamics.payout": "10%"})
    rows = pd.DataFrame(assumptions(scenario)).set_index("key")
    assert rows.loc["dynamics.workout"].tolist()[::2] == ["50%", "assumed"]
    assert rows.loc["dynamics.payout", "basis"] == "chosen"
    assert "crisis is estimated: standard error" in rows.loc["dynamics.default_rate", "basis"]


def test_everything_shows_itself_in_a_notebook_with_text_as_text():
    row = bank(name=MARKUP, holding_company=MARKUP)
    world = after(still(row, title=MARKUP))
    named = [world.config, quietly(world.config, paths=2), world.bank("A"), world.companies[0]]
    for thing in (*named, world.history.bank("A")):
        assert MARKUP in text_of(thing._repr_html_())
        assert "<script" not in thing._repr_html_()
        assert "mathjax_ignore" in thing._repr_html_()
    assert "open banks, well capitalised 1" in text_of(world._repr_html_())
    assert "assets $100 insured deposits $90 equity $10" in text_of(world.bank("A")._repr_html_())
    assert "no forecast" in world.history._repr_html_()


def test_an_agent_of_many_paths_shows_its_mean_and_says_so():
    world = after(stormy(), 6, paths=16)
    broken = next(bank for bank in world.banks if 0 < bank.failed.mean() < 1)
    text = text_of(broken._repr_html_())
    assert "mean of 16 paths" in text
    assert f"failed {broken.failed.mean():.1%}" in text
