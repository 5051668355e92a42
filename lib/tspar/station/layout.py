"""What the user says about a record's files."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import tzinfo


@dataclass(frozen=True)
class Layout:
    """The reading options. Whatever is empty must be evident from the files.

    `where` keeps the rows in which each column has one of some values. With `components`,
    direct, diffuse and reflected light are read wherever they are evident. `extras` names
    further columns of numbers, by option. With `lightless`, a quantity, the files need no column
    of light. Rows are `instants`, not intervals, unless something says otherwise. The station's
    `longitude` [°] tells where local days begin. `shift` is in seconds.
    """

    column: str = ""
    time_columns: tuple[str, ...] = ()
    timezone: tzinfo | None = None
    stamp: str = ""
    units: str = ""
    scale: float = 1.0
    shift: float = 0.0
    date_order: str | None = None
    encoding: str | None = None
    station: str = ""
    where: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    pair_column: str = ""
    diffuse_column: str = ""
    direct_column: str = ""
    reflected_column: str = ""
    components: bool = False
    extras: Mapping[str, str] = field(default_factory=dict)
    lightless: str = ""
    instants: bool = False
    longitude: float | None = None
