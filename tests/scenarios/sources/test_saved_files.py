"""A table gives the same banks however it was saved."""

import codecs
import gzip
import io
import json
import unicodedata
import zipfile
from datetime import date

import pandas as pd
import pytest

import depositsim as ds

HEADER = ["id", "name", "report_date", "assets", "equity", "deposits", "holding_company"]
ROWS = [
    [628, "Crédit Uni", date(2024, 12, 31), 1250400.5, 110200, 1010300, 77],
    [9, "Frail Bank", date(2024, 12, 31), 98000, -1500, 97000, ""],
]
CLEAN = "".join(",".join(map(str, row)) + "\n" for row in (HEADER, *ROWS))
HEAD, FIRST, SECOND = CLEAN.splitlines(keepends=True)
RECORDS = [dict(zip(HEADER, row, strict=True)) for row in ROWS]
PARQUET = pd.read_csv(io.StringIO(CLEAN)).to_parquet(compression=None)


def zipped(**members):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        for name, contents in members.items():
            archive.writestr(name, contents)
    return buffer.getvalue()


def answer(records, total):
    page = {"meta": {"total": total}, "data": [{"data": row, "score": 0} for row in records]}
    return json.dumps(page, default=str)


def assert_as_written(table):
    assert table.frame[HEADER].fillna({"holding_company": ""}).to_numpy().tolist() == [
        ["628", "Crédit Uni", "2024-12-31", 1250400.5, 110200, 1010300, "77"],
        ["9", "Frail Bank", "2024-12-31", 98000, -1500, 97000, ""],
    ]


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "separate accents": unicodedata.normalize("NFD", CLEAN),
    "no-break spaces": CLEAN.replace(" ", "\xa0").replace("assets", "assets\xa0"),
    "windows line ends": CLEAN.replace("\n", "\r\n") + "\x1a",
    "mac line ends": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "declared separator": "sep=~\n" + CLEAN.replace(",", "~"),
    "bars": CLEAN.replace(",", "|"),
    "spaces and quotes": CLEAN.replace(",Crédit Uni", ',"Crédit Uni" ').replace(",", ", "),
    "headings in words": HEAD.title().replace("_", " ") + FIRST + SECOND,
    "headings run together": HEAD.upper().replace("_", "") + FIRST + SECOND,
    "title": "Banks over $1 million; by size, name\nReport date,2024-12-31\n\n" + CLEAN,
    "group headings": "Who,,,Figures,,,\n" + CLEAN,
    "row of units": HEAD + ",,,$,USD,-,\n" + FIRST + SECOND,
    "empty rows": HEAD + "\n" + FIRST + "  \n" + SECOND + ",,,,,,\n\n",
    "totals": CLEAN + "Total,,,1348400.5,108700,1107300,\n",
    "footnote": CLEAN + "\nFigures are unaudited\nSource: our returns,,,,,,\n",
    "code fence": f"```csv\n{CLEAN}```\n",
    "two files joined": HEAD + FIRST + HEAD + SECOND,
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "trailing separators below the header": HEAD + (FIRST + SECOND).replace("\n", ",\n"),
    "unnamed index column": f",{HEAD}0,{FIRST}1,{SECOND}",
    "ids as numbers": CLEAN.replace("628", "00628").replace(",77", ",77.0"),
    "ids shielded": CLEAN.replace("628", '"=""00628"""').replace("\n9,", "\n'009,"),
    "no company written NA": CLEAN.replace(",\n", ",NA\n"),
    "no company written 0": CLEAN.replace(",\n", ",0\n"),
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(**{"banks.csv": CLEAN, "__MACOSX/._banks.csv": "x"}),
    "json list": json.dumps(RECORDS, default=str),
    "json lines": "\n".join(json.dumps(row, default=str) for row in RECORDS),
    "json answer": answer(RECORDS, 2).encode("utf-16"),
    "json pasted": f"```json\n// Saved today\n{answer(RECORDS, 2)}\n```\n",
    "json pages": answer(RECORDS[:1], 2) + answer(RECORDS[1:], 2),
}


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_file_gives_the_figures_that_were_written(banks, form):
    assert_as_written(banks(SAVED[form]))


