"""The same patient in another scan: mirrored, reordered, noisier, or in thicker slices."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import nibabel
import numpy as np
from numpy.typing import NDArray

NOISE_HU = 15
SLICE_MM = 2.5


@dataclass(frozen=True)
class Image:
    """Whole Hounsfield units by x, y and z, and their place in NIfTI's coordinates."""

    hu: NDArray[np.int16]
    affine: NDArray[np.float64]
    is_mirrored: bool = False

    @staticmethod
    def read(file: Path) -> "Image":
        """Reads slice by slice, which spares a copy in floating point."""
        image: Any = nibabel.load(file)
        hu = np.empty(image.shape, np.int16, order="F")
        for z in range(image.shape[2]):
            hu[..., z] = np.rint(image.dataobj[..., z])
        return Image(hu, image.affine)

    def write(self, file: Path) -> None:
        """As NIfTI."""
        image_type: Any = nibabel.Nifti1Image
        image_type(self.hu, self.affine).to_filename(file)


def mirrored(image: Image) -> Image:
    """The patient's left and right change places."""
    return Image(image.hu, np.diag([-1.0, 1, 1, 1]) @ image.affine, is_mirrored=True)


def reordered(image: Image) -> Image:
    """Rows become columns, and the slices run the other way. Each voxel keeps its place in the patient."""
    old_from_new = np.array([[0, 1, 0, 0], [1, 0, 0, 0], [0, 0, -1, image.hu.shape[2] - 1], [0, 0, 0, 1]])
    return Image(image.hu.transpose(1, 0, 2)[..., ::-1], image.affine @ old_from_new)


def noisier(image: Image) -> Image:
    """White noise is added. Slices that only blend their neighbours were not scanned, and get the same blend of it."""
    random, count = np.random.default_rng(0), image.hu.shape[2]
    probes = image.hu[::8, ::8].astype(np.int32)
    blends = np.abs(np.diff(probes, 2, axis=2)).max(axis=(0, 1)) <= 2
    scanned = np.flatnonzero(~np.concatenate([[False], blends, [False]]))

    def noise() -> NDArray[np.float32]:
        return NOISE_HU * random.standard_normal(image.hu.shape[1::-1], np.float32).T

    hu, after = image.hu.copy(order="F"), noise()
    for first, last in zip(scanned, [*scanned[1:], count], strict=True):
        before, after = after, noise()
        for z in range(first, last):
            hu[..., z] += np.rint(before + (after - before) * ((z - first) / (last - first))).astype(np.int16)
    return replace(image, hu=hu)


def thicker(image: Image) -> Image:
    """Each new slice is the mean of what it covers."""
    step = SLICE_MM / float(np.linalg.norm(image.affine[:3, 2]))
    count = image.hu.shape[2]
    hu = np.empty((*image.hu.shape[:2], int(count / step)), np.int16, order="F")
    edges = np.arange(count + 1)
    for z in range(hu.shape[2]):
        weights = np.diff(np.clip(edges, z * step, (z + 1) * step)) / step
        hu[..., z] = np.rint(sum(weights[old] * image.hu[..., old] for old in np.flatnonzero(weights)))
    old_from_new = np.diag([1, 1, step, 1])
    old_from_new[2, 3] = (step - 1) / 2
    return Image(hu, image.affine @ old_from_new)


VARIANTS: dict[str, Callable[[Image], Image]] = {
    "mirrored": mirrored,
    "another voxel order": reordered,
    f"{NOISE_HU} HU more noise": noisier,
    f"{SLICE_MM} mm slices": thicker,
}
