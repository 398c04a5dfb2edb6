"""Fits the same voxels with `lumenaut dti` and with DIPY, and compares the results and the times."""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import nibabel as nib
import numpy as np
from dipy.core.gradients import gradient_table
from dipy.reconst.dti import TensorModel
from dipy.segment.mask import median_otsu


def load(path: Path) -> Any:
    """Any NIfTI image."""
    return nib.load(path)


def lumenaut(binary: Path, scan: Path, out: Path, *flags: str) -> tuple[float, float]:
    """The seconds of the fit alone and of the whole command."""
    start = time.perf_counter()
    command = [str(binary), "dti", str(scan), "-o", str(out), "--json", *flags]
    report = json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)
    return report["seconds"]["fit"], time.perf_counter() - start


def transform(affine: Any, points: Any) -> Any:
    """Points, one a row, under an affine map."""
    return points @ affine[:3, :3].T + affine[:3, 3]


def values_at(path: Path, points_ras: Any) -> Any:
    """A map's nearest voxels, whatever the order of its axes."""
    image = load(path)
    voxels = np.rint(transform(np.linalg.inv(image.affine), points_ras)).astype(int)
    return image.get_fdata()[tuple(voxels.T)]


def lps_from_fsl(affine: Any) -> Any:
    """The rotation from the axes of a .bvec file to LPS."""
    axes = affine[:3, :3] / np.linalg.norm(affine[:3, :3], axis=0)
    return np.diag([-1, -1, 1]) @ axes @ np.diag([-np.sign(np.linalg.det(axes)), 1, 1])


def main() -> None:
    """Prints a table of agreement and a table of times."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/lumenaut"))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    folder = args.data / "formats/dcm_qa_sag"
    nifti = folder / "derived/dwi.nii.gz"

    image = load(nifti)
    signal = image.get_fdata()
    bvals, bvecs = np.loadtxt(folder / "derived/dwi.bval"), np.loadtxt(folder / "derived/dwi.bvec").T
    untyped_model: Any = TensorModel
    model = untyped_model(gradient_table(bvals, bvecs=bvecs), fit_method="WLS")
    brain = median_otsu(signal.mean(axis=3), median_radius=2, numpass=2)[1]
    points = transform(image.affine, np.argwhere(brain))
    dipy_seconds = []
    for _ in range(args.runs):
        start = time.perf_counter()
        fit = model.fit(signal)
        dipy_seconds.append(time.perf_counter() - start)
    fa, md = fit.fa[brain], fit.md[brain]
    v1 = fit.evecs[brain][:, :, 0] @ lps_from_fsl(image.affine).T

    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch)
        print(f"Against DIPY's weighted fit, over the {len(fa)} voxels of its brain mask (angles at FA > 0.2):\n")
        print("| Source | Fitted | FA difference, median | 99th percentile of fitted | MD, median | Angle, 99th |")
        print("| --- | --- | --- | --- | --- | --- |")
        for name, scan in [("NIfTI", nifti), ("Mosaics", folder / "dwi_mosaic")]:
            lumenaut(args.binary, scan, out, "--no-tracts")
            our_fa, our_md, our_v1 = (values_at(out / f"{key}.nii.gz", points) for key in ["fa", "md", "v1"])
            fitted = our_md > 0
            gaps = np.median(np.abs(our_fa - fa)), np.percentile(np.abs(our_fa - fa)[fitted], 99)
            cosines = np.abs((our_v1.reshape(-1, 3) * v1).sum(axis=1))[fitted & (fa > 0.2)]
            angle = np.percentile(np.degrees(np.arccos(np.minimum(cosines, 1))), 99)
            md_gap = np.median(np.abs(our_md - md))
            print(f"| {name} | {fitted.mean():.1%} | {gaps[0]:.1e} | {gaps[1]:.1e} | {md_gap:.1e} | {angle:.2f}° |")

        theirs = statistics.median(dipy_seconds)
        print(f"\n| Median of {args.runs} runs | Seconds | DIPY's time over this |\n| --- | --- | --- |")
        print(f"| DIPY, fit of all {brain.size} voxels | {theirs:.2f} | 1 |")
        for name, which, flags in [
            ("Lumenaut, fit of all voxels", 0, ["--no-mask", "--no-tracts"]),
            ("Lumenaut, mask and fit of the head", 0, ["--no-tracts"]),
            ("Lumenaut, whole command: read, fit, track, write", 1, []),
        ]:
            ours = statistics.median(lumenaut(args.binary, nifti, out, *flags)[which] for _ in range(args.runs))
            print(f"| {name} | {ours:.2f} | {theirs / ours:.1f} |")


if __name__ == "__main__":
    main()
