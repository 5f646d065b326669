"""However a valid table is written, it gives the same banks or is refused."""

import csv
import gzip
import io
import json
import tempfile
from pathlib import Path

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import depositsim as ds
from depositsim.scenarios.data.sources.bank_file import read_banks

FIGURES = ["assets", "equity", "deposits"]
NAMES = ["Ash", "Elm, N.A.", 'The "Fir" Bank', "Crédit Uni", "Total Bank", "St. Mary's | East"]
UNITS = {"": 1, " ($000)": 1e3, " (€m)": 1e6, " th EUR": 1e3, " (₹ crore)": 1e7, "_bn": 1e9}
NUMBERS = {"plain": ("", "."), "English": (",", "."), "German": (".", ","), "French": (" ", ",")}


@st.composite
def some_banks(draw):
    """Rows of an id, a name and three sums, which are whole thousands."""
    rows = []
    for id in range(101, 101 + draw(st.integers(1, 6))):
        assets = draw(st.integers(2_000, 900_000_000))
        shares = draw(st.floats(0.02, 0.15)), draw(st.floats(0.4, 0.8))
        sums = [1000 * round(assets * share) for share in (1, *shares)]
        rows.append([str(id), draw(st.sampled_from(NAMES)), *sums])
    return rows


def written(number, style):
    thousands, decimal = NUMBERS[style]
    text = f"{number:,.6f}".rstrip("0").rstrip(".")
    return text.translate(str.maketrans({",": thousands, ".": decimal}))


@st.composite
def some_table(draw, banks, as_text):
    unit, style = draw(st.sampled_from(list(UNITS))), draw(st.sampled_from(list(NUMBERS)))
    case = draw(st.sampled_from([str, str.title, lambda name: f"Total {name}" if unit else name]))
    headings = [case(name) + unit for name in FIGURES]
    cell = (lambda number: written(number, style)) if as_text else float
    rows = [[*bank[:2], *(cell(x / UNITS[unit]) for x in bank[2:])] for bank in banks]
    if draw(st.booleans()):
        items = ([*r[:2], *pair] for r in rows for pair in zip(headings, r[2:], strict=True))
        return [["id", "name", "Label", "Amount"], *items]
    order = draw(st.permutations(range(6)))
    header = ["id", "name", *headings, draw(st.sampled_from(["Members", "Staff", "Town"]))]
    return [[row[place] for place in order] for row in (header, *([*r, "4100"] for r in rows))]


@st.composite
def some_file(draw, banks):
    kind = draw(st.sampled_from(["csv", "csv", "gzip", "json", "xlsx"]))
    rows = draw(some_table(banks, as_text=kind in ("csv", "gzip")))
    if kind == "json":
        return json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode()
    rows = [["Our banks"], []] * draw(st.booleans()) + rows
    rows += [[], ["Source: our returns"]] * draw(st.booleans())
    if kind == "xlsx":
        book, scaled = openpyxl.Workbook(), draw(st.booleans())
        for row in rows:
            book.active.append(row)
        for cell in (
            c for row in book.active for c in row if scaled and isinstance(c.value, float)
        ):
            cell.value, cell.number_format = cell.value * 1000, "#,##0.0,"
        book.save(saved := io.BytesIO())
        return saved.getvalue()
    separator, end = draw(st.sampled_from(",;\t|^")), draw(st.sampled_from(["\n", "\r\n"]))
    csv.writer(text := io.StringIO(), delimiter=separator, lineterminator=end).writerows(rows)
    data = text.getvalue().encode(draw(st.sampled_from(["utf-8", "utf-8-sig", "utf-16"])))
    return gzip.compress(data) if kind == "gzip" else data


def read(contents):
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "table").write_bytes(contents)
        return read_banks(Path(folder, "table")).frame


def assert_same(frame, banks):
    assert frame[["id", "name"]].to_numpy().tolist() == [bank[:2] for bank in banks]
    sums = [figure for bank in banks for figure in bank[2:]]
    assert frame[FIGURES].to_numpy().ravel().tolist() == pytest.approx(sums, rel=1e-9)
    assert frame["members"].isna().all()


@settings(max_examples=40)
@given(st.data())
@pytest.mark.slow
def test_a_valid_table_gives_its_banks_unless_its_decimal_mark_is_in_doubt(data):
    banks = data.draw(some_banks())
    try:
        frame, refusal = read(data.draw(some_file(banks))), ""
    except ds.InputError as error:
        frame, refusal = None, str(error)
    if frame is None:
        assert "decimal_mark" in refusal
    else:
        assert_same(frame, banks)


@settings(max_examples=25)
@given(
    some_banks(), st.integers(0, 5), st.integers(2, 4), st.sampled_from(["<5", "12 th", "#REF!"])
)
def test_one_cell_that_cannot_be_read_is_refused_by_its_row(banks, row, place, cell):
    row %= len(banks)
    banks[row][place] = cell
    csv.writer(text := io.StringIO()).writerows([["id", "name", *FIGURES], *banks])
    with pytest.raises(ds.InputError, match=f"row {row + 2}: {FIGURES[place - 2]} is '{cell}'"):
        read(text.getvalue().encode())


@settings(max_examples=25)
@given(some_banks(), st.integers(2, 4), st.sampled_from([1e-6, 1e-3, 1e3, 1e6]))
def test_one_column_in_another_unit_is_refused(banks, place, factor):
    banks = [*banks, ["7", "Oak", 5e8, 4e7, 37e7]]
    slipped = [[*bank[:place], bank[place] * factor, *bank[place + 1 :]] for bank in banks]
    records = [dict(zip(["id", "name", *FIGURES], bank, strict=True)) for bank in slipped]
    with pytest.raises(ds.InputError, match="unit"):
        read(json.dumps(records).encode())
