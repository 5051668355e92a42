"""One series of light, written in many layouts, gives one answer."""

import io
import logging
import re
import zipfile
from datetime import UTC, timedelta, timezone

import numpy as np
import pandas as pd
import pvlib
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import tspar
from tspar.errors import TsparError, TsparWarning
from tspar.jobs.records import RecordRequest, read_stations
from tspar.station.light_units import unit_named
from tspar.station.record import Layout, read_record
from tspar.tables.decode import InputFile

pytestmark = pytest.mark.filterwarnings("ignore::tspar.errors.TsparWarning")

CET = timezone(timedelta(hours=1))
PLACE = {"latitude": 47, "longitude": 8}
MINUTES = 30
ENDS = pd.date_range("2024-06-13", periods=3 * 48 + 1, freq="30min")[1:]
STARTS, UTC_ENDS = ENDS - pd.Timedelta("30min"), ENDS - pd.Timedelta("1h")
MIDDLES = (ENDS - pd.Timedelta("15min")).tz_localize(CET)
SINE = np.sin(np.radians(pvlib.solarposition.get_solarposition(MIDDLES, 47, 8)["elevation"]))
CLEAR = pd.Series(1000 * np.maximum(SINE.to_numpy(), 0), ENDS)


def weather(seed=0):
    """Return shortwave [W/m²] under passing clouds, in whole watts."""
    return (CLEAR * np.random.default_rng(seed).uniform(0.2, 1, len(ENDS))).round()


def by_day(light):
    return light.to_numpy().reshape(3, -1).sum(axis=1) * MINUTES / 60


def lines(form, times, *columns):
    return "".join(form.format(*row) + "\n" for row in zip(times, *columns, strict=True))


def table(light, name="SW_IN"):
    return light.rename(name).to_csv(index_label="timestamp")


def summed(*texts, **options):
    files = tuple(InputFile("site.csv", text) for text in texts)
    request = RecordRequest(input=files, **{"timezone": CET} | PLACE | options)
    ((record, place),) = read_stations(request, ())
    return request.summarised(record, place)


def read(text, **layout):
    return read_record([InputFile("site.csv", text)], "input", Layout(**{"timezone": CET} | layout))


