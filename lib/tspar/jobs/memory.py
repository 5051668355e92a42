"""How a map's job divides ``memory=``."""

from collections.abc import Sequence

from tspar.jobs.request import ComputingRequest
from tspar.jobs.tiling import PatchReader
from tspar.model.engine import BLOCK_BYTES
from tspar.units import BYTES_PER_MB

# Python with GRASS's libraries, and numba, take so much before any map is read.
_AT_START, _COMPILER = 110 * BYTES_PER_MB, 120 * BYTES_PER_MB
# Smaller tiles would save nothing beside that.
_SMALL = 32 * BYTES_PER_MB
# A cell of terrain is held as it was read, and again as it is searched.
_TERRAIN_BYTES = 8
# The shares for terrain that is read ahead, and that a tile gets whatever the rest needs.
_READ_AHEAD, _LEAST = 1 / 16, 1 / 4


def spare_cells(computing: ComputingRequest, readers: int) -> int:
    """Return the cells that each of so many `readers` may read ahead."""
    return int(computing.memory * BYTES_PER_MB * _READ_AHEAD / 4 / readers)


def tile_memory(computing: ComputingRequest, readers: Sequence[PatchReader], threads: int) -> int:
    """Return the bytes that are left for a tile."""
    memory, terrain = computing.memory * BYTES_PER_MB, 0
    for reader in readers:
        widest = max(own.window(own.tiles(1_000_000)[0]).cells for own in reader.subgrids)
        terrain += max(widest, reader.spare_cells) * _TERRAIN_BYTES
    kernels = _COMPILER + computing.sky_bytes + threads * BLOCK_BYTES
    others = _AT_START + terrain + kernels * (computing.engine == "sweep")
    return int(max(memory - others, memory * _LEAST, min(memory, _SMALL)))
