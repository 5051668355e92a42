"""Time and memory under hourly weather: making it, and maps of 1 to 30 years."""

import pandas as pd
import pvlib

from common import sierra, timed

with sierra() as mapset:
    typical = pvlib.iotools.read_tmy3(f"{pvlib.__path__[0]}/data/723170TYA.CSV", coerce_year=1990)
    mapset.run("g.region", raster="dem")
    place = {"latitude": 37.5, "longitude": -119.2, "timezone": "-08:00"}
    run = {"elevation": "dem", "engine": "sweep", "timezone": "-08:00", "start": "1991-01-01"}
    timed(mapset, "r.tspar.area", **run, sky="spectral", output="compiled")
    for years in (1, 10, 30):
        hours = pd.date_range("1991-01-01 01:00", f"{1991 + years}-01-01", freq="h", name="time")
        day = (hours - pd.Timedelta("1h")).day_of_year.to_numpy().clip(max=365) - 1
        light = typical[0].ghi.to_numpy()[24 * day + (hours.hour - 1) % 24]
        # Greensboro's year, moved 22 minutes to suit the longitude.
        record = mapset.file("record.csv", pd.DataFrame({"ghi": light}, hours).to_csv())
        making = {"input": record, **place, "shift": -0.37, "altitude": 300, "fill": "typical"}
        costs = {"making": timed(mapset, "m.tspar.weather", **making, output="weather.nc")}
        period = {**run, "end": f"{1990 + years}-12-31", "weather": "weather.nc"}
        costs["total"] = timed(mapset, "r.tspar.area", **period, output="total")
        if years == 1:
            costs["weeks"] = timed(mapset, "r.tspar.area", **period, strds="weeks", interval="7d")
        for job, cost in costs.items():
            print(f"{years} years, {job}: {cost.seconds:.1f} s, {cost.megabytes:.0f} MB")
