"""Published and measured values. Run with -s to see the figures in docs/validation.md."""

import json

import numpy as np
import pandas as pd
import pvlib
import pytest
from pytest import approx

from harness import column, parse_rows

LATITUDE, LONGITUDE = -77.63, 162.9
SOLSTICE = {"elevation": "dem", "start": "2025-12-21"}
YEAR = {"elevation": "dem", "start": "2025-06-22", "end": "2026-06-21", "preset": "taylor-valley"}
# Acosta et al. (2020), Table II [mol/m²]; its HOEM stood near today's HO2M.
TABLE_II_SOLSTICE = {"BOYM": 65.34, "EXEM": 72.73, "FRLM": 71.83, "HO2M": 67.23}
TABLE_II_YEAR = {"BOYM": 7584, "EXEM": 8477, "FRLM": 8479, "HO2M": 6938}
TABLE_V = {"Fryxell": 7596, "Hoare": 6750, "Bonney": 6903}


@pytest.mark.parametrize(
    ("height", "facing", "sky", "expected"),
    [
        (100, 0, {"linke": 3}, {"beam": 7189, "diffuse": 1865}),
        (1000, 1, {"linke": 3}, {"beam": 7681}),
        (1000, -1, {"linke": 3}, {"beam": 6351}),
        (20, 0, {"sky": "furich"}, {"beam": 5397, "diffuse": 2635}),
    ],
    ids=["level", "north", "south", "furich"],
)
def test_reference_cases(new_mapset, engine, height, facing, sky, expected):
    """EPSG:3031 has its grid north 163° from true north here."""
    mapset = new_mapset("EPSG:3031")
    place = mapset.centre_on(LATITUDE, LONGITUDE, 21, 30)
    north = mapset.ground(LATITUDE, LONGITUDE)[1]
    mapset.write("dem", height - facing * north * np.tan(np.radians(30)))
    options = SOLSTICE | sky | {"quantity": "shortwave", "diffuse_multiplier": 1, "engine": engine}
    mapset.run("r.tspar.area", **options, **{name: name for name in expected})
    (point,) = mapset.rows("r.tspar.point", "-s", **options, coordinates=place)
    for name, value in expected.items():
        cell = mapset.read(name)[10, 10]
        print(f"{name}: map {cell:.0f}, point {point[name]:.0f}, reference {value}")
        assert cell == approx(value, rel=0.01)
        assert point[name] == approx(value, rel=0.01)


def test_reference_par_of_the_preset(new_mapset, engine):
    mapset = new_mapset("EPSG:3031")
    mapset.centre_on(LATITUDE, LONGITUDE, 3, 30)
    mapset.write("dem", 20)
    mapset.run("r.tspar.area", **SOLSTICE, preset="taylor-valley", output="par", engine=engine)
    print(f"PAR {mapset.read('par').mean():.2f}, reference 75.5")
    assert mapset.read("par") == approx(75.5, rel=0.01)
    assert "WARNING" not in mapset.said


@pytest.mark.parametrize(
    ("options", "published", "tolerance"),
    [(SOLSTICE, TABLE_II_SOLSTICE, 0.07), (YEAR, TABLE_II_YEAR, 0.09)],
    ids=["solstice", "year"],
)
def test_stations_against_table_ii(real_dem, data, engine, options, published, tolerance):
    table = data / "taylor/stations.csv"
    rows = real_dem("taylor").rows("r.tspar.point", **options, table=table, engine=engine)
    totals = {row["id"]: row["total"] for row in rows}
    print({k: f"{v:.1f} ({v / published[k] - 1:+.1%})" for k, v in totals.items()})
    assert totals == approx(published, rel=tolerance)


