import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.tables import limits

FRAME = pd.DataFrame({"id": range(200), "assets": 10, "equity": 1, "deposits": 8})
TEXT = FRAME.to_csv(index=False)


def test_a_huge_file_is_refused_by_its_size(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as huge:
        huge.truncate(limits.FILE_BYTES + 1)
    with pytest.raises(ds.InputError, match="limit of 250,000,000 bytes"):
        read_banks(tmp_path / "huge.csv")
    with pytest.raises(ds.InputError, match="limit of 10,000,000 bytes"):
        ds.load(tmp_path / "huge.csv")


def test_an_archive_is_refused_by_what_it_holds(banks, monkeypatch):
    with zipfile.ZipFile(zipped := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("banks.csv", TEXT)
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    for packed in (gzip.compress(TEXT.encode()), zipped.getvalue(), FRAME.to_parquet()):
        with pytest.raises(ds.InputError, match="limit of 1,000 bytes unpacked"):
            banks(packed)


@pytest.mark.parametrize("limit", ["ROWS", "CELLS"])
def test_every_format_is_held_to_the_limits_of_a_table(banks, workbook, monkeypatch, limit):
    forms = [TEXT, FRAME.to_json(orient="records"), FRAME.to_parquet()]
    forms.append(workbook(A=FRAME.to_numpy().tolist()))
    monkeypatch.setattr(limits, limit, 100)
    for form in forms:
        with pytest.raises(ds.InputError, match=f"limit of 100 {limit.lower()}"):
            banks(form)
    with pytest.raises(ds.InputError, match=f"limit of 100 {limit.lower()}"):
        read_banks(FRAME)


def test_a_stray_cell_far_down_a_sheet_is_refused_before_the_sheet_is_built(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD900000"] = "x"
    book.save(tmp_path / "stray.xlsx")
    with pytest.raises(ds.InputError, match="limit of 50,000,000 cells"):
        read_banks(tmp_path / "stray.xlsx")


def test_extends_may_go_twenty_deep_and_no_further(file):
    file('extends = "sheehan-1998"', "1.toml")
    chain = [file(f'extends = "{level}.toml"', f"{level + 1}.toml") for level in range(1, 21)]
    assert ds.load(chain[18]).name == "20"
    with pytest.raises(ds.InputError, match="limit of 20 levels of extends"):
        ds.load(chain[19])


def test_a_cycle_through_two_files_is_refused(file):
    file('extends = "b.toml"', "a.toml")
    with pytest.raises(ds.InputError, match="extending itself"):
        ds.load(file('extends = "./a.toml"', "b.toml"))


@pytest.mark.parametrize(
    ("usual", "excessive", "most"),
    [
        ((11_000, 63, 1, 2000), (11_000, 63, 1, 50_000), "22,727"),
        ((1, 63, 1, 200_000), (1, 1000, 1, 200_000), "100,000"),
        ((11_000, 63, 12, 2000), (10_000, 100, 365, 2000), "273"),
    ],
)
def test_a_block_too_large_is_refused_with_the_size_that_fits(usual, excessive, most, monkeypatch):
    monkeypatch.setattr(limits, "block_that_fits", lambda banks: 10**9)
    limits.check_block("s", *usual)
    with pytest.raises(ds.InputError, match=f"s: block_size: .*Set block_size to {most} or less"):
        limits.check_block("s", *excessive)


def test_a_scenario_is_held_to_the_limit_when_it_is_loaded():
    with pytest.raises(ds.InputError, match=r"banks \(4,338\) x block_size \(1,000,000\)"):
        ds.load("us-banks", changes={"block_size": 1_000_000})
