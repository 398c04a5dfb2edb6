"""Times `lumenaut render` and VTK on one scan, with the same functions, cameras, step and size.

Prints Markdown tables, and fails if the pictures disagree. Needs numpy, scipy, SimpleITK, pillow, vtk and xvfb-run.
"""

import argparse
import json
import os
import platform
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk
from PIL import Image
from scipy import ndimage

LEAST_CORRELATION = 0.95
TUMOUR_ML = 366


@dataclass(frozen=True)
class Scene:
    """What is drawn. The files' names are those looked for under `--scenes`."""

    title: str
    cameras: str
    function: str
    mode: str
    opacity: list[tuple[float, float]]
    colours: list[tuple[float, float, float, float]]

    def volume_property(self) -> str:
        """The function as a Slicer `.vp` file."""
        settings = [1, 1, 0.8, 0.15, 0.25, 20] if self.mode == "dvr" else [1, 0, 1, 0, 0, 1]
        curves = [np.ravel(self.opacity), np.array([0, 1, 255, 1]), np.ravel(self.colours)]
        rows = [[setting] for setting in settings] + [[len(curve), *curve] for curve in curves]
        return "".join(" ".join(f"{number:g}" for number in row) + "\n" for row in rows)


SCENES = [
    Scene("Inside the colon", "inside.json", "colon-wall.vp", "dvr",
          [(-1024, 0), (-620, 0), (-440, 1), (3071, 1)], [(-1024, 0.88, 0.47, 0.42), (3071, 0.98, 0.91, 0.79)]),
    Scene("Bones", "outside.json", "bone.vp", "dvr",
          [(-1024, 0), (160, 0), (600, 0.85), (3071, 0.85)], [(150, 0.72, 0.4, 0.25), (450, 0.98, 0.94, 0.85)]),
    Scene("MIP", "outside.json", "grey.vp", "mip",
          [(-1024, 1), (3071, 1)], [(-1024, 0, 0, 0), (-200, 0, 0, 0), (1200, 1, 1, 1), (3071, 1, 1, 1)]),
]  # fmt: skip


def run(*command: object) -> str:
    """A command's output. Its failure ends the benchmark."""
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, capture_output=True, text=True, check=False)
    except OSError as error:
        sys.exit(f"cannot run {words[0]}: {error}")
    if done.returncode:
        sys.exit(f"{' '.join(words)} failed:\n{done.stderr}")
    return done.stdout


def one_file(args: argparse.Namespace, folder: Path) -> Path:
    """The scan as a NIfTI file, which both programs read."""
    scan, source = folder / "scan.nii", args.scan
    if source is None:
        source = folder / "phantom.nii"
        run(args.binary, "phantom", "-o", source)
    with tempfile.TemporaryDirectory() as part:
        if args.skip_files:
            for path in sorted(source.rglob("*.dcm"))[args.skip_files :]:
                (Path(part) / path.name).write_bytes(path.read_bytes())
            source = part
        run(args.binary, "convert", source, "--straighten=yes", "-o", scan)
    return scan


def centre(scan: Any) -> Any:
    """The middle of a scan, in the patient."""
    return np.array(scan.TransformContinuousIndexToPhysicalPoint([(n - 1) / 2 for n in scan.GetSize()]))


def outside_cameras(scan: Any, count: int) -> list[Any]:
    """Cameras round the patient, from the front on."""
    distance = 2.1 * (np.array(scan.GetSize()) * scan.GetSpacing()).max()
    eyes = [centre(scan) + distance * np.array([np.sin(turn), -np.cos(turn), 0]) for turn in 1.2 * np.arange(count)]
    return [{"eye": eye.tolist(), "target": centre(scan).tolist(), "up": [0, 0, 1], "fov": 30} for eye in eyes]


