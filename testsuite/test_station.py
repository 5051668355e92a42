"""m.tspar.station on real records, and on simulated ones whose truth is known."""

import json
import sys

import numpy as np
import pandas as pd
import pvlib
import pytest
from matplotlib.image import imread
from pytest import approx

import oracle
from harness import ROOT, SCRIPTS, column, parse_rows
from test_reference import measured
from tspar.cloud import cover
from tspar.station import envelope

TAYLOR = {"BOYM": (-77.71473, 162.4647), "FRLM": (-77.6113, 163.1701), "EXEM": (-77.5887, 163.4175)}
HOARE = -77.62399, 162.8995
ALPS = {"latitude": 46.8, "longitude": 15, "timezone": "+01:00"}


@pytest.fixture
def station(new_mapset):
    """Return a function that runs the module, in a project with no CRS, for its days and report."""
    mapset = new_mapset("XY")

    def run(path, place=None, **options):
        options |= dict(zip(("latitude", "longitude"), place or (), strict=False))
        rows = mapset.rows("m.tspar.station", "--o", input=path, report="report.json", **options)
        days = pd.DataFrame(rows).set_index("date")
        return days, json.loads((mapset.files / "report.json").read_text())

    run.mapset = mapset
    return run


def simulated(start, days, minutes=30):
    """Return a clear sky's shortwave at ALPS, by the end of each interval."""
    ends = pd.date_range(start, periods=days * 1440 // minutes + 1, freq=f"{minutes}min")[1:]
    middles = (ends - pd.Timedelta(minutes=minutes / 2)).tz_localize("+01:00")
    zenith = pvlib.solarposition.get_solarposition(middles, 46.8, 15)["zenith"]
    return pd.Series(1000 * np.maximum(np.cos(np.radians(zenith.to_numpy())), 0) ** 1.2, ends)


def saved(mapset, light, name="light.csv"):
    return mapset.file(name, light.rename("SW_IN").to_csv(index_label="timestamp"))


def test_table_iii_gives_k_near_2():
    light = np.array([23.83, 28.59, 33.98, 29.91, 17.81, 41.08, 35.39])
    expected = np.array([53.93, 59.19, 60.65, 35.18, 43.23, 69.29, 69.99])
    print(f"k = {cover.fit_k(light, expected):.3f}")
    assert cover.fit_k(light, expected) == approx(2, abs=0.05)


def test_classes():
    names = [cover.class_of(value) for value in (0, 0.199, 0.2, 0.5, 0.8, 1, np.nan)]
    assert names == ["clear", "clear", "scattered", "broken", "overcast", "overcast", ""]


def test_the_envelope_is_the_mean_and_one_deviation():
    days = np.tile(np.arange(365), 40)
    mean = 40 - 30 * np.cos(days / 365 * 2 * np.pi)
    totals = mean * (1 + 0.15 * np.random.default_rng(4).normal(size=len(days)))
    upper = envelope.upper_curve(days, totals)[days]
    assert upper == approx(1.15 * mean, rel=0.05)
    assert np.mean(totals < upper) == approx(0.841, abs=0.01)


def test_davos(station, data):
    path = data / "stations" / "davos_2013-2022.csv.gz"
    days, report = station(path, (46.815, 9.855), column="PPFD", timezone="+01:00", plot="p.png")
    assert list(days) == ["station", "total", "complete", "envelope", "cloud_cover", "cloud_class"]
    record = pd.read_csv(path)
    by_day = record["PPFD"].clip(lower=0).groupby(record["TIMESTAMP_MIDDLE"].str[:10])
    known = days["total"].notna()
    assert (known == days["complete"]).all()
    assert known.sum() > 0.98 * (by_day.count() == 48).sum()
    lost = pd.date_range("2013", "2023", freq="30min")[:-1] + pd.Timedelta("15min")
    lost = lost.difference(pd.to_datetime(record.dropna(subset="PPFD")["TIMESTAMP_MIDDLE"]))
    sun = pvlib.solarposition.get_solarposition(lost.tz_localize("+01:00"), 46.815, 9.855)
    assert not known.reindex(
        lost[sun["elevation"] > 0].strftime("%Y-%m-%d").unique(), fill_value=False
    ).any()
    assert days["total"][known].to_numpy() == approx(
        by_day.sum()[known].to_numpy() * 0.0018, abs=0.15
    )
    under = (days["total"] < days["envelope"])[known].mean()
    print(f"conversion {report['conversion']:.4f}; {under:.1%} of {known.sum()} under the envelope")
    assert report["conversion"] == approx(0.50, abs=0.005)
    assert under == approx(0.84, abs=0.05)
    expected = np.clip(2 * (1 - days["total"] / days["envelope"]), 0, 1)
    assert days["cloud_cover"].to_numpy() == approx(expected.to_numpy(), abs=1e-5, nan_ok=True)
    classes = report["cloud_classes"]
    july = days["cloud_class"][known & (days.index.str[5:7] == "07")]
    assert classes["by_month"]["07"]["clear"] == approx((july == "clear").mean())
    assert classes["by_season"]["2016"]["days"] == known["2015-12-22":"2016-12-21"].sum()
    midsummer = [report["curves"][name][183] for name in ("minimum", "mean", "maximum")]
    assert (
        midsummer[0]
        == 0
        < midsummer[1]
        == approx(report["curves"]["total"][183] / 0.0864, rel=1e-3)
    )
    assert "WARNING" not in station.mapset.said
    assert imread(station.mapset.files / "p.png").std() > 0.05


@pytest.mark.parametrize("name", [*TAYLOR, "HO2M"])
def test_taylor_valley(station, data, name):
    path = data / "taylor" / f"met_{name.lower()}.csv"
    days, report = station(path, TAYLOR.get(name, HOARE))
    said = station.mapset.said
    assert ("impossibly high" in said) == (name == "HO2M")
    assert "modelled clear sky" in said
    assert "clock" not in said
    assert set(days["station"]) == {name}
    record = measured(data, name)
    sums = (
        record.clip(lower=0)
        .groupby((record.index - pd.Timedelta("1min")).strftime("%Y-%m-%d"))
        .sum()
    )
    totals = days["total"].dropna()
    assert len(totals) > 140
    assert totals.to_numpy() == approx(sums[totals.index].to_numpy() / 4, abs=6)
    # The paper saw last light on 4 May.
    print(name, report["light_seasons"], f"clock {report['clock_error_hours']:+.2f} h")
    if totals.index[-1] > "2026-06":
        assert "2026-04-30" < report["light_seasons"][0]["last_light"] < "2026-05-08"
        assert (totals["2026-05-08":"2026-07-25"] == 0).all()


@pytest.mark.parametrize(
    ("path", "place", "options", "reading", "factor"),
    [
        (
            "stations/helsinki_1min.csv.gz",
            (60.2268, 25.0192),
            {"column": "PAR_umol"},
            {"usecols": ["PAR_umol"]},
            60e-6,
        ),
        (
            "stations/promice_kpcl_toa5.dat",
            (79.911, -24.083),
            {
                "column": "ShortwaveRadiationIn_Avg",
                "units": "W/m2",
                "scale": 10 / 14.01,
                "timezone": "UTC",
            },
            {"usecols": [10], "skiprows": 3},
            10 / 14.01 / 6,
        ),
        (
            "stations/surfrad_psu17001.dat",
            None,
            {"column": "ghi"},
            {
                "usecols": [8],
                "skiprows": 1,
                "sep": r"\s+",
                "header": None,
                "names": range(48),
                "nrows": 1441,
            },
            1 / 60,
        ),
        (
            "loggers/campbell_toa5.dat",
            (47.286, 7.734),
            {"column": "PPFD_IN_M1_1_1_Avg", "timezone": "+01:00"},
            {"usecols": ["PPFD_IN_M1_1_1_Avg"], "skiprows": [0, 2, 3]},
            60e-6,
        ),
        (
            "loggers/licor.txt",
            (21.43, -157.79),
            {"units": "umol/m2/s", "timezone": "-10:00"},
            {"usecols": [2], "skiprows": 12, "nrows": 627, "sep": "\t", "header": None},
            300e-6,
        ),
    ],
    ids=["helsinki", "promice", "surfrad", "campbell", "licor"],
)
def test_every_logger_against_a_plain_sum(station, data, path, place, options, reading, factor):
    days, report = station(data / path, place, **options)
    values = pd.read_csv(data / path, **reading).iloc[:, 0].clip(lower=0)
    # A hundredth of the LI-COR record's light comes after dusk, and is screened out.
    slack = 0.012 if "licor" in path else 0.002
    assert report["sum_of_readings"] == approx(values.sum() * factor, rel=slack)
    assert "clock" not in station.mapset.said
    assert "impossibly" not in station.mapset.said
    if "surfrad" in path:
        assert days["total"]["2017-01-01"] == approx(values.sum() * factor, rel=0.002)


def test_lux_serves_for_shade_alone(station, data):
    path = data / "loggers" / "hobo_lux.csv"
    days, report = station(path, (48.5, -113.5), shade="shade.csv", plot="lux.png")
    assert "Lux is not PAR" in station.mapset.said
    assert (report["timezone"], report["readings"], days.index[1]) == (
        "UTC-06:00",
        803,
        "2018-04-01",
    )
    assert days[["total", "envelope", "cloud_cover"]].isna().all(axis=None)
    light = simulated("2025-06-01", 2, 15) * 100
    light["2025-06-01 15:15":"2025-06-01 16:00"] *= 0.15
    station(saved(station.mapset, light), **ALPS, units="lux", shade="shade.csv")
    (spell,) = parse_rows((station.mapset.files / "shade.csv").read_text())
    assert (spell["start"], spell["end"]) == (
        "2025-06-01T15:00:00+01:00",
        "2025-06-01T16:00:00+01:00",
    )


def test_screening_and_k(station):
    light = simulated("2021-01-01", 1095)
    clear = light.groupby((light.index - pd.Timedelta("1min")).strftime("%Y-%m-%d")).sum() / 2
    light["2021-03-01 01:00"], light["2021-03-02 12:00"], light["2021-03-03 12:00"] = 50, 3000, -500
    light["2022-07-01 01:00":"2022-07-01 23:00"] *= 0.05
    light["2023-01-10 01:00":"2023-01-10 23:00"] *= 1.4
    light["2022-05-05 01:00":"2022-05-05 23:00"] *= 0.6
    path = saved(station.mapset, light.drop(pd.Timestamp("2021-03-04 12:00")))
    days, report = station(path, **ALPS, overcast="2022-05-05")
    counts = {"night": 1, "negative": 1, "above_limit": 1, "unlike_other_years_days": 2}
    assert report["screened"] == counts | {"missing": 0, "repeated": 0}
    spoilt = ["2021-03-02", "2021-03-03", "2021-03-04", "2022-07-01", "2023-01-10"]
    assert days.index[days["complete"] == 0].tolist() == spoilt
    assert days["total"]["2021-03-01"] == approx(clear["2021-03-01"])
    assert report["k"] == approx(1 / (1 - 0.6), rel=0.08)
    assert days["cloud_cover"]["2022-05-05"] == approx(1)


def test_a_wrong_clock(station):
    path = saved(station.mapset, simulated("2025-06-01", 5))
    _, report = station(path, **ALPS | {"timezone": "UTC"})
    assert "shift=-1.0" in station.mapset.said
    assert report["clock_error_hours"] == approx(1, abs=0.05)
    station(path, **ALPS | {"timezone": "UTC"}, shift=-1)
    assert "clock" not in station.mapset.said
    assert "swapped" in station.mapset.refuses(
        "m.tspar.station", input=path, **ALPS | {"latitude": 162}
    )


def test_the_diffuse_share(station, data):
    sunlit = simulated("2025-06-01", 8, 15)
    shaded = sunlit * 1.1 * np.where(sunlit.index.hour.isin([15, 16]), 0.22, 1)
    shaded["2025-06-03 09:00":"2025-06-03 13:00"] *= 0.4
    files = [saved(station.mapset, light, name) for light, name in ((shaded, "a"), (sunlit, "b"))]
    assert station(files[0], **ALPS, sunlit=files[1])[1]["diffuse_share"] == approx(0.22, abs=0.002)
    _, report = station(data / "taylor/met_ho2m.csv", HOARE, sunlit=data / "taylor/met_frlm.csv")
    print(f"diffuse share at HO2M: {report['diffuse_share']:.2f}; the paper has 0.15 and 0.26")
    assert 0.1 < report["diffuse_share"] < 0.3


def test_the_taylor_valley_example(real_dem, data):
    """Its masks, made without a station, must cut that station's daily error by a third."""
    mapset = real_dem("taylor")
    modules = mapset.files / "bin"
    modules.mkdir()
    for name, script in SCRIPTS.items():
        (modules / name).symlink_to(script)
    env = {"PATH": f"{modules}:{mapset.env['PATH']}"}
    mapset.run(
        sys.executable, ROOT / "examples" / "taylor_valley.py", data / "taylor", ".", env=env
    )
    lakes = {
        row["zone"]: row["mean"] for row in parse_rows((mapset.files / "lakes.csv").read_text())
    }
    print(lakes)
    days = {
        name: pd.read_csv(mapset.files / f"{name}.csv", index_col="date")["2025-12-12":"2026-03-31"]
        for name in TAYLOR
    }
    for lake, name in (("Bonney", "BOYM"), ("Fryxell", "FRLM")):
        assert lakes[lake] == approx(days[name]["total"].sum() * oracle.MOL_PER_WH, rel=0.05)
    sun = {"elevation": "dem", "start": "2025-12-12", "end": "2026-03-31", "timezone": "+13:00"}
    sun |= {"interval": "1d", "quantity": "shortwave", "table": data / "taylor" / "stations.csv"}
    for name, own in days.items():
        others = [other for other in TAYLOR if other != name]
        for other in others:
            days[other].to_csv(mapset.files / f"{other}.part")
        tables = [f"{other}.part" for other in others]
        mapset.run("v.cloud.idw", input="stations", key="name", table=tables, strds=name)
        rows = mapset.rows("r.tspar.point", **sun, cloud_mask=name, engine="sweep")
        masked = column([row for row in rows if row["id"] == name], "total")
        clear, real = (np.sqrt(((own["total"] - m) ** 2).mean()) for m in (own["envelope"], masked))
        print(f"{name}: RMSE {clear:.0f} -> {real:.0f} Wh/m², {1 - real / clear:.0%} less")
        assert real < clear * 2 / 3
