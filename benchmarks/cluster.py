"""Where one process that reads, receives and writes everything caps a job on a cluster.

Two workers on this machine do the tiles. Their core time over the module's own is the number of
workers that the module can keep busy. The Sierra Nevada is resampled to 10 m, for 11 million cells.
"""

import psutil
from distributed import Client, LocalCluster

from common import Mapset, sierra, timed

YEAR = {"elevation": "fine", "start": "2025-01-01", "end": "2025-12-30", "engine": "sweep"}
JOBS = {"a year's total": {"output": "par"}, "52 weekly maps": {"strds": "weeks", "interval": "7d"}}


def core_seconds(client: Client) -> float:
    """Return the core time that the workers have used."""
    return sum(client.run(lambda: sum(psutil.Process().cpu_times()[:2])).values())


def measure(mapset: Mapset, client: Client) -> None:
    """Time each job."""
    cells = mapset.region()["cells"]
    for label, options in JOBS.items():
        before = core_seconds(client)
        cost = timed(mapset, "r.tspar.area", **YEAR, **options, scheduler=client.scheduler.address)
        workers = core_seconds(client) - before
        print(
            f"{label}: {cost.seconds:.0f} s, {cost.megabytes:.0f} MB. Core time a cell: workers "
            f"{workers / cells * 1e6:.1f} µs, module {cost.core_seconds / cells * 1e6:.2f} µs. "
            f"It keeps {workers / cost.core_seconds:.0f} workers busy."
        )


if __name__ == "__main__":
    workers = LocalCluster(2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with sierra() as mapset, workers, Client(workers) as client:
        mapset.run("g.region", res=10)
        mapset.run("r.resamp.interp", input="dem", output="fine", method="bicubic")
        measure(mapset, client)
