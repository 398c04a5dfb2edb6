"""Whether the findings and the path stay the same in variants of a scan."""

from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from . import marks
from .program import Lumenaut, print_table
from .scans import Scan
from .variants import VARIANTS, Image

LARGE_MM = 10


def flown(report: Any) -> NDArray[np.float64]:
    """The centerline's points outside gaps."""
    line = report["centerline"]
    points: NDArray[np.float64] = np.array(line["points"])[np.array(line["radii_mm"]) > 0]
    return points


def unmirror(report: Any) -> None:
    """Puts a mirrored scan's findings and path back on the patient."""
    for point in [finding["position"] for finding in report["findings"]] + report["centerline"]["points"]:
        point[0] = -point[0]


def compare_findings(before: Any, after: Any) -> list[object]:
    """Those kept, the large ones kept, the new ones, and the most that a size changed."""
    old, new = marks.match(before["findings"], after["findings"])
    large = [one for one in old if one["diameter_mm"] >= LARGE_MM]
    kept = [f"{sum(bool(one['finding']) for one in group)} of {len(group)}" for group in (old, large)]
    changes = [abs(one["finding"]["diameter_mm"] - one["diameter_mm"]) for one in old if one["finding"]]
    return [*kept, len(new), f"{max(changes):.1f} mm" if changes else ""]


def compare_paths(before: Any, after: Any) -> list[object]:
    """The gaps, how far each path lies from the other, and how far the worse end moved."""
    old, new = flown(before), flown(after)
    away = np.concatenate([cKDTree(old).query(new)[0], cKDTree(new).query(old)[0]])
    end_mm = np.linalg.norm(old[[0, -1]] - new[[0, -1]], axis=1).max()
    gaps = " to ".join(str(len(report["centerline"]["gaps"])) for report in (before, after))
    return [gaps, f"{away.mean():.2f} mm ({away.max():.0f})", f"{end_mm:.0f} mm"]


def report(lumenaut: Lumenaut, scans: list[Scan], keep_scans: bool) -> None:
    """Prints a row for each variant of each scan."""
    rows = []
    for scan in scans:
        image = Image.read(scan.file)
        for name, vary in VARIANTS.items():
            folder, variant = scan.folder / vary.__name__, vary(image)
            folder.mkdir(exist_ok=True)
            variant.write(folder / "ct.nii")
            result = lumenaut.read(folder / "ct.nii", folder)
            if not keep_scans:
                (folder / "ct.nii").unlink()
            if variant.is_mirrored:
                unmirror(result)
            changes = compare_findings(scan.report, result) + compare_paths(scan.report, result)
            rows.append([f"{scan.name}, {name}", *changes])
    print("## Variants of the real scans\n")
    findings = ["Findings kept", f"Of {LARGE_MM} mm or more", "New", "Largest change of size"]
    print_table(["Scan", *findings, "Gaps", "Path moved: mean (most)", "Worse end moved"], rows)