def inside_cameras(scan: Any, count: int) -> list[Any]:
    """Cameras in the widest pockets of gas inside the body, each looking along its pocket. There may be none."""
    shrink: Any = sitk.BinShrink
    coarse = shrink(scan, [max(1, round(2.5 / mm)) for mm in scan.GetSpacing()])
    values = sitk.GetArrayFromImage(coarse)
    gas = np.array([ndimage.binary_fill_holes(plane > -500) for plane in values]) & (values < -900)
    room_mm = ndimage.distance_transform_edt(np.pad(gas, 1), sampling=coarse.GetSpacing()[::-1])[1:-1, 1:-1, 1:-1]
    voxels = np.argwhere(room_mm > 6)
    room_mm = room_mm[tuple(voxels.T)]
    steps = np.reshape(coarse.GetDirection(), (3, 3)) * coarse.GetSpacing()
    points = voxels[:, ::-1] @ steps.T + coarse.GetOrigin()
    cameras: list[Any] = []
    while len(cameras) < count and room_mm.any():
        eye = points[room_mm.argmax()]
        distances = np.linalg.norm(points - eye, axis=1)
        near = points[distances < 30] - eye
        _, up, ahead = np.linalg.eigh(near.T @ near)[1].T
        cameras.append({"eye": eye.tolist(), "target": (eye + 10 * ahead).tolist(), "up": up.tolist(), "fov": 100})
        room_mm[distances < 50] = 0
    return cameras


def write_tumour(scan: Any, path: Path) -> None:
    """A mask on the scan's grid: a ball in its middle, as large as a big sarcoma."""
    axes = [
        (np.arange(n, dtype=np.float32) - n / 2) * mm for n, mm in zip(scan.GetSize(), scan.GetSpacing(), strict=True)
    ]
    x, y, z = (axis**2 for axis in axes)
    radius_mm = (TUMOUR_ML * 1000 * 3 / (4 * np.pi)) ** (1 / 3)
    mask: Any = sitk.GetImageFromArray((y[:, None] + x < (radius_mm**2 - z)[:, None, None]).astype(np.uint8))
    mask.CopyInformation(scan)
    sitk.WriteImage(mask, path)


def correlation(ours: Path, theirs: Path, count: int) -> float:
    """The lowest correlation between the grey values of two folders' pictures. A blank picture has none."""

    def pair(name: str) -> float:
        a, b = (np.asarray(Image.open(folder / name).convert("L"), float).ravel() for folder in [ours, theirs])
        return float(np.corrcoef(a, b)[0, 1]) if a.std() > 0 and b.std() > 0 else 0.0

    return min(pair(f"{number:04}.png") for number in range(count))


