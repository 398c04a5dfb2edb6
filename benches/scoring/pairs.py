"""How well one scan's places are predicted in another."""

import json
import resource
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import SimpleITK as sitk
from numpy.typing import ArrayLike, NDArray

from .bending import Bend
from .landmarks import Line, beginning_error
from .program import Lumenaut, print_table
from .scans import NAMES, Scan

# A finding this near a polyp's centre is that polyp.
SAME_MM = 8.0
# The radius of the ball that takes the real polyp out.
CUT_MM = 7.0
HEADS = ["Polyps: mean error (worst)", "Found in both", "Matched", "Wrongly matched", "Confidence"]


def read_pair(lumenaut: Lumenaut, paths: list[Path], folder: Path) -> list[Any]:
    """The reports of both scans."""
    lumenaut.run("colon", *paths, "-o", folder, "--no-pictures")
    return [json.loads((place / "report.json").read_text()) for place in (folder, folder / "other")]


def apart_mm(a: ArrayLike, b: ArrayLike) -> float:
    """The distance between two positions."""
    return float(np.linalg.norm(np.subtract(a, b)))


def finding_at(report: Any, position: ArrayLike) -> int | None:
    """The index of the finding at a position."""
    near = (index for index, found in enumerate(report["findings"]) if apart_mm(found["position"], position) < SAME_MM)
    return next(near, None)


def carried_mm(report: Any, mm: ArrayLike) -> NDArray[np.float64]:
    """Distances along a report's centerline, as distances along the other."""
    here, there = np.array(report["pair"]["along_mm"]).T
    return np.asarray(np.interp(np.asarray(mm), here, there))


@dataclass
class Score:
    """Of polyps whose true place is known in both scans."""

    errors_mm: list[float]
    in_both: int = 0
    matched: int = 0
    mismatched: int = 0

    def add(self, reports: list[Any], places: Iterable[tuple[ArrayLike, ArrayLike]]) -> None:
        """Counts each polyp, and its error from each scan in which it was found."""
        for place in places:
            found = [finding_at(report, position) for report, position in zip(reports, place, strict=True)]
            others = {
                side: reports[side]["findings"][at]["in_other"] for side, at in enumerate(found) if at is not None
            }
            self.errors_mm += [apart_mm(other["position"], place[1 - side]) for side, other in others.items()]
            self.in_both += len(others) == 2
            self.matched += len(others) == 2 and others[0]["finding"] == found[1]
            self.mismatched += any(other["finding"] not in (None, found[1 - side]) for side, other in others.items())

    def cells(self, confidence: float) -> list[object]:
        """Under `HEADS`."""
        errors = f"{np.mean(self.errors_mm):.1f} mm ({max(self.errors_mm):.1f})"
        return [errors, self.in_both, self.matched, self.mismatched, f"{confidence:.2f}"]


def without_polyp(lumenaut: Lumenaut, scan: Path, other: Path, polyp: list[float], work: Path) -> Any:
    """The report of a scan whose partner has gas in place of its polyp, which so cannot guide the registration."""
    cut = work / "cut.nii"
    lumenaut.run("convert", other, "-o", cut)
    image: Any = sitk.ReadImage(str(cut))
    values, centre = sitk.GetArrayFromImage(image), image.TransformPhysicalPointToIndex(polyp)
    axes = zip(image.GetSize(), centre, image.GetSpacing(), strict=True)
    x, y, z = ((((np.arange(size) - at) * mm) ** 2).astype(np.float32) for size, at, mm in axes)
    values[z[:, None, None] + y[:, None] + x < CUT_MM**2] = -1000
    without: Any = sitk.GetImageFromArray(values)
    without.CopyInformation(image)
    sitk.WriteImage(without, str(cut))
    return read_pair(lumenaut, [scan, cut], work / "cut")[0]


