import csv
import errno

import openpyxl
import pandas as pd
import pytest

import depositsim as ds
from depositsim.scenarios.data.sources.bank_file import read_banks
from depositsim.scenarios.data.tables.writer import write_table

NAMES = ["=1+1", "+A1", "-A1", "@SUM(A1)", "#REF!", "Crédit, Uni"]
BANKS = pd.DataFrame(
    {"id": list("abcdef"), "name": NAMES, "assets": 10.5, "equity": -1, "deposits": 8, "=x": None}
)


def test_text_in_csv_is_no_formula_and_numbers_stay_numbers(tmp_path):
    write_table(BANKS.astype({"name": "category"}), tmp_path / "t.csv")
    header, *rows = csv.reader((tmp_path / "t.csv").read_text("utf-8").splitlines())
    assert header[-1] == "'=x"
    assert [row[1] for row in rows] == ["'=1+1", "'+A1", "'-A1", "'@SUM(A1)", *NAMES[4:]]
    assert rows[0][2:] == ["10.5", "-1", "8", ""]


def test_text_in_a_workbook_is_typed_as_text(tmp_path):
    write_table(
        BANKS.assign(id="a\x1bb", day=pd.Timestamp(2020, 1, 2), up=True), tmp_path / "t.xlsx"
    )
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["B"][1:]] == [(n, "s") for n in NAMES]
    values = ["a b", "=1+1", 10.5, -1, 8, None, pd.Timestamp(2020, 1, 2), True]
    assert ([cell.value for cell in sheet[2]], sheet["F1"].data_type) == (values, "s")


@pytest.mark.parametrize("name", ["t.csv", "t.CSV.gz", "new/t.xlsx"])
def test_what_is_written_reads_back_with_its_named_index(tmp_path, name):
    write_table(BANKS.set_index("id"), tmp_path / name)
    frame = read_banks(tmp_path / name).frame
    assert (frame["id"].tolist(), frame["name"].tolist()) == (list("abcdef"), NAMES)


def test_a_file_is_replaced_only_when_asked(file):
    path = file("mine")
    with pytest.raises(ds.InputError, match="--overwrite"):
        write_table(BANKS, path)
    assert path.read_text() == "mine"
    write_table(BANKS, path, overwrite=True)
    assert len(pd.read_csv(path)) == 6


def test_a_full_disk_leaves_the_old_file_and_nothing_else(file, tmp_path, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    path = file("mine")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(ds.InputError, match="No space left"):
        write_table(BANKS, path, overwrite=True)
    assert (list(tmp_path.iterdir()), path.read_text()) == ([path], "mine")


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("t.pdf", "end the file's name"),
        ("d.csv", "a folder"),
        ("table.csv/t.csv", "nothing can be"),
    ],
)
def test_a_bad_destination_is_refused(file, tmp_path, name, message):
    file("mine")
    (tmp_path / "d.csv").mkdir()
    with pytest.raises(ds.InputError, match=message):
        write_table(BANKS, tmp_path / name, overwrite=True)
