"""Scenario files as Windows and word processors leave them."""

import pytest

import depositsim as ds

TEXT = """extends = "us-banks"
title = "Crédit \u2013 réforme"
[population]
kind = "file"
path = 'data/banks.csv'
report_date = 2024-06-30
"""


@pytest.fixture(autouse=True)
def _bank_file(file, tmp_path):
    (tmp_path / "data").mkdir()
    file("id,report_date,assets,equity,deposits\n1,2024-06-30,10,1,8\n", "data/banks.csv")


@pytest.mark.parametrize(
    "saved",
    [
        *(TEXT.replace("\n", "\r\n").encode(e) for e in ("utf-8-sig", "utf-16", "cp1252")),
        TEXT.replace("\n", "\r"),
        TEXT.replace("/", "\\"),
    ],
    ids=["byte-order mark", "utf-16", "cp1252", "mac line ends", "backslash"],
)
def test_a_saved_scenario_loads_as_it_was_written(file, saved):
    scenario = ds.load(file(saved, "mine.TOML"))
    assert (scenario.title, scenario.roster.total_assets) == ("Crédit \u2013 réforme", 10)


@pytest.mark.parametrize(
    ("saved", "cure"),
    [
        (TEXT.replace("'data/banks.csv'", r'"data\banks.csv"'), "population.path: .*single quotes"),
        (TEXT.replace("'data/banks.csv'", r'"C:\Users\banks.csv"'), "line 5.*forward slashes"),
        (TEXT.replace('"file"', "\u201cfile\u201d"), "line 4.*straight quotes"),
        (TEXT.replace("kind =", "kind\xa0="), "line 4.*no-break space"),
        (TEXT + "share_of_industry = 0,5", "line 7.*decimal point"),
        (TEXT + "[industry]\nconsolidate = True", "line 8.*lower case"),
        (TEXT + 'kind = "file"\n', "each key .* once"),
        (f"```toml\n{TEXT}```", "line 1.*code fence"),
        ("# 銀行、預金\n".encode("shift_jis"), "not text in Unicode.*Save it as UTF-8"),
        ("a = " + "[" * 2000, "too deeply nested"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_slip_in_a_scenario_is_named_with_its_cure(file, saved, cure):
    with pytest.raises(ds.InputError, match=rf"mine\.toml.*{cure}"):
        ds.load(file(saved, "mine.toml"))
