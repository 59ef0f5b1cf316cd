import datetime as dt
import zipfile

import openpyxl
import pytest

from rlnn_core import read_curve
from rlnn_core.market.files.rows import MAX_CELLS, MAX_FILE_BYTES, MAX_ROWS
from rlnn_core.market.files.workbooks import MAX_UNPACKED_BYTES


@pytest.fixture
def workbook(tmp_path):
    def save(number_format="General", **sheets):
        book = openpyxl.Workbook()
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
            for cell in page["B"]:
                cell.number_format = number_format
        book.save(tmp_path / "quotes.xlsx")
        return tmp_path / "quotes.xlsx"

    return save


def test_the_sheet_that_holds_a_table_is_found_and_its_dates_are_read(workbook):
    rows = [["Yields"], [], ["Date", "1Y", "5Y"], [dt.date(2024, 2, 1), 3, 4], [dt.date(2024, 1, 2), 1, 2]]
    path = workbook(notes=[["Illustrative"]], rates=rows)
    assert read_curve(path, "zero").zero_rates == pytest.approx([0.03, 0.04])


def test_a_cell_formatted_as_a_percentage_is_read_as_it_shows(workbook):
    path = workbook("0.0%", rates=[["Tenor", "Rate"], ["5Y", 0.03125]])
    assert read_curve(path, "zero").zero_rates == pytest.approx([0.03125])


@pytest.mark.parametrize(
    "number_format", ['0.00" %"', '0.00"% p.a."', "0.00_%", "0.00\\%", '[Blue]0.00"%";[Red]-0.00"%"']
)
def test_a_percent_sign_that_is_only_text_or_padding_does_not_scale(workbook, number_format):
    path = workbook(number_format, rates=[["Tenor", "Rate"], ["5Y", 0.35]])
    assert read_curve(path, "zero").zero_rates == pytest.approx([0.0035])


def test_a_unit_that_a_format_writes_after_the_number_counts(workbook):
    assert read_curve(workbook('0"M"', rates=[["Rate", "Tenor"], [3, 18]]), "zero").times == pytest.approx([1.5])
    assert read_curve(workbook('0" bp"', rates=[["5Y", 35]]), "zero").zero_rates == pytest.approx([0.0035])


def test_a_formatted_empty_cell_on_the_last_row_is_nothing(workbook):
    book = openpyxl.load_workbook(path := workbook(rates=[[f"{years}Y", 3] for years in range(1, 6)]))
    book["rates"].cell(1_048_576, 2).number_format = "0.00"
    book.save(path)
    assert read_curve(path).times.tolist() == [1, 2, 3, 4, 5]


def test_a_sheet_name_that_may_describe_the_quotes_is_refused_until_the_caller_settles_it(workbook):
    path = workbook(zero=[["5Y", 4]])
    with pytest.raises(ValueError, match=r"sheet name says 'zero'.* pass kind='zero' or kind='par'"):
        read_curve(path)
    assert read_curve(path, "zero").zero_rates == pytest.approx([0.04])
    assert read_curve(path, "par").discount(5) == pytest.approx(1.04**-5)


def test_one_of_several_tables_must_be_chosen(workbook):
    path = workbook(usd=[["5Y", 4]], eur=[["5Y", 2]])
    with pytest.raises(ValueError, match="choose one with sheet="):
        read_curve(path)
    with pytest.raises(ValueError, match=r"choose one of .*'eur'"):
        read_curve(path, sheet="euro")
    assert read_curve(path, "zero", sheet="eur").zero_rates == pytest.approx([0.02])


def test_a_formula_never_calculated_is_not_taken_for_a_gap(workbook):
    with pytest.raises(ValueError, match=r"line 3 .* recalculate"):
        read_curve(workbook(rates=[["Tenor", "Rate"], ["1Y", 3], ["2Y", "=B2+0.1"]]))


def test_a_small_workbook_that_unpacks_large_is_refused(workbook):
    path = workbook(rates=[["5Y", 4]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/worksheets/sheet9.xml", b" " * (MAX_UNPACKED_BYTES + 1))
    with pytest.raises(ValueError, match="unpacks to over 50 MB"):
        read_curve(path)


def test_a_sheet_with_a_far_off_cell_is_refused(workbook):
    book = openpyxl.load_workbook(path := workbook(rates=[["5Y", 4]]))
    book["rates"].cell(1_000_000, 16_000, "stray")
    book.save(path)
    with pytest.raises(ValueError, match="16,000 columns"):
        read_curve(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (lambda: b"1Y,3\n" * (MAX_FILE_BYTES // 5 + 1), "limit of 40 MB"),
        (lambda: b"1Y,3\n" + b"\n" * MAX_ROWS, "200,000 rows"),
        (lambda: b"1Y,3\n" + b"," * (MAX_CELLS + 1), "5,000,000 cells"),
        (lambda: b"1Y" + b",3" * 2000, "2,001 columns"),
        (lambda: b'1Y,3\n2Y,"3' + b"\n3Y,3" * 40_000, "unclosed quote"),
        (lambda: b"PK\x03\x04 cut off", "not a readable xlsx"),
        (lambda: b"\xd0\xcf\x11\xe0\xa1\xb1", "save it as xlsx"),
        (lambda: "1Y,3".encode("utf-16-be"), "save it as CSV UTF-8"),
        (lambda: b"%PDF-1.7 stream \x00\x01", "neither text"),
    ],
)
def test_a_file_that_is_too_large_or_no_table_is_refused(saved, content, message):
    with pytest.raises(ValueError, match=message):
        read_curve(saved(content()))


def test_a_path_to_no_file_is_named(tmp_path):
    with pytest.raises(FileNotFoundError, match=r"absent\.csv"):
        read_curve(tmp_path / "absent.csv")
    with pytest.raises(ValueError, match="give a CSV or xlsx file"):
        read_curve(tmp_path)
