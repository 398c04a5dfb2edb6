"""Times a DICOM colonography from folder to centerline, beside SimpleITK only reading it."""

import argparse
import json
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

# In a process of its own, as ours is. The folder is listed and sorted, then read.
SIMPLEITK = """
import sys, time, SimpleITK as sitk
start = time.perf_counter()
sitk.ReadImage(sitk.ImageSeriesReader.GetGDCMSeriesFileNames(sys.argv[1]))
print(time.perf_counter() - start)
"""


def ours(binary: Path, folder: Path) -> dict[str, float]:
    """The seconds of each stage of `lumenaut colon`, and of the whole command."""
    with tempfile.TemporaryDirectory() as out:
        start = time.perf_counter()
        subprocess.run([binary, "colon", folder, "-o", out], check=True, capture_output=True)
        whole = time.perf_counter() - start
        stages: dict[str, float] = json.loads(Path(out, "report.json").read_text())["seconds"]
    return stages | {"ready to fly": stages["load"] + stages["segment"] + stages["centerline"], "whole command": whole}


def main() -> None:
    """Prints a table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="the folder that holds the DICOM files themselves")
    parser.add_argument("--binary", type=Path, default=Path("target/release/lumenaut"))
    parser.add_argument("--runs", type=int, default=3)
    args = parser.parse_args()
    runs = [ours(args.binary, args.folder) for _ in range(args.runs)]
    peak_mb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024
    command = [sys.executable, "-c", SIMPLEITK, str(args.folder)]
    reads = [float(subprocess.run(command, check=True, capture_output=True).stdout) for _ in range(args.runs)]

    seconds = {stage: statistics.median(run[stage] for run in runs) for stage in runs[0]}
    print(f"| Median of {args.runs} runs | Seconds |\n| --- | --- |")
    for stage, value in seconds.items():
        print(f"| {stage.capitalize()} | {value:.2f} |")
    print(f"| SimpleITK, reading only | {statistics.median(reads):.2f} |")
    ratio = seconds["ready to fly"] / statistics.median(reads)
    print(f"\nReady to fly takes {ratio:.2f} times SimpleITK's reading. Peak memory: {peak_mb:.0f} MiB.")


if __name__ == "__main__":
    main()