def real(lumenaut: Lumenaut, source: Path, work: Path) -> None:
    """Prints the tagged pair's errors from each scan, then its time and memory."""
    reports = read_pair(lumenaut, [source / "tagged-pair"], work)
    peak_gb = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9
    known = json.loads((source / "labels.json").read_text())
    names = [next(name for name in NAMES if known[name].get("position") == report["position"]) for report in reports]
    labels, series = [known[name] for name in names], [source / name for name in names]
    polyps = [finding_at(report, it["polyps"][0]["position"]) for report, it in zip(reports, labels, strict=True)]
    rows: dict[str, list[str]] = {}
    for side, (report, own, other) in enumerate(zip(reports, labels, labels[::-1], strict=True)):
        there = report["findings"][polyps[side]]["in_other"]
        cells = {
            "The polyp is matched": "yes" if there["finding"] == polyps[1 - side] else "no",
            "The polyp, predicted in the other scan": f"{apart_mm(there['position'], other['polyps'][0]['position']):.1f} mm",
            "The valve, from its label": f"{apart_mm(report['valve'], own['valve']):.1f} mm",
            "The valve, predicted in the other scan": f"{apart_mm(report['pair']['valve_in_other'], other['valve']):.1f} mm",
            "The splenic flexure, from its label": beginning_error(report, "transverse", own["splenic_flexure"]),
            "The hepatic flexure, from its label": beginning_error(report, "ascending", own["hepatic_flexure"]),
        }
        without = without_polyp(lumenaut, series[side], series[1 - side], other["polyps"][0]["position"], work)
        there = without["findings"][finding_at(without, own["polyps"][0]["position"])]["in_other"]
        cells["The polyp, predicted in a scan that it was cut out of"] = (
            f"{apart_mm(there['position'], other['polyps'][0]['position']):.1f} mm"
        )
        for name in ["splenic_flexure", "hepatic_flexure"]:
            error_mm = carried_mm(report, Line(report).nearest_mm(own[name])) - Line(reports[1 - side]).nearest_mm(
                other[name]
            )
            cells[f"The {name.replace('_', ' ')}, predicted along the other path"] = f"{error_mm:+.0f} mm"
        cells["Mean confidence"] = f"{report['pair']['mean_confidence']:.2f}"
        cells["Wall seen in this position, and in either"] = "{both:.1%}, {either_position:.1%}".format(
            **report["coverage"]
        )
        for name, cell in cells.items():
            rows.setdefault(name, []).append(cell)
    print_table(["", *(report["position"] for report in reports)], ([name, *cells] for name, cells in rows.items()))
    seconds = reports[0]["seconds"]
    times = [sum(report["seconds"]["chart"] for report in reports), seconds["register"], seconds["either_position"]]
    heads = ["Charting both", "Registration", "Coverage in either", "Peak memory"]
    print_table(heads, [[*(f"{time:.2f} s" for time in times), f"{peak_gb:.2f} GB"]])


def bent(lumenaut: Lumenaut, scans: Iterable[Scan], first_seed: int) -> None:
    """Prints the errors against a bent copy of each scan: of the path every 5 mm, and of planted polyps."""
    rows = []
    for seed, scan in enumerate(scans, first_seed):
        planted, copy, truth = (scan.folder / name for name in ["planted.nii", "bent.nii", "truth.json"])
        lumenaut.run("phantom", "--into", scan.file, "-o", planted, "--truth", truth, "--seed", seed, "--masses", 0)
        bend = Bend(seed)
        bend.write(planted, copy)
        reports = read_pair(lumenaut, [planted, copy], scan.folder / "pair")
        here, there = (Line(report) for report in reports)
        open_mm = here.distances_mm[np.array(reports[0]["centerline"]["radii_mm"]) > 0][::5]
        errors_mm = np.linalg.norm(there.at(carried_mm(reports[0], open_mm)) - bend.moved(here.at(open_mm)), axis=1)
        score, polyps = Score([]), [polyp["position"] for polyp in json.loads(truth.read_text())["polyps"]]
        score.add(reports, zip(polyps, bend.moved(polyps), strict=True))
        path = f"{errors_mm.mean():.1f} mm ({errors_mm.max():.1f})"
        rows.append([scan.name, path, *score.cells(reports[0]["pair"]["mean_confidence"])])
    print_table(["Bent copy of", "Path: mean error (worst)", *HEADS], rows)


def generated(lumenaut: Lumenaut, seeds: range, work: Path) -> None:
    """Prints the errors between a supine phantom and each other position in turn. Every second has two collapses."""
    work.mkdir(parents=True, exist_ok=True)
    score, confidences, right_positions = Score([]), [], 0
    for seed in seeds:
        positions, polyps = ["supine", ["prone", "left", "right"][seed % 3]], []
        # Random polyps avoid collapses, so they are the same in both positions only if the collapses are.
        collapses = ["--collapse", "300,380", "--collapse", "800,900"] * (seed % 2)
        for position in positions:
            flags = ["--seed", seed, "--position", position, "--polyps", 10, *collapses]
            truth = work / "truth.json"
            lumenaut.run("phantom", "-o", work / f"{position}.nii", "--truth", truth, *flags)
            polyps.append([polyp["position"] for polyp in json.loads(truth.read_text())["polyps"]])
        reports = read_pair(lumenaut, [work / f"{position}.nii" for position in positions], work / str(seed))
        score.add(reports, zip(*polyps, strict=True))
        confidences.append(reports[0]["pair"]["mean_confidence"])
        right_positions += [report["position"] for report in reports] == positions
    cells = [len(seeds), right_positions, *score.cells(float(np.mean(confidences)))]
    print_table(["Generated pairs", "Both positions right", *HEADS], [cells])
