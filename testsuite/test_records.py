"""Records read the same however loggers and people saved them."""

import gzip
from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from tspar.errors import TsparError
from tspar.station.record import Layout, read_record
from tspar.station.series import Series
from tspar.tables.decode import InputFile

TIMES = pd.date_range("2025-12-30 22:00", "2026-01-14 03:00", freq="150min")
VALUES = np.round(np.linspace(0, 2100.5, len(TIMES)), 1)
SECONDS = np.array([time.timestamp() for time in TIMES])


def ending_at_24(time):
    """Return the day and hhmm of a logger for which midnight ends the day."""
    day = (time - timedelta(seconds=1)).normalize()
    minutes = int((time - day).total_seconds() // 60)
    return day, minutes // 60 * 100 + minutes % 60


CLOCKS = {
    "timestamp": lambda t: [f"{t}"],
    "DateTime": lambda t: [f"{t:%d.%m.%Y %H:%M}"],
    "time": lambda t: [f"{t.month}/{t.day}/{t:%y %I:%M:%S %p}"],
    "TIMESTAMP_END": lambda t: [f"{t:%Y%m%d%H%M}"],
    "timestamp_utc": lambda t: [f"{t + timedelta(hours=13):%Y-%m-%dT%H:%M}+13:00"],
    "TS": lambda t: [f"{t.timestamp():.0f}"],
    "date": lambda t: [f"{t.timestamp() / 86400 + 25569:.8f}"],
    "Date|Time": lambda t: [f"{t:%d/%m/%Y}", f"{t.hour}:{t:%M}"],
    "date|time": lambda t: [
        f"{ending_at_24(t)[0]:%Y-%m-%d}",
        "{}:{:02d}".format(*divmod(ending_at_24(t)[1], 100)),
    ],
    "Year|DOY|HHMM": lambda t: [
        t.year if t.hour or t.minute else ending_at_24(t)[0].year,
        ending_at_24(t)[0].day_of_year,
        ending_at_24(t)[1],
    ],
    "year|doy|hour": lambda t: [t.year, t.day_of_year, t.hour + t.minute / 60],
    "year|month|day|hour|minute": lambda t: [t.year, t.month, t.day, t.hour, t.minute],
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("records") / "site.dat"

    def save_and_read(content, **layout):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_record([InputFile(str(path))], "input", Layout(**{"timezone": UTC} | layout))

    return save_and_read


@pytest.mark.parametrize("clock", CLOCKS)
@given(
    separator=st.sampled_from(",;\t"),
    marks=st.sampled_from(["{:.1f}", "{:,.1f}"]),
    european=st.booleans(),
    ending=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-16", "cp1252"]),
    mess=st.sampled_from(["", "newest first", "repeated", "gzip", "units row"]),
    missing=st.sampled_from(["", "NAN", "-9999", "-6999"]),
)
def test_any_way_of_logging(
    read, clock, separator, marks, european, ending, encoding, mess, missing
):
    cells = [marks.format(value) for value in VALUES]
    cells = [cell.translate(str.maketrans(",.", ".,")) if european else cell for cell in cells]
    cells[3] = missing
    rows = [[*CLOCKS[clock](time), cell] for time, cell in zip(TIMES, cells, strict=True)]
    rows = {"newest first": rows[::-1], "repeated": rows + rows[5:9]}.get(mess, rows)
    names = clock.split("|")
    head = [[*names, "PAR (µmol/m²/s)"]]
    if mess == "units row":
        head = [[*names, "PAR"], [*[""] * len(names), "µmol m-2 s-1"]]
    text = ending.join(separator.join(f'"{cell}"' for cell in row) for row in head + rows)
    content = text.encode(encoding)
    record = read(gzip.compress(content, mtime=0) if mess == "gzip" else content)
    assert record.quantity == "par"
    assert (record.times == SECONDS).all()
    np.testing.assert_array_equal(
        record.columns["light"], np.where(VALUES[3] == VALUES, np.nan, VALUES)
    )


def test_a_workbook_and_several_files(tmp_path):
    frame = pd.DataFrame({"Date": TIMES.normalize(), "Time": TIMES.time, "SW_IN": VALUES})
    frame[:90].to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    twice = frame[80:100].to_csv(index=False) + frame[100:].to_csv(index=False)
    (tmp_path / "b.csv").write_text(twice)
    record = read_record(
        [InputFile(str(tmp_path / name)) for name in ("b.csv", "a.xlsx")],
        "input",
        Layout(timezone=UTC),
    )
    assert (record.quantity, record.repeated) == ("shortwave", 10)
    assert (record.times == SECONDS).all()
    assert (record.columns["light"] == VALUES).all()


def test_a_clock_that_follows_summer_time(read):
    zone = ZoneInfo("Europe/Zurich")
    times = pd.date_range("2025-10-26 00:00", periods=10, freq="30min", tz=zone)
    text = "time,PPFD\n" + "".join(f"{time:%Y-%m-%d %H:%M},1\n" for time in times)
    assert read(text, timezone=zone).times.tolist() == [time.timestamp() for time in times]
    with pytest.raises(TsparError, match=r"line 2 .* fixed offset"):
        read("time,PPFD\n2025-03-30 02:30,1\n", timezone=zone)


@pytest.mark.parametrize(
    ("text", "layout", "words"),
    [
        ("time,PPFD\n2025-01-02 10:00,1", {"timezone": None}, "timezone="),
        ("time,PPFD\n01/02/2025 10:00,1", {}, "date_order="),
        ("time,PPFD\n18/04/01 10:00,1\n18/04/09 10:00,1", {}, "date_order="),
        ("time,PAR\n2025-01-02 10:00,1", {}, "units="),
        ("time,SW_IN (mV)\n2025-01-02 10:00,1", {}, "units="),
        ("time,PPFD,SW_IN\n2025-01-02 10:00,1,2", {}, "column="),
        ("when,PPFD\n2025-01-02 10:00,1", {}, "time_column="),
        ("time,PPFD\n2025-01-02 25:00,1", {}, "line 2"),
        ("year,doy,time,PPFD\n2025,400,100,1", {}, "line 2"),
        ('time,PPFD\n2025-01-02 10:00,"1,234"', {}, "thousands"),
        ("station,time,PPFD\nA,2025-01-02 10:00,1\nB,2025-01-02 10:00,2", {}, "station="),
        ("time,PPFD\n2025-01-02 10:00,NAN", {}, "no values"),
        (gzip.compress(b"time,PPFD\n" * 99, mtime=0)[:-9], {}, "gzip"),
    ],
)
def test_what_cannot_be_known_is_asked_for(read, text, layout, words):
    with pytest.raises(TsparError, match=words):
        read(text, **layout)


def test_options_settle_it(read):
    text = "site,d,t,PAR (W/m2)\nA,01/02/25,10:00,1\nB,01/02/25,10:00,2"
    record = read(text, time_columns=("d", "t"), date_order="mdy", station="b", scale=2, shift=60)
    assert record.times.tolist() == [pd.Timestamp("2025-01-02 10:01").timestamp()]
    assert record.columns["light"] == approx([2 * 2 * 4.57])


@given(
    st.sampled_from(["start", "middle", "end"]), st.sampled_from([5, 20, 60]), st.integers(1, 23)
)
def test_a_steady_light_adds_up_whatever_the_step(read, stamp, minutes, hole):
    """The logging step changes on the second day, and one reading is lost on the fourth."""
    first = pd.date_range("2025-06-01", "2025-06-02 12:00", freq="15min")
    times = first.union(pd.date_range(first[-1], "2025-06-06", freq=f"{minutes}min"))
    times = times.drop(pd.Timestamp(2025, 6, 4, hole))
    record = read("time,PPFD\n" + "".join(f"{time},10\n" for time in times), stamp=stamp)
    series = Series.of(record, 80, 0, UTC)
    start = (series.period.days[0].day.day != 1) * 1
    complete = series.complete(record.columns["light"])[start : start + 5]
    assert complete.tolist() == [True, True, True, False, True]
    assert series.by_day(record.columns["light"])[start : start + 5][complete] == approx(240)
