"""r.tspar.daily on a global 0.05° grid with eight instants, beside reading and writing them."""

from common import project, timed

with project("EPSG:4326") as mapset:
    mapset.run("g.region", n=90, s=-90, w=-180, e=180, res=0.05)
    maps = [f"par_{hour}" for hour in range(0, 24, 3)]
    lines = [
        f"{name} = float(rand(500, 2000) * "
        f"max(0, 0.398 * sin(y()) - 0.917 * cos(y()) * cos(x() + {45 * i})))"
        for i, name in enumerate(maps)
    ]
    mapset.run("r.mapcalc", file=mapset.file("maps", "\n".join(lines)), seed=1)
    mapset.run("t.create", output="instants", title="t", description="d")
    mapset.run("t.register", input="instants", maps=maps, start="2025-06-21", increment="3 hours")
    bare = timed(mapset, "r.mapcalc", expression=f"sum = {' + '.join(maps)}").seconds
    mapset.run("g.region", res=10)
    mapset.run("r.tspar.daily", input="instants", strds="compiled")
    mapset.run("g.region", res=0.05)
    seconds, megabytes, _ = timed(
        mapset, "r.tspar.daily", input="instants", strds="days", method="ratio"
    )
    print(f"r.tspar.daily: {seconds:.1f} s, {megabytes:.0f} MB")
    print(f"r.mapcalc adding the eight: {bare:.1f} s; ratio {seconds / bare:.2f}")
