"""The real pair with stretches painted shut, against the same pair as it is."""

from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk
from scipy import ndimage
from scipy.spatial import cKDTree

from .landmarks import Line
from .pairs import Score, carried_mm, read_pair
from .program import Lumenaut, print_table
from .scans import Scan

FAT_HU = -90
# The lumen is painted in blocks of this many voxels a side, and two blocks beyond, which covers its wall.
BLOCK = 2
# A stretch from and to some shares of the path's length.
Stretch = tuple[float, float]
# What is shut in the supine scan, and in the prone.
CASES: dict[str, tuple[list[Stretch], list[Stretch]]] = {
    "The sigmoid in supine": ([(0.16, 0.28)], []),
    "Sigmoid and descending in supine; transverse in prone": ([(0.14, 0.22), (0.44, 0.52)], [(0.67, 0.8)]),
    "The right transverse in supine; the splenic flexure in prone": ([(0.8, 0.85)], [(0.56, 0.68)]),
    "The rectum in supine; the caecum in prone": ([(0, 0.18)], [(0.925, 1)]),
}


def is_shut(line: Line, mm: Any, stretches: list[Stretch]) -> Any:
    """Whether each of some distances is in a stretch."""
    shares, inside = mm / line.distances_mm[-1], np.zeros(len(mm), bool)
    for start, end in stretches:
        inside |= (start <= shares) & (shares <= end)
    return inside


def painted(scan: Scan, stretches: list[Stretch]) -> Path:
    """A copy of a scan with fat in place of the lumen that is nearest to some stretches of its path."""
    image: Any = sitk.ReadImage(str(scan.file))
    lumen = sitk.GetArrayFromImage(sitk.ReadImage(str(scan.folder / "lumen.nii.gz")))[::BLOCK, ::BLOCK, ::BLOCK]
    blocks, line = np.argwhere(lumen), Line(scan.report)
    offsets_mm = BLOCK * blocks[:, ::-1] * image.GetSpacing()
    positions = image.GetOrigin() + offsets_mm @ np.reshape(image.GetDirection(), (3, 3)).T
    along_mm = line.distances_mm[cKDTree(line.points).query(positions)[1]]

    shut = np.zeros(lumen.shape, bool)
    shut[tuple(blocks[is_shut(line, along_mm, stretches)].T)] = True
    values = sitk.GetArrayFromImage(image)
    of_voxels = np.ix_(*(np.arange(size) // BLOCK for size in values.shape))
    values[ndimage.binary_dilation(shut, iterations=2)[of_voxels]] = FAT_HU
    copy: Any = sitk.GetImageFromArray(values)
    copy.CopyInformation(image)
    sitk.WriteImage(copy, str(scan.folder / "painted.nii"))
    return scan.folder / "painted.nii"


def report(lumenaut: Lumenaut, scans: list[Scan], work: Path) -> None:
    """Prints how far the match of the paths moves, every 10 mm where both stay open, and the real polyp's error."""
    whole = read_pair(lumenaut, [scan.file for scan in scans], work)
    lines = [Line(it) for it in whole]
    here_mm = np.arange(0, lines[0].distances_mm[-1], 10)
    there_mm = carried_mm(whole[0], here_mm)
    polyp = [scan.polyps[0]["position"] for scan in scans]
    rows = []
    for name, shut in CASES.items():
        reports = read_pair(lumenaut, [painted(scan, it) for scan, it in zip(scans, shut, strict=True)], work)
        here, there = (Line(it) for it in reports)
        is_open = ~is_shut(lines[0], here_mm, shut[0]) & ~is_shut(lines[1], there_mm, shut[1])
        predicted = there.at(carried_mm(reports[0], [here.nearest_mm(at) for at in lines[0].at(here_mm[is_open])]))
        moved_mm = np.linalg.norm(predicted - lines[1].at(there_mm[is_open]), axis=1)
        score = Score([])
        score.add(reports, [(polyp[0], polyp[1])])
        polyp_cells = ["yes" if score.matched else "no", f"{max(score.errors_mm, default=np.nan):.1f} mm"]
        rows.append([name, f"{moved_mm.mean():.1f} mm ({moved_mm.max():.0f})", *polyp_cells])
    print_table(["Painted shut", "The match moves: mean (most)", "The polyp is matched", "Its worse error"], rows)
