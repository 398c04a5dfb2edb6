"""Lesions planted in the real scans."""

import json
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import marks
from .program import Lumenaut, print_table
from .scans import Scan

# A mass that measures less than this would not be taken for one.
LEAST_MASS_MM = 25


@dataclass
class Trial:
    """One seed in one scan."""

    name: str
    lesions: list[Any]
    new_false_marks: int
    new_gaps: int


def run(lumenaut: Lumenaut, scan: Scan, seed: int, keep_scan: bool) -> Trial:
    """Plants the default mix and reads it."""
    folder = scan.folder / f"planted-{seed}"
    folder.mkdir(exist_ok=True)
    file, truth = folder / "ct.nii", folder / "truth.json"
    lumenaut.run("phantom", "--into", scan.file, "-o", file, "--seed", seed, "--truth", truth)
    result = lumenaut.read(file, folder)
    if not keep_scan:
        file.unlink()
    lesions, left = marks.match(json.loads(truth.read_text())["polyps"], result["findings"])
    known = scan.report["findings"] + scan.polyps
    new = [finding for finding in left if not any(marks.is_on(finding, old) for old in known)]
    # A polyp planted on a real one has no known size, and would be found for the wrong reason.
    apart = [one for one in lesions if marks.is_mass(one) or not any(touch(one, real) for real in scan.polyps)]
    new_gaps = len(result["centerline"]["gaps"]) - len(scan.report["centerline"]["gaps"])
    return Trial(f"{scan.name}, seed {seed}", apart, len(new), new_gaps)


def touch(one: Any, other: Any) -> bool:
    """Whether the balls round two lesions meet."""
    return bool(marks.away_mm(one, other) < (one["diameter_mm"] + other["diameter_mm"]) / 2)


def print_masses(masses: list[Any]) -> None:
    """Prints a row for each shape of mass."""
    rows = []
    for name, shape in [("Saddle-shaped", "mass"), ("Annular", "annular")]:
        group = [mass for mass in masses if mass["shape"] == shape]
        found = [mass for mass in group if mass["finding"]]
        large = sum(mass["finding"]["diameter_mm"] >= LEAST_MASS_MM for mass in found)
        sizes = ", ".join(f"{mass['finding']['diameter_mm']:.0f} ({mass['diameter_mm']:.0f})" for mass in found)
        if group:
            counts = [marks.share(count, len(group)) for count in (len(found), large)]
            rows.append([name, *counts, marks.right_morphology(found), sizes])
    print_table(["Masses", "Marked", f"{LEAST_MASS_MM} mm or more", "Right morphology", "Measured (true), mm"], rows)


def report(lumenaut: Lumenaut, scans: list[Scan], seeds: range, keep_scans: bool) -> None:
    """Prints the tables, and names each miss so that it can be looked at."""
    trials = [run(lumenaut, scan, seed, keep_scans) for scan in scans for seed in seeds]
    lesions = [lesion for trial in trials for lesion in trial.lesions]
    print(f"## Planted in real scans, seeds {seeds[0]} to {seeds[-1]}\n")
    marks.print_polyps([lesion for lesion in lesions if not marks.is_mass(lesion)])
    print_masses([lesion for lesion in lesions if marks.is_mass(lesion)])
    counts = {
        "New false marks": [trial.new_false_marks for trial in trials],
        "New gaps": [trial.new_gaps for trial in trials],
    }
    rows = [[name, f"{np.mean(values):.2f}", max(values)] for name, values in counts.items()]
    print_table([f"Over {len(trials)} scans", "Mean", "Worst"], rows)
    missed = [miss(trial, lesion) for trial in trials for lesion in trial.lesions if not lesion["finding"]]
    if missed:
        print_table(["Missed in", "Shape", "Diameter", "In fluid", "Position"], missed)


def miss(trial: Trial, lesion: Any) -> list[str]:
    """A row of the table of misses."""
    position = ",".join(f"{mm:.0f}" for mm in lesion["position"])
    return [trial.name, lesion["shape"], f"{lesion['diameter_mm']:.1f} mm", f"{lesion['in_fluid']:.0%}", position]
