"""A second generator of colon phantoms, which shares no code or shapes with `lumenaut phantom`.

Each seed draws its own course, kind of fold, voxel size and layout, blur, tagging and noise.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
from scipy import ndimage
from scipy.interpolate import CubicSpline
from scipy.spatial import cKDTree

STEP_MM = 0.25
COURSES = [
    [(0, 0, 0), (4, 3, 130), (8, 6, 260)],
    [(0, 0, 0), (30, 12, 70), (-25, -10, 150), (25, 8, 230), (0, 0, 300)],
    [(60, 10, 0), (70, 0, 90), (55, -10, 180), (0, -15, 200), (-55, 0, 175), (-65, 10, 60)],
    [(45 * np.cos(turn), 45 * np.sin(turn), 13 * turn) for turn in np.arange(0, 11, 0.8)],
    [(0, 30, 0), (5, 20, 60), (55, -25, 75), (85, 15, 130), (85, 20, 230), (45, -20, 260), (0, -30, 225)]
    + [(-50, -15, 250), (-85, 15, 215), (-80, 5, 100)],
]
SPACINGS_MM = [(0.7, 0.7, 1.0), (1.0, 1.0, 1.0), (0.8, 0.8, 1.25), (0.9, 0.9, 1.5), (1.25, 1.25, 1.25), (0.8, 0.8, 2.0)]


@dataclass
class Tube:
    """An axis with the radius at each of its points, before and after folds."""

    points: Any
    plain_mm: Any
    radii_mm: Any

    def on_wall(self, random: np.random.Generator, share: float) -> tuple[Any, Any]:
        """A point of the wall at a share of the length and a random angle, and the way out of the lumen there."""
        at = int(share * (len(self.points) - 2))
        outward = np.cross(self.points[at + 1] - self.points[at], random.normal(size=3))
        outward /= np.linalg.norm(outward)
        return self.points[at] + outward * self.radii_mm[at], outward


def draw_tube(random: np.random.Generator, seed: int) -> Tube:
    """A spline whose folds are sharp rings, a wave, or the cusps between pouches."""
    knots = np.array(COURSES[seed % len(COURSES)], dtype=float)
    knots += random.uniform(-4, 4, knots.shape)
    chords = np.r_[0, np.cumsum(np.linalg.norm(np.diff(knots, axis=0), axis=1))]
    points = CubicSpline(chords, knots, bc_type="natural")(np.arange(0, chords[-1], STEP_MM))
    along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
    plain = random.uniform(13, 21) * (1 + 0.12 * np.sin(along / 60 + random.uniform(0, 6)))
    pitch = random.uniform(16, 30)
    phase = along / pitch % 1 - 0.5
    profiles = [
        np.exp(-((phase * pitch / random.uniform(1.5, 3)) ** 2)),
        0.5 + 0.5 * np.cos(2 * np.pi * phase),
        1 - np.abs(np.sin(np.pi * phase)),
    ]
    return Tube(points, plain, plain * (1 - random.uniform(0.12, 0.3) * profiles[seed % 3]))


def generate(seed: int, path: Path) -> dict[str, Any]:
    """Writes a NIfTI scan, and returns its truth in the form that `lumenaut phantom --truth` writes."""
    random = np.random.default_rng(seed)
    tube = draw_tube(random, seed)
    spacing = np.array(SPACINGS_MM[random.integers(len(SPACINGS_MM))])
    has_skin = random.random() < 0.5
    low, high = tube.points.min(axis=0) - 48, tube.points.max(axis=0) + 48
    x, y, z = np.ix_(*(np.arange(low[axis], high[axis], spacing[axis]) for axis in range(3)))
    size = (x.size, y.size, z.size)

    outside = np.ones(size, bool)
    outside[tuple(np.round((tube.points - low) / spacing).astype(int).T)] = False
    near = ndimage.minimum_filter(outside, 2 * np.ceil((tube.plain_mm.max() + 4) / spacing).astype(int) + 1) == 0
    positions = low + np.argwhere(near) * spacing
    away_mm, nearest = cKDTree(tube.points).query(positions, distance_upper_bound=tube.plain_mm.max() + 4)
    nearest = np.minimum(nearest, len(tube.points) - 1)
    wall_mm = away_mm - tube.radii_mm[nearest]

    # The patient lies on the back or the front; the fluid is level, or follows the axis as in simpler generators.
    down, depth = random.choice([1, 1, -1]), random.uniform(0.35, 0.7)
    level = np.quantile(down * tube.points[:, 1] + depth * tube.plain_mm, 0.7)
    levels = np.maximum(down * tube.points[:, 1] + depth * tube.plain_mm, level if seed % 2 else -np.inf)
    fluid_hu = random.uniform(350, 900)
    content = np.where(down * positions[:, 1] > (level if seed % 4 == 1 else levels[nearest]), fluid_hu, -1000.0)

    polyps = []
    for slot, is_polyp in enumerate(random.permutation([True] * 5 + [False] * 3)):
        foot, outward = tube.on_wall(random, 0.06 + 0.11 * (slot + random.uniform(0.35, 0.65)))
        diameter_mm = 6 * 2.5 ** random.random()
        lift = random.choice([0, 0, 0.3, 0.6])
        centre = foot - outward * lift * diameter_mm / 2
        inside = np.linalg.norm(positions - centre, axis=1) < diameter_mm / 2
        if is_polyp:
            submerged = bool(np.mean(content[inside & (wall_mm < 0)] > 0) > 0.5)
            polyps.append(
                {"position": centre.tolist(), "diameter_mm": diameter_mm, "shape": "sessile", "submerged": submerged}
            )
        content[inside] = random.uniform(30, 70) if is_polyp else random.uniform(300, 800)

    around_hu = random.choice([40, -100])
    hu = np.full(size, around_hu, np.float32)
    hu[np.broadcast_to((x - (low[0] + high[0]) / 2) ** 2 + (y - high[1] + 14) ** 2 < 64, size)] = 700
    if has_skin:
        hu[:3], hu[-3:], hu[:, :3], hu[:, -3:] = -1000, -1000, -1000, -1000
    hu[near] = np.where(wall_mm < 0, content, np.where(wall_mm < 2.5, 40, hu[near]))
    hu = ndimage.gaussian_filter(hu, random.choice([0, 0.5, 0.7, 1.0]) / spacing)
    hu += random.choice([10, 20, 30, 40]) * random.standard_normal(size, np.float32)

    ras_from_voxel = np.diag([-1, -1, 1, 1]) @ np.block([[np.diag(spacing), low[:, None]], [np.zeros(3), 1]])
    nifti: Any = nib.nifti1.Nifti1Image
    image = nifti(np.round(hu).astype(np.int16), ras_from_voxel)
    layout = np.c_[random.permutation(3) if seed % 4 == 0 else range(3), random.choice([1, -1], 3)]
    image.as_reoriented(layout).to_filename(path)
    return {"polyps": polyps, "collapsed": [], "centerline": {"points": tube.points[::4].tolist()}}
