"""Counts a lumen's holes and bridges: its first Betti number, from its Euler number."""

import itertools
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from numpy.typing import NDArray
from scipy import ndimage

Mask = NDArray[np.bool_]


def read_mask(file: Path) -> Mask:
    """Cropped to what is set, with one empty voxel all round."""
    image: Any = nibabel.load(file)
    mask = np.asanyarray(image.dataobj).T > 0
    for axis in range(3):
        used = np.flatnonzero(mask.any(axis=tuple(other for other in range(3) if other != axis)))
        mask = mask[(slice(None),) * axis + (slice(used[0], used[-1] + 1),)]
    return np.pad(mask, 1)


def euler_number(mask: Mask, connectivity: int) -> int:
    """Vertices less edges plus faces less cubes.

    With 6 neighbours the voxels are the vertices, and a cell is there when all its voxels are. With 26 they are the
    cubes, and a cell is there when any voxel round it is.
    """
    join = np.logical_and if connectivity == 6 else np.logical_or
    total = 0
    for count in range(4):
        for axes in itertools.combinations(range(3), count):
            cells = mask
            for axis in axes:
                before = (slice(None),) * axis
                cells = join(cells[(*before, slice(1, None))], cells[(*before, slice(-1))])
            dimension = count if connectivity == 6 else 3 - count
            total += (-1) ** dimension * int(np.count_nonzero(cells))
    return total


def holes_and_bridges(mask: Mask, connectivity: int) -> int:
    """Pieces plus cavities less the Euler number. What is not lumen is joined by the other connectivity."""
    by_faces, by_corners = (ndimage.generate_binary_structure(3, rank) for rank in (1, 3))
    inside, outside = (by_faces, by_corners) if connectivity == 6 else (by_corners, by_faces)
    pieces, cavities = ndimage.label(mask, inside)[1], ndimage.label(~mask, outside)[1] - 1
    return int(pieces + cavities - euler_number(mask, connectivity))
