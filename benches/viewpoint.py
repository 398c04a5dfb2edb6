"""Times `lumenaut viewpoint`, and scores its labels along the voxel axes again with NumPy."""

import argparse
import json
import statistics
import subprocess
import time
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np

LABELS = 5
BLOCK = 4


def lumenaut(binary: Path, scan: Path, planes: int, *flags: str) -> Any:
    """The command's report."""
    command = [str(binary), "viewpoint", str(scan), "--json", f"--planes={planes}", *flags]
    command += [f"--clusters={LABELS}", f"--block={BLOCK}"]
    return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def block_entropy(rows: Any, length: int) -> float:
    """The entropy in bits of the runs along the first axis."""
    count = len(rows) - length + 1
    codes = sum(rows[place : place + count] * LABELS**place for place in range(length))
    shares = np.bincount(np.ravel(codes)) / np.size(codes)
    return float(-(shares[shares > 0] * np.log2(shares[shares > 0])).sum())


def excess_entropy(labels: Any, axis: int) -> float:
    """The excess entropy of the rows of voxels along an axis."""
    rows = np.moveaxis(labels, axis, 0)
    block = block_entropy(rows, BLOCK)
    return block - BLOCK * (block - block_entropy(rows, BLOCK - 1))


def main() -> None:
    """Prints a table of times and a table of scores."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/lumenaut"))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    scan = args.data / "formats/niivue/mni/MNI152_2009_template.nii.gz"
    fine = ["--step=1", "--ray-spacing=1"]

    twenty = [lumenaut(args.binary, scan, 20, *fine)["seconds"] for _ in range(args.runs)]
    sphere = [lumenaut(args.binary, scan, 400)["seconds"] for _ in range(args.runs)]
    seen = [lumenaut(args.binary, scan, 20, "--measure=visibility")["seconds"] for _ in range(args.runs)]
    seen_sphere = [lumenaut(args.binary, scan, 400, "--measure=visibility")["seconds"] for _ in range(args.runs)]
    report = lumenaut(args.binary, scan, 6, *fine)
    image: Any = nib.load(scan)
    labels = np.digitize(image.get_fdata(), report["thresholds"]).astype(np.int16)
    start = time.perf_counter()
    theirs = [excess_entropy(labels, axis) for axis in range(3)]
    numpy_seconds = (time.perf_counter() - start) / 3

    print(f"| Median of {args.runs} runs | Seconds |\n| --- | --- |")
    for name, runs, stage in [
        ("Threshold search", twenty, "search"),
        ("20 views, rays 1 mm apart", twenty, "views"),
        ("400 views for the heat map", sphere, "views"),
        ("20 views by visibility", seen, "views"),
        ("400 views by visibility", seen_sphere, "views"),
        ("Fitting and arranging three mirrors", twenty, "arrange"),
    ]:
        print(f"| {name} | {statistics.median(run[stage] for run in runs):.2f} |")
    print(f"| NumPy, one view along a voxel axis (mean of 3 axes) | {numpy_seconds:.2f} |")

    print("\n| Axis | Excess entropy in bits | NumPy |\n| --- | --- | --- |")
    for axis, name in enumerate(["Left-right", "Front-back", "Up-down"]):
        ours = next(view["excess_entropy"] for view in report["views"] if view["direction"][axis] == 1)
        print(f"| {name} | {ours:.6f} | {theirs[axis]:.6f} |")


if __name__ == "__main__":
    main()
