"""Draws a list of cameras with one of VTK's ray casters, for `render.py`. The flags are those of `lumenaut render`."""

import argparse
import json
import statistics
import time
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk
import vtk
from PIL import Image
from vtk.util.numpy_support import numpy_to_vtk


def appearance(path: Path) -> Any:
    """A Slicer `.vp` file: six settings, then the opacity, gradient opacity and colour points, each after a count."""
    rows = [np.array(line.split(), float) for line in path.read_text().splitlines() if line.strip()]
    look = vtk.vtkVolumeProperty(
        interpolation_type=vtk.VTK_LINEAR_INTERPOLATION,
        shade=int(rows[1][0]),
        diffuse=rows[2][0],
        ambient=rows[3][0],
        specular=rows[4][0],
        specular_power=rows[5][0],
    )
    opacity, by_gradient, colour = (
        vtk.vtkPiecewiseFunction(),
        vtk.vtkPiecewiseFunction(),
        vtk.vtkColorTransferFunction(),
    )
    for curve, row in [(opacity, rows[6]), (by_gradient, rows[7])]:
        for point in row[1:].reshape(-1, 2):
            curve.AddPoint(*point)
    for point in rows[8][1:].reshape(-1, 4):
        colour.AddRGBPoint(*point)
    look.SetScalarOpacity(opacity)
    look.SetColor(colour)
    # Even a level curve would cost VTK a gradient at every sample.
    if (rows[7][2::2] != 1).any():
        look.SetGradientOpacity(by_gradient)
    return look


def actor(args: argparse.Namespace) -> Any:
    """The scan in its place in the patient, sampled at a fixed step with a ray for every pixel."""
    scan: Any = sitk.ReadImage(args.scan)
    grid = vtk.vtkImageData(dimensions=scan.GetSize(), spacing=scan.GetSpacing())
    grid.GetPointData().SetScalars(numpy_to_vtk(sitk.GetArrayViewFromImage(scan).reshape(-1), deep=True))
    caster = vtk.vtkGPUVolumeRayCastMapper if args.backend == "gpu" else vtk.vtkFixedPointVolumeRayCastMapper
    blend = vtk.vtkVolumeMapper.MAXIMUM_INTENSITY_BLEND if args.mode == "mip" else vtk.vtkVolumeMapper.COMPOSITE_BLEND
    mapper = caster(input_data=grid, auto_adjust_sample_distances=False, sample_distance=args.step, blend_mode=blend)
    pose = np.eye(4)
    pose[:3] = np.column_stack([np.reshape(scan.GetDirection(), (3, 3)), scan.GetOrigin()])
    matrix = vtk.vtkMatrix4x4()
    matrix.DeepCopy(pose.ravel())
    return vtk.vtkVolume(mapper=mapper, property=appearance(args.tf), user_matrix=matrix)


def main() -> None:
    """Writes the pictures and prints each frame's time, from setting the camera to pixels in memory."""
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ["scan", "--tf", "--cameras"]:
        parser.add_argument(name, type=Path)
    parser.add_argument("-o", "--output", type=Path)
    for name in ["--mode", "--size", "--backend"]:
        parser.add_argument(name)
    parser.add_argument("--step", type=float)
    args = parser.parse_args()
    width, height = (int(side) for side in args.size.split("x"))
    stage = vtk.vtkRenderer()
    stage.AddVolume(actor(args))
    window = vtk.vtkRenderWindow(off_screen_rendering=True, multi_samples=0, size=(width, height))
    window.AddRenderer(stage)
    pixels = np.zeros((height * width, 3), np.uint8)
    target = numpy_to_vtk(pixels)

    args.output.mkdir(parents=True, exist_ok=True)
    cameras = json.loads(args.cameras.read_text())
    frame_ms = []
    # The first frame is drawn twice, since it compiles shaders and uploads the volume.
    for number, camera in [(0, cameras[0]), *enumerate(cameras)]:
        start = time.perf_counter()
        lens = stage.GetActiveCamera()
        lens.position, lens.focal_point, lens.view_up = camera["eye"], camera["target"], camera["up"]
        # VTK also cuts away the nearest thousandth of the range, which would open the wall beside the eye.
        bounds = np.reshape(stage.ComputeVisiblePropBounds(), (3, 2))
        far = np.linalg.norm(np.abs(bounds.T - camera["eye"]).max(axis=0))
        lens.view_angle, lens.clipping_range = camera["fov"], (0.5, far)
        window.Render()
        window.GetPixelData(0, 0, width - 1, height - 1, 0, target, 0)
        frame_ms.append(1000 * (time.perf_counter() - start))
        Image.fromarray(pixels.reshape(height, width, 3)[::-1]).save(args.output / f"{number:04}.png")
    print(json.dumps({"frame_ms": frame_ms[1:], "median_ms": statistics.median(frame_ms[1:])}))


if __name__ == "__main__":
    main()
