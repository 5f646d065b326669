import io
import sys

import pytest

from depositsim.cli import output


def test_inspect_knows_a_failure_list_and_leaves_assistance_out_of_its_totals(cli, tmp_path):
    (tmp_path / "f.csv").write_text(
        "CERT,FAILDATE,QBFASSET,COST,RESTYPE,FIN\n"
        "1,4/26/2009,100,20,FAILURE,7\n2,1/5/2010,50,,FAILURE,8\n3,1/16/2009,9000,0,ASSISTANCE,9\n"
    )
    read = cli("inspect", "f.csv", "--json").json
    assert [read[key] for key in ("kind", "failures", "assistance")] == ["failures", 2, 1]
    assert (read["failed_assets"], read["cost_of_failures"]) == (150e3, 20e3)
    assert (read["last_date"], read["failures_without_cost"]) == ("2010-01-05", 1)
    prose = cli("inspect", "f.csv").prose
    assert "cost COST, in units of $1k" in prose
    assert "Not used: FIN" in prose


def test_inspect_adds_up_what_is_given_and_lists_what_is_not(cli, tmp_path):
    (tmp_path / "b.csv").write_text(
        "CERT,ASSET,EQ,DEP,LNLSGR,NALNLS,P9LNLS\n1,300,30,200,150,4,1\n2,100,10,80,,2,0\n"
    )
    read = cli("inspect", "b.csv", "--json").json
    totals = [read[key] for key in ("total_loans", "noncurrent_loans", "tier1_capital")]
    assert totals == [150e3, 7e3, None]
    gap = next(gap for gap in read["missing"] if gap["column"] == "loans")
    assert (gap["banks"], gap["share_of_assets"]) == (1, 0.25)
    assert "No loans for 1 bank with 25% of assets" in cli("inspect", "b.csv").prose


def test_inspect_says_why_a_run_may_have_other_insured_deposits(cli, tmp_path):
    (tmp_path / "b.csv").write_text("CERT,ASSET,EQ,DEP,DEPINS\n1,300,30,200,90\n2,150,9,100,\n")
    read = cli("inspect", "b.csv", "--json").json
    assert (read["insured_deposits_reported"], read["insured_deposits"]) == (90e3, 90e3 + 65e3)
    assert "the total in a run may differ" in read["insured_deposits_note"]
    assert read["insured_deposits_note"] in cli("inspect", "b.csv").prose


def test_strict_reading_is_an_option(cli, tmp_path):
    (tmp_path / "b.csv").write_text("CERT,ASSET,EQ,DEP\n1,100,10,91\n2,900,90,700\n")
    assert cli("inspect", "b.csv", "--json").json["banks"] == 2
    assert "row 2: deposits of" in cli("inspect", "b.csv", "--read", "strict=true").err


def test_the_option_that_a_message_names_works_on_either_kind_of_command(cli, tmp_path):
    (tmp_path / "b.csv").write_text("id;date;2024;equity;deposits\n1;x;1,234;0;1\n")
    options = ["columns.assets=2024", "money_unit=1k", "decimal_mark=point"]
    read, changed = [], []
    for option in options:
        name = option.partition("=")[0]
        assert f"--read {name}=" in cli("inspect", "b.csv", *read).err
        assert f"population.{name}=" in cli("show", "us-banks", "--banks", "b.csv", *changed).err
        read += ["--read", option]
        changed += ["--set", f"population.{option}"]
    assert cli("inspect", "b.csv", *read, "--json").json["total_assets"] == 1234e3
    assert cli("show", "us-banks", "--banks", "b.csv", *changed).status == 0


@pytest.mark.parametrize(
    ("option", "words"),
    [
        ("sheet", "--read sheet: write a name"),
        ("decimal=comma", "Did you mean 'decimal_mark'"),
        ("columns.asets=A", "Did you mean 'assets'"),
        ("encoding=klingon", "is no encoding"),
        ("report_date=01/02/2024", "not a clear date"),
        ("money_unit=lots", "not an amount of money"),
    ],
)
def test_a_bad_reading_option_is_one_message(cli, option, words):
    ended = cli("inspect", "b.csv", "--read", option)
    assert (ended.status, ended.err.count("\n")) == (2, 1)
    assert words in ended.err


def test_a_heading_is_printed_as_text_even_where_only_ascii_can_be(monkeypatch):
    monkeypatch.setattr(sys, "stdout", stream := io.TextIOWrapper(io.BytesIO(), "ascii"))
    output.table(["[red]Crédit\x1b[0m"], [["[/b]"]])
    stream.seek(0)
    printed = stream.read()
    assert "[red]Cr?dit [0m" in printed
    assert "[/b]" in printed


def test_a_file_is_printed_in_utf8_whatever_the_locale(monkeypatch):
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(printed := io.BytesIO(), "ascii"))
    output.print_file("Crédit\n")
    assert printed.getvalue() == b"Cr\xc3\xa9dit\n"
