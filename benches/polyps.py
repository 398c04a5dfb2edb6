"""Scores `lumenaut colon` on seeded phantoms: polyps found, false marks, sizes and the centerline."""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import tubes
from scipy.spatial import cKDTree

SPACINGS_MM = [(0.8, 0.8, 1.0), (1.0, 1.0, 1.0), (0.9, 0.9, 1.25), (1.25, 1.25, 1.25), (1.0, 1.0, 2.0)]
GROUPS: dict[str, Callable[[Any], bool]] = {
    "6 mm or more": lambda polyp: polyp["diameter_mm"] >= 6,
    "6 to under 10 mm": lambda polyp: 6 <= polyp["diameter_mm"] < 10,
    "10 mm or more": lambda polyp: polyp["diameter_mm"] >= 10,
    "Submerged, 6 mm or more": lambda polyp: polyp["diameter_mm"] >= 6 and polyp["submerged"],
    "Flat, 6 mm or more": lambda polyp: polyp["diameter_mm"] >= 6 and polyp["shape"] == "flat",
    "Stalked, 6 mm or more": lambda polyp: polyp["diameter_mm"] >= 6 and polyp["shape"] == "stalked",
    "Under 6 mm": lambda polyp: polyp["diameter_mm"] < 6,
}


@dataclass
class Score:
    """One scan's result. Each polyp is its truth, with `measured_mm` when it was found."""

    polyps: list[Any]
    false_marks: int
    axis_error_mm: float
    end_error_mm: float
    gaps_right: bool


def lumenaut(binary: Path, *args: object) -> None:
    """Runs a command, and stops with its message if it fails."""
    done = subprocess.run([binary, *map(str, args)], check=False, capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)


def own_phantom(binary: Path, seed: int, scan: Path) -> Any:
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
    lumenaut(binary, "phantom", spec_file, "-o", scan, "--truth", truth_file)
    return json.loads(truth_file.read_text())


def score(truth: Any, report: Any) -> Score:
    """A finding within a polyp's radius plus 2 mm of its centre is that polyp; every other finding is false."""
    findings = list(report["findings"])
    polyps = []
    for polyp in truth["polyps"]:
        away = [float(np.linalg.norm(np.subtract(finding["position"], polyp["position"]))) for finding in findings]
        found = bool(away) and min(away) <= polyp["diameter_mm"] / 2 + 2
        polyps.append(polyp | ({"measured_mm": findings.pop(int(np.argmin(away)))["diameter_mm"]} if found else {}))
    line, axis = report["centerline"], np.array(truth["centerline"]["points"])
    points = np.array(line["points"])[np.array(line["radii_mm"]) > 0]
    return Score(
        polyps,
        false_marks=len(findings),
        axis_error_mm=float(cKDTree(axis).query(points)[0].mean()),
        end_error_mm=float(np.linalg.norm(points[[0, -1]] - axis[[0, -1]], axis=1).max()),
        gaps_right=len(line["gaps"]) == len(truth["collapsed"]),
    )


def print_tables(scores: list[Score]) -> None:
    """Prints Markdown."""
    print("| Polyps | Found | Mean size error |\n| --- | --- | --- |")
    for name, belongs in GROUPS.items():
        group = [polyp for scan in scores for polyp in scan.polyps if belongs(polyp)]
        errors = [abs(polyp["measured_mm"] - polyp["diameter_mm"]) for polyp in group if "measured_mm" in polyp]
        if group:
            error = f"{np.mean(errors):.2f} mm" if errors else ""
            print(f"| {name} | {len(errors)} of {len(group)} ({len(errors) / len(group):.0%}) | {error} |")
    print(f"\n| Over {len(scores)} scans | Mean | Worst |\n| --- | --- | --- |")
    for name, values in [
        ("False marks a scan", [float(scan.false_marks) for scan in scores]),
        ("Mean distance to the true axis, mm", [scan.axis_error_mm for scan in scores]),
        ("Distance of the worse end to the true one, mm", [scan.end_error_mm for scan in scores]),
    ]:
        print(f"| {name} | {np.mean(values):.2f} | {max(values):.2f} |")
    print(f"\nScans with the right number of gaps: {sum(scan.gaps_right for scan in scores)} of {len(scores)}\n")


def main() -> None:
    """Prints the tables for each generator."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/lumenaut"))
    parser.add_argument("--first-seed", type=int, default=2000, help="the rules were tuned on seeds below 2000")
    parser.add_argument("--scans", type=int, default=20)
    parser.add_argument("--generator", choices=["lumenaut", "tubes"], help="default: both")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the scans and results")
    args = parser.parse_args()
    for generator in [args.generator] if args.generator else ["lumenaut", "tubes"]:
        scores = []
        for seed in range(args.first_seed, args.first_seed + args.scans):
            with tempfile.TemporaryDirectory() as temporary:
                folder = (args.keep or Path(temporary)) / f"{generator}-{seed}"
                folder.mkdir(parents=True, exist_ok=True)
                scan = folder / "ct.nii"
                truth = tubes.generate(seed, scan) if generator == "tubes" else own_phantom(args.binary, seed, scan)
                lumenaut(args.binary, "colon", scan, "-o", folder, "--no-pictures")
                scores.append(score(truth, json.loads((folder / "report.json").read_text())))
        print(f"Generator: {generator}, seeds {args.first_seed} to {args.first_seed + args.scans - 1}\n")
        print_tables(scores)


if __name__ == "__main__":
    main()
