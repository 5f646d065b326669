"""A workbook means what it displays, as .xlsx and as .xls."""

import io

import openpyxl
import pytest
import xlwt

import depositsim as ds

HEADER = ["id", "assets (€m)", "equity (€m)", "deposits (€m)"]
ASH, ELM = ["Ash", 900, 80, 700], ["Elm", 500, 45, 400]


def xlsx(rows, merged=(), hidden_row=None, hidden_sheet=None):
    book = openpyxl.Workbook()
    sheet = book.active
    sheet.title = "Banks"
    for number, row in enumerate(rows, 1):
        for place, cell in enumerate(row, 1):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            sheet.cell(number, place, value).number_format = code
    for top, bottom, place in merged:
        sheet.merge_cells(None, top + 1, place + 1, bottom + 1, place + 1)
    if hidden_row:
        sheet.row_dimensions[hidden_row + 1].hidden = True
    if hidden_sheet:
        other = book.create_sheet("Old", 0)
        other.sheet_state, book.active = "hidden", 1
        for row in hidden_sheet:
            other.append(row)
    book.save(saved := io.BytesIO())
    return saved.getvalue()


def xls(rows, merged=(), hidden_row=None, hidden_sheet=None):
    book = xlwt.Workbook()
    if hidden_sheet:
        other = book.add_sheet("Old")
        other.visibility = 1
        for number, row in enumerate(hidden_sheet):
            for place, cell in enumerate(row):
                other.write(number, place, cell)
    sheet = book.add_sheet("Banks", cell_overwrite_ok=True)
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            value, code = cell if isinstance(cell, tuple) else (cell, "General")
            if str(value).startswith("#"):
                sheet.row(number).set_cell_error(place, value.replace("#N/A", "#N/A!"))
            else:
                sheet.write(number, place, value, xlwt.easyxf(num_format_str=code))
    for top, bottom, place in merged:
        sheet.merge(top, bottom, place, place)
    if hidden_row:
        sheet.row(hidden_row).hidden = True
    book.save(saved := io.BytesIO())
    return saved.getvalue()


@pytest.fixture(params=[xlsx, xls])
def read(request, banks):
    return lambda rows, options=None, **looks: banks(request.param(rows, **looks), **options or {})


@pytest.mark.parametrize("heading", ["PD", "PD (%)"])
@pytest.mark.parametrize("cell", [(0.02, "0.0%"), (0.02, "0%"), (2, '0.0"%"'), (2, r"0\%")])
def test_a_cell_that_shows_two_percent_is_two_percent(read, heading, cell):
    table = read([[], ["", *HEADER, heading], ["", *ASH, cell]])
    assert table.frame["default_probability"].item() == 0.02


@pytest.mark.parametrize(
    "cell",
    [
        (9e8, "#,##0,,"),
        (9e5, "0.0,;[Red](0.0,)"),
        (9e8, "[$€-407] #,##0.00,,"),
        (900, "#,##0.00_);(#,##0.00)"),
        (900, '_-* #,##0\\ "€"_-;\\-* #,##0\\ "€"_-;_-* "-"\\ "€"_-;_-@_-'),
        (900, "0.00E+00"),
        (900, "@"),
    ],
)
def test_a_sum_is_in_the_scale_that_it_shows(read, cell):
    assert read([HEADER, ["Ash", cell, 80, 700]]).frame["assets"].item() == 9e8


@pytest.mark.parametrize(
    ("cell", "fault"),
    [
        ((9e8, '0,,"m"'), r"row 2: assets \(€m\) is '900 m'"),
        ((9, "0%"), "row 2: .*a percentage"),
        ((900, "[$£-809]0"), "money is in £ and €"),
    ],
)
def test_what_a_format_writes_beside_a_sum_is_not_passed_over(read, cell, fault):
    with pytest.raises(ds.InputError, match=fault):
        read([HEADER, ["Ash", cell, 80, 700]])


def test_a_merged_date_or_owner_holds_for_each_of_its_rows(read):
    rows = [["Year", "holding_company", *HEADER], [2024, 7, *ASH], [None, None, *ELM]]
    rows += [[2023, "Oak", *ASH], [None, None, *ELM]]
    merged = [(top, top + 1, place) for top in (1, 3) for place in (0, 1)]
    for year, owner in ((2024, "7"), (2023, "Oak")):
        frame = read(rows, {"report_date": year}, merged=merged).frame
        assert frame["holding_company"].tolist() == [owner, owner]


def test_a_sum_that_is_merged_over_two_banks_is_not_given_to_each(read):
    with pytest.raises(ds.InputError, match=r"row 3: loans \(€m\) is .*merged"):
        read([[*HEADER, "loans (€m)"], [*ASH, 300], [*ELM, None]], merged=[(1, 2, 4)])


def test_a_heading_may_be_merged_with_the_row_of_units(read):
    rows = [["id", "assets", "equity", "deposits"], [None, "€m", "€m", "€m"], ASH]
    assert read(rows, merged=[(0, 1, 0)]).frame["assets"].item() == 9e8


@pytest.mark.parametrize("heading", ["insured_deposits (€m)", "holding_company"])
def test_an_error_is_refused_in_a_column_that_is_read_and_in_no_other(read, heading):
    with pytest.raises(ds.InputError, match=r"row 3: .* is '#REF!'"):
        read([[*HEADER, heading], [*ASH, "#N/A"], [*ELM, "#REF!"]])
    assert len(read([[*HEADER, "remark"], [*ASH, "#N/A"], [*ELM, "#REF!"]]).frame) == 2


def test_a_hidden_bank_is_neither_counted_nor_dropped(read):
    with pytest.raises(ds.InputError, match="row 3: this row is hidden"):
        read([HEADER, ASH, ELM], hidden_row=2)


def test_a_hidden_sheet_is_read_only_by_name(read):
    old = [HEADER, ELM]
    assert read([HEADER, ASH], hidden_sheet=old).frame["id"].item() == "Ash"
    assert read([HEADER, ASH], {"sheet": "Old"}, hidden_sheet=old).frame["id"].item() == "Elm"
    with pytest.raises(ds.InputError, match=r"sheet 'Banks': the column 'deposits' .* is missing"):
        read([HEADER[:3], ASH[:3]], hidden_sheet=old)
