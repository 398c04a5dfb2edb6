"""Times reading against SimpleITK, has SimpleITK read what Lumenaut writes, and reads very large volumes."""

import argparse
import json
import os
import statistics
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK

sitk: Any = SimpleITK

OUTPUTS = ["out.nii", "out.nii.gz", "out.mha", "out.mhd", "out.nrrd", "out.nhdr", "dicom"]
# Between them: each stored type, rescale, oblique and mirrored axes, and a single slice.
SOURCES = [
    "ibsi_sts/ct",
    "ibsi_sts/pet_suv",
    "mirp_tcia_sts/mr_t2_oblique",
    "dcm_qa_sag/sagittal_gre",
    "dcm_qa_ts/rle",
    "dcmqi/seg/liver.dcm",
    "pydicom-data/MR2_J2KI.dcm",
    "niivue/orient/LPI.nii.gz",
    "nibabel/nifti/anatomical.nii",
    "oro.nifti/plain/avg152T1.hdr",
    "slicer/OrientImageTestAxial.nrrd",
]


def measure(command: list[str | Path]) -> tuple[bytes, float, float]:
    """A command's output, the seconds of the whole process and its peak memory in GB."""
    start = time.perf_counter()
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        assert process.stdout
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    assert status == 0, f"{command} failed"
    return output, time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e9


def info(binary: Path, scan: Path) -> tuple[Any, float, float]:
    """The first series that `lumenaut info` finds, with its seconds and peak memory."""
    output, seconds, peak = measure([binary, "info", "--json", scan])
    return json.loads(output)["series"][0], seconds, peak


def chosen_scan(args: argparse.Namespace, scratch: Path) -> Path:
    """The scan that was named, or else the colonography, unpacked."""
    if args.scan is not None:
        return Path(args.scan)
    subprocess.run(["tar", "-xf", args.data / "colonography/acrin-0518-supine.tar.xz", "-C", scratch], check=True)
    return Path(max((path for path, _, _ in os.walk(scratch)), key=lambda path: len(os.listdir(path))))


def simple_itk(scan: Path) -> Any:
    """A file, or the DICOM series in a folder."""
    return sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(str(scan)) if scan.is_dir() else scan)


def speed(args: argparse.Namespace, scratch: Path) -> None:
    """Reads one scan in turn with each program. Lumenaut's time includes starting, and finding the mean."""
    scan = chosen_scan(args, scratch)
    ours, theirs = [], []
    for _ in range(args.runs + 1):
        series, seconds, _ = info(args.binary, scan)
        start = time.perf_counter()
        image = simple_itk(scan)
        theirs.append(time.perf_counter() - start)
        ours.append(seconds)
    # The counts of slices may differ: Lumenaut also fills in those that are missing.
    values = sitk.GetArrayViewFromImage(image)
    assert np.allclose([values.min(), values.max()], [series["min"], series["max"]])
    our_median, their_median = statistics.median(ours[1:]), statistics.median(theirs[1:])
    print(f"| {' x '.join(map(str, image.GetSize()))}, median of {args.runs} runs | Seconds |\n| --- | --- |")
    print(f"| SimpleITK {sitk.Version.VersionString()} | {their_median:.2f} |")
    print(f"| Lumenaut | {our_median:.2f} ({their_median / our_median:.1f} times as fast) |")


def written(args: argparse.Namespace, scratch: Path) -> None:
    """Compares SimpleITK's reading of each written format with the answers in `expected.json`."""
    cases = {case["path"]: case for case in json.loads((args.data / "formats/expected.json").read_text())}
    print(f"| Worst of {len(SOURCES)} scans | Mean, as a share of the range | Centroid, mm |\n| --- | --- | --- |")
    for name in OUTPUTS:
        errors = []
        for number, source in enumerate(SOURCES):
            out, case = scratch / str(number) / name, cases[source]
            command = [args.binary, "convert", args.data / "formats" / source, "-o", out]
            subprocess.run(command, check=True, stderr=subprocess.DEVNULL)
            image = simple_itk(out)
            values = sitk.GetArrayFromImage(image).astype(np.float64).T
            weights = values - values.min()
            voxel = [float((index * weights).sum() / weights.sum()) for index in np.indices(values.shape, sparse=True)]
            centroid = np.array(image.TransformContinuousIndexToPhysicalPoint(voxel))
            mean_error = abs(values.mean() - case["mean"]) / (case["max"] - case["min"])
            errors.append([mean_error, np.linalg.norm(centroid - case["centroid_lps"])])
            assert mean_error < 1e-3 and errors[-1][1] < 0.2, f"{source} as {name}: {errors[-1]}"
        worst = np.max(errors, axis=0)
        print(f"| {name} | {worst[0]:.1e} | {worst[1]:.4f} |")


def scale(args: argparse.Namespace, scratch: Path) -> None:
    """Reads and draws 16-bit volumes of 500 and 5,000 slices. It needs 6 GB of disk."""
    print("| Format | Slices of 512 x 512 | Seconds | Seconds per billion voxels | Peak GB | Bytes per voxel |")
    print("| --- | --- | --- | --- | --- | --- |")
    plane = np.random.default_rng(0).integers(-1000, -980, (512, 512), dtype=np.int16)
    for slices in [500, 5000]:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            plain = Path(folder) / "scan.mha"
            with plain.open("wb") as file:
                file.write(f"NDims = 3\nDimSize = 512 512 {slices}\nElementSpacing = 0.7 0.7 0.3\n".encode())
                file.write(b"ElementType = MET_SHORT\nElementDataFile = LOCAL\n")
                file.writelines((plane + z).tobytes() for z in range(slices))
            row = f"| {{}} | {slices} | {{:.2f}} | {{:.2f}} | {{:.2f}} | {{:.2f}} |"
            billions = plane.size * slices / 1e9
            for backend in ["cpu", "gpu"]:
                flags = ["--mode", "mip", "--size", "512x512", "--backend", backend]
                _, seconds, peak = measure([args.binary, "render", plain, "-o", scratch / "a.png", *flags])
                name = f"MetaImage to a MIP on the {backend.upper()}"
                print(row.format(name, seconds, seconds / billions, peak, peak / billions))
            for name, output in [("MetaImage", "scan.mha"), ("DICOM", "dicom"), ("NIfTI, gzipped", "scan.nii.gz")]:
                with tempfile.TemporaryDirectory(dir=folder) as copy:
                    scan = plain if output == plain.name else Path(copy) / output
                    if scan != plain:
                        subprocess.run([args.binary, "convert", plain, "-o", scan], check=True)
                    series, seconds, peak = info(args.binary, scan)
                assert np.isclose(series["mean"], plane.mean() + (slices - 1) / 2)
                print(row.format(name, seconds, seconds / billions, peak, peak / billions))


def main() -> None:
    """Prints the table of one measurement."""
    measurements = {"speed": speed, "written": written, "scale": scale}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("measurement", nargs="?", choices=measurements, default="speed")
    parser.add_argument("--binary", type=Path, default=Path("target/release/lumenaut"))
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--scan", type=Path, help="the folder or file to time [default: the colonography]")
    parser.add_argument("--runs", type=int, default=5)
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        measurements[args.measurement](args, Path(scratch))


if __name__ == "__main__":
    main()
