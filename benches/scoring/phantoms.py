"""Seeded phantoms from two generators: polyps found, false marks, sizes and the centerline."""

import json
import shutil
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tubes
from scipy.spatial import cKDTree

from . import marks
from .program import Lumenaut, print_table

GENERATORS = ["lumenaut", "tubes"]
SPACINGS_MM = [(0.8, 0.8, 1.0), (1.0, 1.0, 1.0), (0.9, 0.9, 1.25), (1.25, 1.25, 1.25), (1.0, 1.0, 2.0)]


@dataclass
class Score:
    """One scan's result."""

    polyps: list[Any]
    false_marks: int
    axis_error_mm: float
    end_error_mm: float
    gaps_right: bool


def own_phantom(lumenaut: Lumenaut, seed: int, scan: Path) -> Any:
    """A whole colon in a body, with 10 to 40 HU of noise; every third has a collapsed stretch."""
    random = np.random.default_rng(seed)
    shut_mm = random.uniform(150, 950)
    spec = {
        "version": 1,
        "seed": seed,
        "spacing_mm": SPACINGS_MM[seed % len(SPACINGS_MM)],
        "noise_hu": 10 + 10 * (seed % 4),
        "fold_height": random.uniform(0.25, 0.45),
        "fluid_depth": random.uniform(0.15, 0.4),
        "fluid_hu": random.uniform(350, 900),
        "stool": 6,
        "random_polyps": 10,
        "rectal_tube": bool(random.integers(2)),
        "collapsed": [{"from_mm": shut_mm, "to_mm": shut_mm + 40}] if seed % 3 == 0 else [],
    }
    spec_file, truth_file = scan.with_suffix(".spec.json"), scan.with_suffix(".truth.json")
    spec_file.write_text(json.dumps(spec))
    lumenaut.run("phantom", spec_file, "-o", scan, "--truth", truth_file)
    return json.loads(truth_file.read_text())


def score(truth: Any, report: Any) -> Score:
    """Every finding that is no polyp's is false."""
    polyps, left = marks.match(truth["polyps"], report["findings"])
    line, axis = report["centerline"], np.array(truth["centerline"]["points"])
    points = np.array(line["points"])[np.array(line["radii_mm"]) > 0]
    return Score(
        polyps,
        false_marks=len(left),
        axis_error_mm=float(cKDTree(axis).query(points)[0].mean()),
        end_error_mm=float(np.linalg.norm(points[[0, -1]] - axis[[0, -1]], axis=1).max()),
        gaps_right=len(line["gaps"]) == len(truth["collapsed"]),
    )


def report(lumenaut: Lumenaut, generator: str, seeds: range, work: Path, keep_scans: bool) -> None:
    """Prints the tables for one generator."""
    scores = []
    for seed in seeds:
        folder = work / f"{generator}-{seed}"
        folder.mkdir(parents=True, exist_ok=True)
        scan = folder / "ct.nii"
        truth = tubes.generate(seed, scan) if generator == "tubes" else own_phantom(lumenaut, seed, scan)
        scores.append(score(truth, lumenaut.read(scan, folder)))
        if not keep_scans:
            shutil.rmtree(folder)
    print(f"## Phantoms from {generator}, seeds {seeds[0]} to {seeds[-1]}\n")
    marks.print_polyps([polyp for scan in scores for polyp in scan.polyps])
    figures = {
        "False marks a scan": [float(scan.false_marks) for scan in scores],
        "Mean distance to the true axis, mm": [scan.axis_error_mm for scan in scores],
        "Distance of the worse end to the true one, mm": [scan.end_error_mm for scan in scores],
    }
    rows = [[name, f"{np.mean(values):.2f}", f"{max(values):.2f}"] for name, values in figures.items()]
    print_table([f"Over {len(scores)} scans", "Mean", "Worst"], rows)
    print(f"Scans with the right number of gaps: {sum(scan.gaps_right for scan in scores)} of {len(scores)}\n")
