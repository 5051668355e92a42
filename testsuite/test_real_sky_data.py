"""The real sky against measurements. docs/validation.md has the figures and their method."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import real_sky
import stations
import tspar

pytestmark = [
    pytest.mark.usefixtures("data"),
    pytest.mark.filterwarnings("ignore::tspar.TsparWarning"),
]


def test_clear_days_without_calibration():
    median = real_sky.clear_days(("spectral",)).median()
    assert abs(median["spectral ghi"]) < 2
    assert abs(median["spectral dhi"]) < 25


def test_diffuse_par_at_helsinki():
    assert abs(real_sky.helsinki(("spectral",)).diffuse.item()) < 25


def test_the_split_beats_dirint_and_erbs_where_it_was_not_fitted():
    mean = real_sky.split(stations.REPORTED).mean()
    assert mean.hourly < min(mean.dirint, mean.erbs)


def test_tilted_planes():
    table = real_sky.planes()
    arctic, golden = table.filter(like="albedo 0.8", axis=0), table.filter(like="Golden", axis=0)
    assert (len(arctic), len(golden)) == (4, 5)
    assert arctic.rmse.mean() < 13
    assert pd.concat([arctic, golden]).bias.abs().max() < 5


def test_par_from_shortwave():
    table = real_sky.par()
    assert table.bias.abs().max() < 5
    assert table.rmse.mean() < table["0.488 rmse"].mean()


@pytest.mark.parametrize("name", real_sky.ROFENTAL)
def test_a_shaded_station_gets_its_own_record_back(name):
    dem, records = real_sky.rofental()
    own = records[name]
    weather = tspar.read_weather(**own, elevation=dem, fill="typical")
    raw = pd.read_csv(own["input"], index_col=0, parse_dates=True).iloc[:, 0].clip(lower=0)
    days = raw.shift(-1, "h").resample("D").sum(min_count=24)["2021"].dropna()
    run = {"weather": weather, "interval": "1d", "timezone": "+01:00", **real_sky.WATTS}
    table = tspar.point_light(dem, real_sky.ROFENTAL[name], "2021-01-01", "2021-12-31", **run)
    found = table.set_index(table.start.dt.tz_localize(None)).total[days.index]
    assert len(days) > 300
    assert np.asarray(found) == approx(np.asarray(days), rel=0.01)