ISO = "{0:%Y-%m-%d %H:%M}"
NO_ZONE = {"timezone": None}
UNPLACED = NO_ZONE | {"latitude": None, "longitude": None}
#: What writes a series, and the options that the text needs.
LAYOUTS = {
    "no header": (lambda v: lines(ISO + ";7;{1}", ENDS, v), {"column": "3", "units": "W/m2"}),
    "spaces under one name": (
        lambda v: "stamp light\n" + lines(ISO + " {1}", ENDS, v),
        {"time_column": ("1", "2"), "column": "3", "units": "W/m2"},
    ),
    "prose": (
        lambda v: (
            "Date, time and sun\nGHI: sums in kJ/m2\n\nDate,Time,Rain,GHI\n----\n"
            + lines("{0:%d.%m.%Y,%H:%M},0,{1}", ENDS, v * 1.8)
            + "\nSaved on 1 July 2024, by hand, with care, and, commas\n"
        ),
        {},
    ),
    "two rows of names": (
        lambda v: (
            "\t\t\tHi\tSolar\tSolar\tHi Solar\nDate\tTime\tTemp\tTemp\tRad.\tEnergy\tRad.\n"
            + lines("{0:%m/%d/%y\t%I:%M %p}\t---\t2\t{1}\t0\t999", ENDS, v).replace("M\t", "\t")
        ),
        {},
    ),
    "humidity called HR": (lambda v: "date,HR,Rg\n" + lines(ISO + ",85,{1}", ENDS, v), {}),
    "UTC+9.5": (
        lambda v: "Time (UTC+9.5),GHI\n" + lines(ISO + ",{1}", ENDS + pd.Timedelta("8.5h"), v),
        {},
    ),
    "UTC - 5": (
        lambda v: "Time (UTC - 5),GHI\n" + lines(ISO + ",{1}", ENDS - pd.Timedelta("6h"), v),
        {},
    ),
    "a logger that sleeps": (lambda v: table(v[CLEAR > 0]), {}),
    "blank nights": (lambda v: table(v.where(CLEAR > 0)), {}),
    "thrice at each time": (lambda v: table(pd.concat([v * 0, v * 0, v * 3])), {}),
    "TOA5": (
        lambda v: (
            "TOA5,x\nTIMESTAMP,SlrW_Avg,SlrW_Max,SlrW_TMx\nTS,W/m^2,W/m^2,W/m^2\n,Avg,Max,TMx\n"
            + lines(ISO + ",{1},999," + ISO, ENDS, v)
        ),
        {},
    ),
    "Campbell arrays": (
        lambda v: lines("101,{0:%Y,%j,%H%M},{1}", ENDS, v) + "102,2024,167,2400,1,2,3,4\n",
        {"where": ("1=101",), "column": "5", "units": "W/m2"},
    ),
    "LI-1400": (
        lambda v: (
            '0\t2024-06-12 10:00:00\t"T"\t"SUN"\n1\t2024-06-12 10:00:00\t"SUN"\t"T"\n'
            + "0\t2024-06-13 12:00:00\t20\t999\n"
            + lines("1\t" + ISO + ":00\t{1}\t20", ENDS, v)
        ),
        {"where": ("record=1",), "column": "SUN", "units": "W/m2"},
    ),
    "AmeriFlux": (
        lambda v: (
            "# Site: US-Xyz\n# Version: 1\n"
            + "TIMESTAMP_START,TIMESTAMP_END,SW_IN_POT,SW_BC_IN,SW_IN_1_1_1,SW_IN_SD,SW_OUT\n"
            + lines("{0:%Y%m%d%H%M},{1:%Y%m%d%H%M},1200,3,{2},4,-9999", STARTS, ENDS, v)
        ),
        {},
    ),
    "NEON": (
        lambda v: (
            "startDateTime,endDateTime,inSWMean,inSWMaximum,outSWMean,inSWFinalQF\n"
            + lines("x,{0:%Y-%m-%dT%H:%M:%SZ},{1},999,5,0", UTC_ENDS, v)
        ),
        NO_ZONE,
    ),
    "NSRDB": (
        lambda v: (
            "Source,Location ID,Latitude,Longitude,Time Zone,Elevation,Local Time Zone\n"
            + "NSRDB,1,47,8,0,400,1\nYear,Month,Day,Hour,Minute,Clearsky GHI,GHI,,\n"
            + lines("{0:%Y,%m,%d,%H,%M},999,{1},,", MIDDLES.tz_convert(UTC), v)
        ),
        UNPLACED,
    ),
    "PVGIS, saved from Excel": (
        lambda v: (
            'sep=,\n"Latitude (decimal degrees): 47.000"\n"Longitude (decimal degrees): 8.000"\n'
            + '"TIME(UTC)","G(H)"\n'
            + lines('"{0:%Y%m%d:%H%M}","{1}"', MIDDLES.tz_convert(UTC), v)
        ),
        UNPLACED,
    ),
    "MIDC raw": (
        lambda v: (
            ",Year,DOY,CET,Global Horizontal [W/m^2],Global (stdev) [W/m^2]\n"
            + lines("0,{0:%Y,%j,%H%M},{1},3,-7999,-7999", ENDS, v)
        ),
        NO_ZONE,
    ),
    "USCRN hourly": (
        lambda v: lines(
            "12345 {0:%Y%m%d %H%M} {1:%Y%m%d %H%M} 2.6 8.00 47.00 1 1 1 1 0 {2} 0" + " 9" * 23,
            *(UTC_ENDS, ENDS, v),
        ),
        UNPLACED,
    ),
    "DWD hourly": (
        lambda v: (
            "STATIONS_ID;MESS_DATUM;QN_592;FD_LBERG;FG_LBERG;eor\n"
            + lines("   183;{0:%Y%m%d%H:%M};  1;-999; {1};eor", UTC_ENDS, v * 0.18)
        ),
        NO_ZONE,
    ),
    "PANGAEA": (
        lambda v: (
            "/* DATA DESCRIPTION:\nEvent(s):\tXYZ (Somewhere) * LATITUDE: 47.000000 * "
            + "LONGITUDE: 8.000000 * ELEVATION: 400.0 m * COMMENT: BSRN station\n*/\n"
            + "Date/Time\tHeight [m]\tSWD [W/m**2]\tSWD max [W/m**2]\n"
            + lines("{0:%Y-%m-%dT%H:%M}\t2\t{1}\t999", UTC_ENDS - pd.Timedelta("30min"), v)
        ),
        UNPLACED,
    ),
}
DAYS = pd.date_range("2024-06-13", periods=3)
DAILY_LAYOUTS = {
    "dates": lambda w: "date,Rg (MJ m-2 d-1)\n" + lines("{0:%Y-%m-%d},{1}", DAYS, w * 0.0036),
    "TOA5 at the day's end": lambda w: (
        "TOA5,x\nTIMESTAMP,SlrMJ_Tot\nTS,MJ/m^2\n,Tot\n"
        + lines(ISO + ",{1}", DAYS + pd.Timedelta("1D"), w * 0.0036)
    ),
    "NASA POWER": lambda w: (
        "-BEGIN HEADER-\nDates: in LST\nLocation: latitude 47.0 longitude 8.0\n"
        + "ALLSKY_SFC_SW_DWN  All Sky (kW-hr/m^2/day) \n-END HEADER-\nYEAR,DOY,ALLSKY_SFC_SW_DWN\n"
        + lines("{0:%Y,%j},{1}", DAYS, w / 1000)
    ),
    "KNMI": lambda w: (
        "# STN LON LAT ALT\n# 260  8.000  47.000  1.90  X\n# STN,YYYYMMDD,   Q\n"
        + lines("  260,{0:%Y%m%d}, {1}", DAYS, w * 0.36)
    ),
    "USCRN": lambda w: lines(
        "12345 {0:%Y%m%d} 2.6 8.00 47.00 1 1 1 1 0 {1}" + " 9" * 17, DAYS, w * 0.0036
    ),
    "Daymet, saved from R": lambda w: (
        '"year","yday","dayl..s.","srad..W.m.2."\n' + lines("{0:%Y,%j},57600,{1}", DAYS, w / 16)
    ),
    "our own": lambda w: (
        "station,date,total,complete,envelope\n" + lines("a,{0:%Y-%m-%d},{1},1,8000", DAYS, w)
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@settings(max_examples=4)
@given(seed=st.integers(0, 999))
def test_any_layout_gives_the_same_days(layout, seed):
    write, options = LAYOUTS[layout]
    days = summed(write(weather(seed)), **options)
    assert [day.day for day in days.dates] == [13, 14, 15]
    assert days.totals == approx(by_day(weather(seed)))
    bright = days.values["light"] == weather(seed).max()
    assert (
        not bright.any() or days.series.ends[bright][0] == weather(seed).idxmax().timestamp() - 3600
    )


@pytest.mark.parametrize("layout", DAILY_LAYOUTS)
def test_rows_of_days_keep_their_dates_and_totals(layout):
    days = summed(DAILY_LAYOUTS[layout](by_day(weather())), timezone=None)
    assert [day.day for day in days.dates] == [13, 14, 15]
    assert days.totals == approx(by_day(weather()))


#: What 1 W/m², or 1 µmol/m²/s, amounts to in half an hour.
UNITS = {
    **{"Wh/m2": 0.5, "J/m2": 1800, "kJ m-2": 1.8, "MJ/m²": 0.0018, "J/cm^2": 0.18},
    **{"kWh/m2/day": 0.024, "langley": 1800 / 41840, "mW/cm2": 0.1, "W m⁻²": 1},
    **{
        "mmol/m2": 1.8,
        "mol/m2": 0.0018,
        "mol m-2 d-1": 0.0864,
        "mmol/s/m²": 0.001,
        "µE m-2 s-1": 1,
    },
}


@given(st.sampled_from(list(UNITS)), st.sampled_from(["option", "name", "row", "note"]))
def test_any_unit_wherever_it_is_stated(unit, where):
    head = {
        "option": "time,light\n",
        "name": f"time,light [{unit}]\n",
        "row": f"time,light\n,{unit}\n",
        "note": f"# light: the sensor's, in {unit}\ntime,light\n",
    }[where]
    text = head + lines(ISO + ",{1}", ENDS, weather() * UNITS[unit])
    record = read(text, units=unit * (where == "option"))
    assert record.quantity == ("par" if re.search("mol|E", unit) else "shortwave")
    assert record.columns["light"] == approx(weather().to_numpy())


@pytest.mark.parametrize("text", ["mV", "umol/mol", "m/s", "SW", "J", "degC", "mmol/mol"])
def test_other_units_are_none_of_light(text):
    assert unit_named(text) is None


@pytest.mark.parametrize(
    "name",
    [
        *("SW_IN_POT", "SW_OUT", "SWup", "PPFD_BC_IN", "PAR_below_canopy", "PARout", "SlrW_TMx"),
        *("ghi_clear", "GHI modelled", "PAR (down-facing)", "SW_IN_ERA", "LW_IN", "Diffuse PAR"),
    ],
)
def test_other_light_is_read_only_when_asked_for(name):
    text = f"time,{name},T\n,W/m2,C\n" + lines(ISO + ",{1},5", ENDS, weather())
    with pytest.raises(TsparError, match="column="):
        read(text)
    assert np.isfinite(read(text, column=name).columns["light"]).all()
    beside = read(f"time,{name},GHI\n,W/m2,W/m2\n" + lines(ISO + ",9,{1}", ENDS, weather()))
    assert list(beside.columns) == ["light"]
    assert beside.columns["light"] == approx(weather().to_numpy())


def test_what_was_chosen_is_said(caplog):
    caplog.set_level(logging.INFO, "tspar")
    record = read(table(weather(), "PARin (W/m2)"))
    assert (record.quantity, record.columns["light"].max()) == ("par", weather().max() * 4.57)
    assert re.search(
        r"column PARin \(W/m2\) in W/m2-PAR.* end in UTC\+01:00, as given", caplog.text
    )


@pytest.mark.parametrize(
    ("names", "cells", "words"),
    [
        ("PPFD", "broken", "left out"),
        ("PPFD", "{1}", "no sky gives"),
        ("PPFD_1,PPFD_2", "{1},{1}", "pair_column="),
    ],
)
def test_a_column_that_nobody_asked_for_stops_nothing(names, cells, words):
    text = f"time,GHI,{names}\n" + lines(ISO + ",{1}," + cells, ENDS, weather())
    with pytest.warns(TsparWarning, match=words):
        days = summed(text, column="GHI")
    assert (days.conversion, days.totals) == (None, approx(by_day(weather())))
    with pytest.raises(TsparError):
        summed(text, column="GHI", pair_column="3")


def test_the_parts_of_the_light():
    light = weather()
    text = "time,GHI,dni,share,albedo_pct\n" + lines(
        ISO + ",{1},{2},0.4,20", ENDS, light / 2, light
    )
    record = read(text, units="Wh/m2", diffuse_column="share", components=True)
    for name, factor in {"light": 1, "direct": 2, "diffuse": 0.4, "reflected": 0.2}.items():
        assert record.columns[name] == approx(factor * light.to_numpy())
    dim = "time,PPFD,sky\n" + lines(ISO + ",{1},{2}", ENDS, light / 1000, light / 2000)
    assert read(dim, diffuse_column="sky").columns["diffuse"] == approx(light.to_numpy() / 2000)


def test_levels_are_not_merged_unasked():
    low, high = (lines(f"{ISO},{z},{{1}}", ENDS, weather() * z / 20) for z in (2, 20))
    text = f"time,z,SW_IN\n{low}{high}"
    with pytest.raises(TsparError, match="where=z=20"):
        summed(text)
    assert summed(text, where=("z=20",)).totals == approx(by_day(weather()))
    assert summed(text, where=("z=20", "2.0")).totals == approx(0.55 * by_day(weather()))
    with pytest.raises(TsparError, match="Give one of 2, 20"):
        summed(text, where=("z=3",))
    with pytest.raises(TsparError, match="different sensors"):
        summed(table(weather()), table(weather() / 10))


def test_a_lost_time_of_day_does_not_pass_for_days():
    text = "date,uhr,GHI\n" + lines("{0:%Y-%m-%d,%H:%M},{1}", ENDS, weather())
    with pytest.raises(TsparError, match="time_column="):
        summed(text)
    assert summed(text, time_column=("date", "uhr")).totals == approx(by_day(weather()))


def test_days_keep_their_dates_across_summer_time():
    dates = pd.date_range("2024-03-29", periods=5, tz="Europe/Zurich")
    days = summed(table(pd.Series(100.0, dates)))
    assert days.dates == dates.date.tolist()
    assert days.totals == approx(2400)


def test_sums_over_days_are_no_instants():
    noons = DAYS.tz_localize(CET) + pd.Timedelta("12h")
    for times in (noons, DAYS.date):
        sums = pd.DataFrame({"date": times, "Rg (MJ/m2)": 20})
        with pytest.raises(TsparError, match=r"m\.tspar\.station"):
            tspar.daily_totals(sums, **PLACE)


@settings(max_examples=150)
@given(
    st.sampled_from(list(LAYOUTS)),
    st.integers(0, 400),
    st.integers(0, 60),
    st.text(",;\t \n1a", max_size=2),
)
def test_a_damaged_file_is_read_or_refused_but_never_crashes(layout, place, length, insert):
    write, options = LAYOUTS[layout]
    text = write(weather())
    try:
        days = summed(text[:place] + insert + text[place + length :], **options)
        assert len(days.totals) == len(days.dates)
    except TsparError as error:
        assert re.search(r"input|=", str(error))  # noqa: PT017


def test_dates_with_their_hour_are_not_unix_times():
    record = read("timestamp,GHI\n2024061312,1\n2024061313,2\n", timezone=UTC)
    assert record.times[0] == pd.Timestamp("2024-06-13 12:00").timestamp()


def test_a_zip(tmp_path):
    def packed(*names):
        content = io.BytesIO()
        with zipfile.ZipFile(content, "w") as archive:
            for name in names:
                archive.writestr(name, table(weather()))
        (tmp_path / "a.zip").write_bytes(content.getvalue())
        return read_record([InputFile(str(tmp_path / "a.zip"))], "input", Layout(timezone=CET))

    assert packed("README.txt", "data/a.csv").columns["light"] == approx(weather().to_numpy())
    with pytest.raises(TsparError, match=r"a\.csv, b\.csv\. Unpack"):
        packed("a.csv", "b.csv")


def test_several_stations_in_one_file_with_their_altitudes():
    text = "station,date,Rg\n" + "".join(lines(s + ",{0:%F},{1}", DAYS, [1, 2, 3]) for s in "ABC")
    places = InputFile("t", "id,lat,lon,elevation (ft)\nA,47,8,1000\nb,40,-105,\n")
    with pytest.warns(TsparWarning, match="C is not in table"):
        (a, _), (b, place) = read_stations(RecordRequest(input=(InputFile("f", text),)), [places])
    assert (a.altitude, b.altitude, b.station, place) == (approx(304.8), None, "b", (40, -105))
    assert b.times - a.times == approx(8 * 3600)


@settings(max_examples=20)
@given(first=st.integers(61, 78), count=st.integers(1, 6), blank=st.booleans())
def test_a_gap_is_filled_as_the_message_advises(first, count, blank):
    """Under a steady sky, the light in a gap is known exactly."""
    lost = ENDS[first : first + count]
    text = table(CLEAR.mask(ENDS.isin(lost)) if blank else CLEAR.drop(lost))
    short = summed(text, max_gap=MINUTES * count - 1)
    assert short.complete.tolist() == [True, False, True]
    days = summed(text, max_gap=short.longest_gap[1])
    assert days.totals == approx(by_day(CLEAR), rel=1e-4)
    assert days.filled == approx([0, CLEAR[lost].sum() / 2 / days.totals[1], 0], rel=1e-3)


def test_bright_light_with_no_total_is_an_error():
    holed = CLEAR[ENDS.hour != 12].rename("SW_IN").tz_localize(CET)
    with pytest.raises(TsparError, match="max_gap=60 ") as refusal:
        tspar.station_days(holed, **PLACE)
    advised = re.search(r"max_gap=(\d+)", str(refusal.value))[1]
    days = tspar.station_days(holed, **PLACE, max_gap=advised, altitude=0)
    assert days["total"].to_numpy() == approx(by_day(CLEAR), rel=1e-4)
    assert list(days)[-1] == "filled"
    at_night = pd.Series(800.0, DAYS.tz_localize(CET), name="SW_IN")
    with pytest.raises(TsparError, match="timezone="):
        tspar.daily_totals(at_night, **PLACE)


def test_twilight_counts_where_it_is_most_of_the_light():
    ends = pd.date_range("2024-12-20 00:10", periods=288, freq="10min")
    light = pd.Series(5.0, ends).mask((ends.day == 21) & (ends.hour == 9))
    assert summed(table(light), latitude=67, longitude=15).complete.tolist() == [True, False]


def test_campaigns_in_two_years_are_no_typical_year():
    later = weather().set_axis(ENDS + pd.Timedelta("375D"))
    assert not read(table(pd.concat([weather(), later]))).typical


def test_a_method_that_passes_the_top_of_the_atmosphere_warns():
    """Wang's sinusoid through a reading near midnight soars where the sun does not set."""
    times = pd.date_range("2024-12-20 00:15", periods=6, freq="12h", tz="UTC")
    sine = np.sin(np.radians(pvlib.solarposition.get_solarposition(times, -80, 0)["elevation"]))
    light = (1150 * sine).rename("SW_IN")
    with pytest.warns(TsparWarning, match="method=wang gives more .* method=kriging"):
        wang = tspar.daily_totals(light, -80, 0, method="wang")["total"]
    mean_sine = np.sin(np.radians(80)) * np.sin(np.radians(23.44))
    assert wang.max() > 1408 * 24 * mean_sine
    advised = tspar.daily_totals(light, -80, 0, method="kriging")["total"]
    assert advised.to_numpy() == approx(1150 * 24 * mean_sine, rel=0.05)
