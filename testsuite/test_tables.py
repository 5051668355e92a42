"""Tables read the same however they were saved."""

import csv
import io
from datetime import date

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tspar.errors import TsparError, TsparWarning
from tspar.tables import cells
from tspar.tables.decode import InputFile
from tspar.tables.read import read_table
from tspar.tables.write import Rows, write_table

COLUMNS = {"id": ("id",), "value": ("value",)}
NAMES = st.text("abcXYZ019 ,;'\"=+-@éüß|$", min_size=1, max_size=8).map(str.strip).filter(bool)


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("tables") / "table.csv"

    def save_and_read(content, **options):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(InputFile(str(path)), "table", COLUMNS, **options)

    return save_and_read


@pytest.mark.filterwarnings("ignore::tspar.errors.TsparWarning")
@given(
    rows=st.lists(st.tuples(NAMES.map("n{}".format), st.floats(-900, 900)), min_size=1, max_size=5),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"]),
    separator=st.sampled_from(",;\t|"),
    decimal=st.sampled_from(".,"),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    header=st.sampled_from([("id", "value"), ("ID", " Value (m) "), ("Id", "VALUE")]),
    titles=st.sampled_from([[], [["id and value, by plot"]], [["Plots", ""], ["", ""], []]]),
    blanks=st.sampled_from([[], [[]], [["", ""]]]),
)
def test_any_way_of_saving(
    read, rows, encoding, separator, decimal, ending, header, titles, blanks
):
    sheet = io.StringIO()
    writer = csv.writer(sheet, delimiter=separator, lineterminator=ending)
    writer.writerows([*titles, header])
    for name, value in rows:
        writer.writerows([[name, repr(value).replace(".", decimal)], *blanks])
    table = read(sheet.getvalue().encode(encoding))
    names, values = zip(*rows, strict=True)
    assert table.texts("id") == list(names)
    # Before version 3, pandas may miss the last binary digit.
    assert list(table.numbers("value")) == pytest.approx(values, rel=1e-15, abs=1e-320)


@given(st.binary(max_size=40) | st.text('a1,;"\n ', max_size=30).map(str.encode))
def test_rubbish_is_read_or_refused_but_never_crashes(read, content):
    try:
        table = read(b"id,value\n" + content)
        assert len(table.numbers("value")) == len(table.lines) > 0
    except TsparError as error:
        assert "table=" in str(error)  # noqa: PT017


@given(st.lists(NAMES.filter(lambda name: not name.startswith('="')), min_size=1, max_size=4))
def test_names_stay_text_in_a_spreadsheet_and_come_back(tmp_path_factory, names):
    path = tmp_path_factory.getbasetemp() / "written.csv"
    write_table(path, Rows(["id", "value"], [(name, 1.5) for name in names]))
    for row in csv.reader(io.StringIO(path.read_text())):
        assert row[0][0] not in "=+-@" or row[0][1:].isdigit()
    assert read_table(InputFile(str(path)), "table", COLUMNS).texts("id") == names


def test_a_code_page_is_assumed_aloud_or_named(read):
    content = "id,value\nŘež,1\n".encode("cp1250")
    assert read(content, encoding="cp1250").texts("id") == ["Řež"]
    with pytest.warns(TsparWarning, match="encoding="):
        read(content).texts("id")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        ("id,value\n", "no rows"),
        ("id,value\na,1,5\n", "line 2 has more cells"),
        ("id,value\n\na,one\n", "line 3: 'one'"),
        ("id,value\na,1_000\n", "not a number"),
        ("id,value,Value \na,1,2\nb,1,2,3", "line 3"),
        ("id,value,value\na,1,2\n", "2 columns named value"),
        ('value,id\n1,"a\n2,b\n', "quote"),
        (b"PK\x03\x04", "CSV"),
    ],
)
def test_faults_are_named(read, content, words):
    with pytest.raises(TsparError, match=words):
        read(content).numbers("value")


@pytest.mark.parametrize("cell", ["", " NA ", "#N/A", "NaN", "-9999", "null"])
def test_no_value(cell):
    assert np.isnan(cells.number(cell))


@pytest.mark.parametrize(
    "cell", ["-77.51", "−77,51", "77.51°S", "S 77.51", "77°30'36\"S", "-77 30.6", "-77.51°"]
)
def test_latitudes(cell):
    assert cells.degrees(cell, "NS") == approx(-77.51)


@pytest.mark.parametrize("cell", ["162.4E", "-77.5N", "77 75", "north"])
def test_bad_latitudes(cell):
    with pytest.raises(ValueError, match="is not"):
        cells.degrees(cell, "NS")


@given(
    st.dates(date(1970, 1, 1), date(2068, 12, 31)),
    st.sampled_from(
        ["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d.%m.%Y", "%d-%b-%y", "%B %d, %Y", "%Y-%m-%dT00:00:00"]
    ),
)
def test_dates_that_need_no_option(day, form):
    cell = day.strftime(form)
    assert cells.day(cell, cells.date_order([cell])) == day


def test_date_order_comes_from_the_whole_column():
    assert cells.date_order(["01/02/2025", "13/02/2025"]) == "dmy"
    assert cells.date_order(["01/02/2025", "1/13/2025 12:00 AM"]) == "mdy"
    assert cells.date_order(["01/02/2025"]) is None
    assert cells.day("01/02/2025", "mdy") == date(2025, 1, 2)
    assert cells.day("45658", None) == date(2025, 1, 1)
