"""A stored result stands on its own, whatever becomes of the model."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import depositsim as ds
from depositsim.agents import Dynamics, StructuralDynamics
from depositsim.plots import style
from depositsim.presentation import institution, narrative
from depositsim.results import failure_list
from depositsim.results import result as results
from worlds import quietly, stormy

TABLES = ("by_path", "fund", "banks", "companies", "failures", "prices")
OF_HISTORY = ("fund", "banks", "companies", "failures", "events", "purchases", "roster")


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """A result, its folder, and its report under the model that made it."""
    folder = tmp_path_factory.mktemp("made")
    result = quietly(stormy(), paths=16, out=folder / "out")
    result.report(folder / "report.html")
    return result, folder / "out", (folder / "report.html").read_text("utf-8")


def change_a_rule(monkeypatch):
    monkeypatch.setattr(StructuralDynamics, "tax", lambda _, profit: 0.9 * profit)


@pytest.fixture(params=["numbered", "unnumbered"])
def later(request, monkeypatch):
    """A model with other arithmetic and without the result's kind of bank."""
    change_a_rule(monkeypatch)
    monkeypatch.delitem(Dynamics.kinds.classes, "structural")
    if request.param == "numbered":
        monkeypatch.setattr(results, "MODEL", results.MODEL + 1)
    return request.param


@pytest.mark.slow
def test_its_tables_failures_report_and_export_are_as_they_were(made, later, cli, tmp_path):
    result, folder, report = made
    opened = ds.open_result(folder)
    assert len(result.failures) > 10
    for table in TABLES:
        assert_frame_equal(getattr(opened, table), getattr(result, table))
    assert_frame_equal(opened.summary(), result.summary())
    assert cli("report", folder, "--out", "later.html").status == 0
    page = (tmp_path / "later.html").read_text("utf-8")
    words = [line for line in report.splitlines() if "data:image" not in line]
    assert [line for line in words if line not in page] == []
    assert page.count("data:image") == report.count("data:image") > 4
    assert cli("export", folder, "--out", "all.xlsx").status == 0
    assumed = pd.read_excel(tmp_path / "all.xlsx", "assumptions", index_col=0)
    assert assumed.loc["dynamics.kind", "value"] == "structural"
    assert cli("export", folder, "--table", "failures", "--out", "failures.csv").status == 0
    cost = pd.read_csv(tmp_path / "failures.csv")["cost"].sum()
    assert cost == pytest.approx(result.failures["cost"].sum())


@pytest.fixture(scope="module")
def pages(made):
    """What the pages of a bank and its company hold, under the model that made them."""
    result, owners = made[0], made[0].banks.dropna(subset="holding_company")
    sisters = owners[owners["holding_company"].duplicated(keep=False)]
    id = next(
        id for id in sisters["id"] if result.bank(id).typical_path not in (None, result.worst_path)
    )
    return id, [words_of(each(id)) for each in (result.bank, result.company)]


def words_of(futures):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(style, "image_bytes", lambda *_: b"")
        return institution.content(futures), futures.fan


@pytest.mark.slow
def test_the_page_of_a_bank_or_company_holds_what_it_did_and_says_what_it_lacks(
    made, pages, later, monkeypatch
):
    monkeypatch.setattr(narrative, "MODEL", results.MODEL)
    opened, (id, before) = ds.open_result(made[1]), pages
    for each, (then, fan) in zip((opened.bank, opened.company), before, strict=True):
        now, same_fan = words_of(each(id))
        assert_frame_equal(same_fan, fan)
        for part in ("verdict", "banks", "peers", "price"):
            assert now[part] == then[part]
        for part in ("lead", "cost"):
            assert now["typical"][part] == then["typical"][part]
        assert ("whose model is not today's" in now["about"]) == (later == "numbered")
    typical = words_of(opened.bank(id))[0]["typical"]
    assert (bool(before[0][0]["typical"]["tables"]), typical["tables"]) == (True, [])
    assert "year by year cannot be shown" in typical["further"]
    assert str(made[1].parent) not in typical["further"]


def test_its_worst_path_is_told_as_it_was(made, later, cli):
    result, folder, _ = made
    opened, id = ds.open_result(folder), result.failures["id"].iloc[0]
    for asked in (["--bank", id], ["--company", opened.replay().companies["id"].iloc[0]], []):
        assert f"path {result.worst_path}, the worst" in cli("trace", folder, *asked).out


def test_a_stored_history_is_the_one_that_a_replay_gives(made):
    stored, lived = ds.open_result(made[1]).replay(), made[0].replay()
    assert stored.story() == lived.story()
    assert stored.columns["banks"]["assets"].unit == "money"
    for table in OF_HISTORY:
        one, other = (getattr(each, table).convert_dtypes() for each in (stored, lived))
        assert_frame_equal(one, other, check_dtype=False)


@pytest.mark.parametrize("is_numbered", [True, False])
def test_a_view_that_needs_a_rerun_names_the_release_and_the_command(
    made, is_numbered, monkeypatch, cli
):
    result, folder, _ = made
    change_a_rule(monkeypatch)
    monkeypatch.setattr(results, "MODEL", results.MODEL + is_numbered)
    another = (result.worst_path + 1) % 16
    for command in (["trace", folder, "--path", another], ["bank", folder, 1, "--paths", 8]):
        refusal = cli(*command)
        assert refusal.status == 2
        assert f"depositsim {ds.__version__}" in refusal.err
        assert f"depositsim run {folder} --paths 16 --seed 0 --out NEW" in refusal.err
    assert not list(folder.glob("*.html"))


def test_a_run_past_the_limits_keeps_neither_history_nor_failures_and_finds_them_again(
    made, monkeypatch, tmp_path
):
    monkeypatch.setattr(results, "MOST_HISTORY_ROWS", 30 * 7 - 1)
    monkeypatch.setattr(failure_list, "MOST_KEPT", 10)
    quietly(stormy(), paths=16, out=tmp_path)
    assert (tmp_path / "worst_path.zip").stat().st_size == 0
    assert pd.read_parquet(tmp_path / "failures.parquet").empty
    assert_frame_equal(ds.open_result(tmp_path).failures, made[0].failures)
    assert ds.open_result(tmp_path).replay().path == made[0].worst_path