def table(rows: list[dict[str, str]]) -> str:
    """Markdown."""
    lines = [list(rows[0]), ["---"] * len(rows[0]), *(list(row.values()) for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def processor() -> str:
    """The processor's name."""
    listing = Path("/proc/cpuinfo")
    lines = listing.read_text().splitlines() if listing.exists() else []
    return next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())


def compare(args: argparse.Namespace, folder: Path) -> bool:
    """Prints the tables, and tells whether all pictures agree."""
    scan_file, mask = one_file(args, folder), args.mask or folder / "tumour.nii"
    scan: Any = sitk.ReadImage(scan_file)
    if args.mask is None:
        write_tumour(scan, mask)
    times, masks, agree = [], [], True
    for scene in SCENES:
        if args.scenes:
            cameras = json.loads((args.scenes / scene.cameras).read_text())[: args.cameras]
            (folder / scene.function).write_text((args.scenes / scene.function).read_text())
        else:
            cameras = (inside_cameras if scene.cameras == "inside.json" else outside_cameras)(scan, args.cameras)
            (folder / scene.function).write_text(scene.volume_property())
        if not cameras:
            print(f"{scene.title}: left out, since there is no camera for it", file=sys.stderr)
            continue
        (folder / scene.cameras).write_text(json.dumps(cameras))
        pictures = folder / Path(scene.function).stem
        shared = [scan_file, f"--tf={folder / scene.function}", f"--cameras={folder / scene.cameras}"]
        shared += [f"--mode={scene.mode}", f"--size={args.size}", f"--step={args.step}"]
        vtk = ["xvfb-run", "-a", sys.executable, Path(__file__).with_name("vtk_caster.py"), *shared]
        ours = [args.binary, "render", *shared, "--json"]
        jobs = {f"vtk-{backend}": [*vtk, f"--backend={backend}"] for backend in ["gpu", "cpu"]}
        for backend in args.backends:
            jobs[backend] = [*ours, f"--backend={backend}"]
            if scene.cameras == "outside.json":
                jobs[f"{backend}-mask"] = [*jobs[backend], f"--mask={mask}"]
        ms = {}
        pictures.mkdir(exist_ok=True)
        for name, command in jobs.items():
            ms[name] = json.loads(run(*command, "-o", pictures / name))["median_ms"]
            print(f"{scene.title}, {name}: {ms[name]:.1f} ms", file=sys.stderr)

        row = {"Scene": scene.title, "Cameras": str(len(cameras))}
        row |= {"VTK GPU": f"{ms['vtk-gpu']:.0f}", "VTK CPU": f"{ms['vtk-cpu']:.0f}"}
        row |= {f"Lumenaut {backend.upper()}": f"{ms[backend]:.1f}" for backend in args.backends}
        if "gpu" in args.backends:
            row["GPU against GPU"] = f"{ms['vtk-gpu'] / ms['gpu']:.1f} x"
        row["Faster against faster"] = f"{min(ms['vtk-gpu'], ms['vtk-cpu']) / min(ms[b] for b in args.backends):.1f} x"
        for backend in args.backends:
            likeness = correlation(pictures / backend, pictures / "vtk-gpu", len(cameras))
            row[f"Correlation, {backend.upper()}"] = f"{likeness:.3f}"
            agree &= likeness > LEAST_CORRELATION
            if masked := ms.get(f"{backend}-mask"):
                costs = {"Without a mask": f"{ms[backend]:.1f}", "With a mask": f"{masked:.1f}"}
                extra = f"{masked / ms[backend] - 1:+.0%}"
                masks.append({"Scene": scene.title, "Backend": backend.upper(), **costs, "Extra": extra})
        times.append(row)

    voxels = " x ".join(str(n) for n in scan.GetSize())
    print(f"Median milliseconds a frame: {voxels} voxels, {args.size} pixels, {args.step} mm steps.")
    print(f"{processor()}, {os.cpu_count()} cores. Correlations are the lowest with VTK's GPU pictures.\n")
    print("\n".join(table(rows) for rows in [times, masks] if rows), end="")
    return agree


def main() -> None:
    """Reads the flags and runs the benchmark."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scan", nargs="?", type=Path, help="a CT scan (default: the colon phantom)")
    parser.add_argument("--skip-files", type=int, default=0, help="leave out the first .dcm files of a folder")
    parser.add_argument("--binary", type=Path, default=Path("target/release/lumenaut"))
    names = ", ".join(sorted({name for scene in SCENES for name in [scene.cameras, scene.function]}))
    parser.add_argument("--scenes", type=Path, help=f"a folder that holds {names} (default: made to fit the scan)")
    parser.add_argument("--cameras", type=int, default=4, help="the most cameras in a scene")
    parser.add_argument("--size", default="512x512")
    parser.add_argument("--step", type=float, default=0.5)
    parser.add_argument("--backends", nargs="+", choices=["gpu", "cpu"], default=["gpu", "cpu"], help="Lumenaut's")
    parser.add_argument("--mask", type=Path, help=f"the mask whose cost is measured (default: a {TUMOUR_ML} ml ball)")
    parser.add_argument("--keep", type=Path, help="a folder in which to keep the inputs and pictures")
    args = parser.parse_args()
    if args.cameras < 1:
        parser.error("--cameras must be at least 1")
    with tempfile.TemporaryDirectory() as temporary:
        folder = args.keep or Path(temporary)
        folder.mkdir(parents=True, exist_ok=True)
        if not compare(args, folder):
            sys.exit(f"some pictures correlate below {LEAST_CORRELATION} with VTK's; --keep saves them")


if __name__ == "__main__":
    main()
