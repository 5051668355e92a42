"""r.tspar.area beside plain r.sun, which is timed on three days and scaled up."""

from common import plain_rsun, sierra, timed

YEAR = {"elevation": "dem", "start": "2025-01-01", "end": "2025-12-30"}

with sierra() as mapset:
    plain = 52 * plain_rsun(mapset)
    cost = timed(mapset, "r.tspar.area", **YEAR, strds="weeks", interval="7d")
    print(mapset.run("r.info", "-h", map="weeks_2025_01_01"))
    print(
        f"52 weekly maps: {cost.seconds:.0f} s, {cost.megabytes:.0f} MB; plain r.sun {plain:.0f} s"
    )
    print(f"{plain / cost.seconds:.1f} times as fast")
