"""A smooth bend of space, of a scan in it, and of positions."""

from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk
from numpy.typing import ArrayLike, NDArray

# The height and the length of the waves: loops move against each other as far as they do in the real pair.
HEIGHT_MM = 15.0
WAVE_MM = 260.0
# The bend is tabulated on a lattice this fine.
LATTICE_MM = 4.0


class Bend:
    """Three waves, each of which moves one coordinate by the other two."""

    def __init__(self, seed: int) -> None:
        random = np.random.default_rng(seed)
        self.phases = random.uniform(0, 2 * np.pi, 3)
        angles = random.uniform(0, 2 * np.pi, 3)
        self.waves = np.array([np.roll([0, np.cos(angle), np.sin(angle)], axis) for axis, angle in enumerate(angles)])

    def back(self, bent: NDArray[np.float64]) -> NDArray[np.float64]:
        """The way from positions in the bent scan to where they came from."""
        return np.asarray(HEIGHT_MM * np.sin(2 * np.pi / WAVE_MM * bent @ self.waves.T + self.phases))

    def moved(self, positions: ArrayLike) -> NDArray[np.float64]:
        """Where positions of the scan are in its bent copy."""
        bent = start = np.asarray(positions, dtype=np.float64)
        for _ in range(40):
            bent = start - self.back(bent)
        return bent

    def write(self, scan: Path, copy: Path) -> None:
        """Writes the bent copy, on a grid that is long enough to keep both ends."""
        image: Any = sitk.ReadImage(str(scan))
        margin = [0, 0, int(HEIGHT_MM / image.GetSpacing()[2])]
        untyped: Any = sitk
        grid = untyped.ConstantPad(image, margin, margin)
        corners = np.array([grid.TransformIndexToPhysicalPoint(index) for index in [(0, 0, 0), grid.GetSize()]])
        low, high = corners.min(axis=0) - LATTICE_MM, corners.max(axis=0) + 2 * LATTICE_MM
        z, y, x = np.meshgrid(*[np.arange(low[axis], high[axis], LATTICE_MM) for axis in (2, 1, 0)], indexing="ij")
        field: Any = sitk.GetImageFromArray(self.back(np.stack([x, y, z], axis=-1)), isVector=True)
        field.SetOrigin(low.tolist())
        field.SetSpacing([LATTICE_MM] * 3)
        transform = untyped.DisplacementFieldTransform(field)
        sitk.WriteImage(sitk.Resample(image, grid, transform, sitk.sitkLinear, -1000), str(copy))
