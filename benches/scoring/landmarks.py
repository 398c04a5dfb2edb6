"""Where the segments begin, against landmarks."""

import csv
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .program import Lumenaut, print_table

# The published landmark at which each segment begins.
BEGINNINGS = {
    "sigmoid": "recto-sigmoid junction",
    "descending": "descending sigmoid junction",
    "transverse": "splenic flexure",
    "ascending": "hepatic flexure",
    "caecum": "ileocaecal valve-caecum centreline",
}


class Line:
    """The centerline of a report."""

    def __init__(self, report: Any) -> None:
        self.points = np.array(report["centerline"]["points"])
        self.distances_mm = np.r_[0, np.cumsum(np.linalg.norm(np.diff(self.points, axis=0), axis=1))]

    def nearest_mm(self, position: ArrayLike) -> float:
        """The distance along it of the point nearest a position."""
        return float(self.distances_mm[np.linalg.norm(self.points - np.asarray(position), axis=1).argmin()])

    def at(self, mm: ArrayLike) -> NDArray[np.float64]:
        """The points at some distances."""
        return np.stack([np.interp(np.asarray(mm), self.distances_mm, axis) for axis in self.points.T], axis=-1)


def beginning_error(report: Any, segment: str, landmark: ArrayLike) -> str:
    """How far past a landmark a segment begins, along the path."""
    begins_mm = next(placed["from_mm"] for placed in report["segments"] if placed["name"] == segment)
    return "not placed" if begins_mm is None else f"{begins_mm - Line(report).nearest_mm(landmark):+.0f} mm"


def report(lumenaut: Lumenaut, masks: Path, work: Path) -> None:
    """Prints the error of each boundary in each mask."""
    rows = []
    for table in sorted(masks.glob("*/landmarks.csv")):
        with table.open() as text:
            marks = {row["name"]: [float(row[axis]) for axis in "xyz"] for row in csv.DictReader(text)}
        found = lumenaut.read(table.with_name("colon_mask.nii.gz"), work / table.parent.name, "--lumen")
        errors = [beginning_error(found, it, marks[name]) if name in marks else "" for it, name in BEGINNINGS.items()]
        rows.append([table.parent.name, *errors])
    if not rows:
        raise SystemExit(f"{masks} has no masks with landmarks: give --data")
    print_table(["Mask", "Rectosigmoid", "Sigmoid to descending", "Splenic", "Hepatic", "Caecum, from the valve"], rows)
