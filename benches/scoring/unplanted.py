"""The real scans as they are, against their labels."""

import math

import numpy as np

from . import marks, topology
from .program import Lumenaut, print_table
from .scans import Scan


def added_holes(lumenaut: Lumenaut, scan: Scan) -> list[str]:
    """The holes and bridges that cleansing adds to the lumen, by 6 and by 26 neighbours."""
    uncleansed = scan.folder / "uncleansed"
    lumenaut.read(scan.file, uncleansed, "--no-cleansing")
    masks = [topology.read_mask(folder / "lumen.nii.gz") for folder in (uncleansed, scan.folder)]
    counts = [[topology.holes_and_bridges(mask, connectivity) for mask in masks] for connectivity in (6, 26)]
    return [f"{after - before:+} ({before} to {after})" for before, after in counts]


def report(lumenaut: Lumenaut, scans: list[Scan]) -> None:
    """Prints a row for each scan."""
    rows, false_marks = [], []
    for scan in scans:
        polyps, left = marks.match(scan.polyps, scan.report["findings"])
        sizes = [f"{polyp['finding']['diameter_mm']:.1f} mm" for polyp in polyps if polyp["finding"]]
        found = f"{len(sizes)} of {len(polyps)}" + (f": {', '.join(sizes)}" if sizes else "")
        valve = scan.report.get("valve")
        valve_off = f"{math.dist(valve, scan.labels['valve']):.0f} mm" if valve else "not found"
        gaps = len(scan.report["centerline"]["gaps"])
        rows.append([scan.name, gaps, found, len(left), valve_off, *added_holes(lumenaut, scan)])
        false_marks.append(len(left))
    print("## Real scans\n")
    heads = ["Scan", "Gaps", "Labelled polyps found", "False marks", "Valve, from its label"]
    print_table([*heads, "Holes and bridges added, 6 neighbours", "26 neighbours"], rows)
    print(f"False marks a scan: {np.mean(false_marks):.2f}\n")
