"""Size limits. docs/limits.md lists them for users."""

from tspar.errors import TsparError

CELLS = 2_000_000_000
LIDAR_CELLS = 100_000_000
VOXELS = 2_000_000_000
LPI_REACH = 1_000
CLOUD_REACH = 500
CROWN_REACH = 2_000
DAYS = 36_600
RECORD_DAYS = 92_000
ARRAY_VALUES = 2_000_000_000
WEATHER_VALUES = 30_000_000
STATIONS = 200
MAPS = 10_000
POINTS = 10_000
TABLE_ROWS = 5_000_000
TABLE_MB = 1_000
DISTANCE = 500_000


def check(count: float, limit: int, what: str, cure: str) -> None:
    """Refuse a job in which `count` of `what` is over `limit`."""
    if count > limit:
        raise TsparError(f"{count:,.0f} {what}; the limit is {limit:,}. {cure}")


def check_maps(count: int) -> None:
    """Refuse a dataset with too many maps."""
    check(count, MAPS, "maps in strds or a time dimension", "Use a longer interval or fewer days.")