@pytest.mark.parametrize(
    ("form", "note"),
    [
        ("cp1252", "assumed: the text is in the Windows code page cp1252"),
        ("title", "left out, 2 rows: above the header"),
        ("row of units", "left out, 1 row: units, in row 2"),
        ("totals", "left out, 1 row: totals, labelled 'Total', in row 4"),
        ("footnote", "left out, 2 rows: footnotes, from row 5"),
        ("no company written 0", "assumed: a bank whose holding_company is 0 is independent"),
    ],
)
def test_what_is_set_aside_or_assumed_is_noted(banks, form, note):
    assert str(banks(SAVED[form]).notes[0]).startswith(note)


def test_a_quoted_cell_may_hold_line_breaks_and_separators(banks):
    table = banks('id,assets,equity,deposits,name\n1,10,1,8,"a, b,\nc, d, e, f"\n')
    assert table.frame["name"].item() == "a, b, c, d, e, f"


def test_one_page_of_a_longer_answer_is_refused(banks):
    with pytest.raises(ds.InputError, match="2 of the 4,313 records"):
        banks(answer(RECORDS, 4313))


@pytest.mark.parametrize("place", range(4))
def test_an_unlabelled_total_is_refused_wherever_it_stands(banks, place):
    rows = ["a,10,1,8", "b,30,1,20", "c,17,2,11"]
    rows.insert(place, "Alle,57,4,39")
    with pytest.raises(ds.InputError, match=f"row {place + 2}: .*sums of"):
        banks("\n".join(["id,assets,equity,deposits", *rows]))


@pytest.mark.parametrize("separator", ",|\t")
def test_two_stray_quotes_do_not_swallow_the_banks_between_them(banks, separator):
    text = 'id,name,assets,equity,deposits\n1,"Ash,90,8,70\n2,Elm,50,4,40\n3,Fir",30,2,25\n'
    with pytest.raises(ds.InputError, match="row 2: a quotation mark"):
        banks(text.replace(",", separator))


def test_the_files_of_a_zip_are_joined_where_they_agree(banks):
    sizes = "cert,name,repdte,asset,eq,dep\n1,Ash,6/30/2015,90,8,70\n2,Elm,6/30/2015,50,4,40\n"
    funding = "cert,name,repdte,dep,depdom\n2,Elm,6/30/2015,40,35\n1,Ash,6/30/2015,70,70\n"
    income = "cert,name,repdte,netinc\n1,Ash,6/30/2015,1\n2,Elm,6/30/2015,-2\n"
    files = {"a.csv": funding, "b.csv": sizes, "c.csv": income, "readme.html": "<p>"}
    figures = banks(zipped(**files)).frame[["assets", "foreign_deposits", "net_income"]] / 1e3
    assert figures.to_numpy().tolist() == [[90, 0, 2], [50, 5, -4]]
    with pytest.raises(ds.InputError, match=r"row 3: sheet 'a\.csv' has another dep"):
        banks(zipped(**files | {"a.csv": funding.replace("40", "41")}))
    with pytest.raises(ds.InputError, match=r"row 3 of sheet 'c\.csv': netinc is 'x'"):
        banks(zipped(**files | {"c.csv": income.replace("-2", "x")}))


def test_another_code_page_is_taken_for_cp1252_with_a_note_until_it_is_named(banks):
    cyrillic = CLEAN.replace("Crédit Uni", "Банк Восток").encode("cp1251")
    assert "cp1252; the option encoding changes that" in str(banks(cyrillic).notes[0])
    named = banks(cyrillic, encoding="Windows-1251")
    assert (named.frame["name"][0], named.notes) == ("Банк Восток", ())


def test_utf_16_with_no_byte_order_mark_is_refused_until_it_is_named(banks):
    with pytest.raises(ds.InputError, match=r"no byte-order mark.*--read encoding=utf-16-le"):
        banks(CLEAN.encode("utf-16-le"))
    assert_as_written(banks(CLEAN.encode("utf-16-le"), encoding="utf-16-le"))


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "latin-1", "ISO 8859-15", "mac_roman", "gb18030"]
)
def test_an_encoding_may_be_named_as_python_names_it(banks, encoding):
    assert_as_written(banks(CLEAN.encode(encoding), encoding=encoding))