def test_lakes_against_table_v(real_dem, data, engine):
    mapset = real_dem("taylor")
    features = []
    for path in sorted(data.glob("taylor/lake_*.kml")):
        ring = path.read_text().partition("<coordinates>")[2].partition("</")[0].split()
        ring = [[float(value) for value in corner.split(",")[:2]] for corner in ring]
        features.append(
            {
                "type": "Feature",
                "properties": {"lake": path.stem.split("_")[1].title()},
                "geometry": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]},
            }
        )
    lakes = mapset.file(
        "lakes.json", json.dumps({"type": "FeatureCollection", "features": features})
    )
    mapset.run("v.import", input=lakes, output="lakes")
    mapset.run("v.to.rast", input="lakes", output="MASK", use="val")
    zones = {"zones": "lakes", "zone_column": "lake", "statistics": "-"}
    rows = parse_rows(mapset.run("r.tspar.area", **YEAR, **zones, engine=engine))
    means = {row["zone"]: row["mean"] for row in rows}
    print({k: f"{v:.0f} ({v / TABLE_V[k] - 1:+.1%})" for k, v in means.items()})
    assert means == approx(TABLE_V, rel=0.09)


def measured(data, station):
    """Return a station's shortwave [W/m²] by the end of its 15 minutes, in +13:00."""
    record = pd.read_csv(data / f"taylor/met_{station.lower()}.csv")
    record.index = pd.to_datetime(record["timestamp_utc"].str[:19])
    return record["sw_rad_in"][~record.index.duplicated()].dropna().sort_index()


def top_of_atmosphere(days):
    """Return each day's light [Wh/m²] on a level surface above Taylor Valley."""
    phi = np.radians(LATITUDE)
    delta = pvlib.solarposition.declination_spencer71(days.day_of_year).to_numpy()
    half = np.arccos(np.clip(-np.tan(phi) * np.tan(delta), -1, 1))
    shape = half * np.sin(phi) * np.sin(delta) + np.cos(phi) * np.cos(delta) * np.sin(half)
    return pvlib.irradiance.get_extra_radiation(days) * shape * 24 / np.pi


def test_clearest_days_against_measurements(real_dem, data, engine):
    rows = real_dem("taylor").rows(
        "r.tspar.point",
        elevation="dem",
        table=data / "taylor/stations.csv",
        start="2025-11-01",
        end="2026-03-31",
        interval="1d",
        timezone="+13:00",
        quantity="shortwave",
        engine=engine,
    )
    for station in ("BOYM", "FRLM", "EXEM"):
        own = [row for row in rows if row["id"] == station]
        model = pd.Series(column(own, "total"), pd.to_datetime([r["start"][:10] for r in own]))
        record = measured(data, station)
        days = record.groupby((record.index - pd.Timedelta("1min")).floor("D"))
        totals = (days.sum() / 4)[days.size() == 96]
        # Ranked by the model itself, the days picked would be those where it errs low.
        clearness = (totals / top_of_atmosphere(model.index)).dropna()
        clearest = clearness.nlargest(len(clearness) // 5).index
        ratio = model[clearest].sum() / totals[clearest].sum()
        print(f"{station}: {len(clearest)} days, {ratio - 1:+.1%}")
        assert len(clearest) >= 15
        assert ratio == approx(1, abs=0.05)


def test_evening_shadow_at_lake_hoare(real_dem, data, engine):
    rows = real_dem("taylor").rows(
        "r.tspar.point",
        elevation="dem",
        table=data / "taylor/stations.csv",
        start="2025-12-25",
        interval="1min",
        timezone="+13:00",
        engine=engine,
    )
    shade = [r for r in rows if r["id"] == "HO2M" and r["beam"] == 0 and r["start"][11:13] >= "12"]
    begins, ends = pd.Timestamp(shade[0]["start"][:19]), pd.Timestamp(shade[-1]["end"][:19])
    print(f"shade from {begins:%H:%M} to {ends:%H:%M}")
    assert abs(begins - pd.Timestamp("2025-12-25 18:00")) <= pd.Timedelta("30min")
    assert abs(ends - pd.Timestamp("2025-12-25 18:45")) <= pd.Timedelta("30min")