def test_text_that_is_not_in_the_named_encoding_is_refused(banks):
    with pytest.raises(ds.InputError, match=r"not text in utf-8.*--read encoding="):
        banks(CLEAN.encode("cp1252"), encoding="utf-8")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("title", ["", "# Réforme\n", "© Banque, nº 12\n", "€\n"])
@pytest.mark.parametrize("rows", [1, 200])
def test_a_table_full_of_symbols_and_accents_reads_as_written(banks, encoding, title, rows):
    body = "".join(f"{n};ÖÄÜ São Ação;1\xa0234,5\xa0€;€1;€8\n" for n in range(1, rows + 1))
    frame = banks(f"{title}id;name;assets;equity;deposits\n{body}".encode(encoding)).frame
    assert frame[["name", "assets"]].to_numpy().tolist() == [["ÖÄÜ São Ação", 1234.5]] * rows


def test_text_in_two_encodings_is_taken_for_cp1252_with_a_note(banks):
    table = banks(CLEAN.encode() + "1,Bé,,9,1,8,\n".encode("cp1252"))
    assert table.frame["assets"].tolist() == [1250400.5, 98000, 9]
    assert "code page cp1252" in str(table.notes[0])


def test_a_workbook_is_read_from_the_sheet_that_has_the_columns(banks, workbook):
    title = [[], ["", "Our banks"], []]
    table = banks(
        workbook(Notes=[["Name", "Remark"]], Data=title + [["", *r] for r in (HEADER, *ROWS)])
    )
    assert_as_written(table)
    assert table.source.endswith("sheet 'Data'")


def test_two_sheets_of_banks_need_the_option(banks, workbook):
    book = workbook(Old=[HEADER, ROWS[0]], New=[HEADER, *ROWS])
    with pytest.raises(ds.InputError, match=r"'Old', 'New'.*sheet=New"):
        banks(book)
    with pytest.raises(ds.InputError, match="Did you mean 'New'"):
        banks(book, sheet="Neww")
    assert_as_written(banks(book, sheet="new"))


def test_a_workbooks_row_is_named_as_the_sheet_numbers_it(banks, workbook):
    with pytest.raises(ds.InputError, match="sheet 'A', row 4: assets is 'True'"):
        banks(workbook(A=[[], [], HEADER, [1, "", "", True, 1, 1]]))


def test_a_formula_with_no_result_is_refused(banks, workbook):
    with pytest.raises(ds.InputError, match="row 2: insured_deposits is a formula with no result"):
        banks(workbook(A=[[*HEADER, "insured_deposits"], [*ROWS[0], "=1+1"]]))


@pytest.mark.parametrize(
    ("contents", "message"),
    [
        (CLEAN.replace("Crédit", "Łódź").encode() + b"\xe9", "not text in Unicode or cp1252"),
        (CLEAN.encode("utf-16")[:-1], "not text.*or it is cut short"),
        (HEAD + FIRST.replace(",77", ',"77') + SECOND, "row 2: a quotation mark"),
        (HEAD + FIRST + SECOND.replace("98000", "98,000"), "row 3: 8 cells under 7 headings"),
        (CLEAN.replace("Cré", '"Cré').replace("Frail Bank", '"F, B"'), "row 2: a quotation mark"),
        (CLEAN[:-12], "row 3: 5 cells under 7 headings.*cut short"),
        (CLEAN + "35", "row 4: 1 cells under 7 headings"),
        (answer(RECORDS, 2)[:-9], "this JSON is no table"),
        (answer([], 0), "no records"),
        ('{"errors": [{"status": "400"}]}', "this JSON is no table"),
        ("<!DOCTYPE html><p>Not found", "a web page"),
        (bytes(range(256)), "not text"),
        (b"PAR1 and no more", "damaged"),
        (PARQUET.replace("é".encode(), b"\xff\xff"), "damaged"),
        (b"\xd0\xcf\x11\xe0 and no more", "damaged"),
        (zipped(a=CLEAN)[:-30], "damaged"),
        (zipped(**{"xl/workbook.xml": "<"}), "damaged"),
        (zipped(a=CLEAN, b=CLEAN), "holds 2 files"),
        (zipped(a=zipped(b=CLEAN)), "inside another"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 45 else "",
)
def test_a_broken_file_is_refused_with_the_cause(banks, contents, message):
    with pytest.raises(ds.InputError, match=rf"table\.csv.*{message}"):
        banks(contents)
