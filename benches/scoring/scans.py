"""The real scans, their labels, and what is read in them as they are."""

import json
import tarfile
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .program import Lumenaut

NAMES = ["tagged-pair/series-2", "tagged-pair/series-4", "acrin-0518-supine"]
# The size of a labelled polyp whose label gives none.
USUAL_MM = 12.0


@dataclass(frozen=True)
class Scan:
    """A real scan as one NIfTI file, in a folder of its own for results."""

    name: str
    file: Path
    labels: Any
    report: Any

    @property
    def folder(self) -> Path:
        """Holds the results of the scan as it is."""
        return self.file.parent

    @property
    def polyps(self) -> list[Any]:
        """The labelled ones."""
        return [{"diameter_mm": USUAL_MM} | polyp for polyp in self.labels["polyps"]]


def open_scans(lumenaut: Lumenaut, data: Path, names: list[str], work: Path) -> Iterator[Scan]:
    """Converts and reads each scan."""
    source = data / "colonography"
    if not (source / "labels.json").exists():
        raise SystemExit(f"{source} has no labels.json: give --data, or --phantoms to do without the real scans")
    labels = json.loads((source / "labels.json").read_text())
    for name in names:
        file = work / Path(name).name / "ct.nii"
        file.parent.mkdir(parents=True, exist_ok=True)
        if (source / name).is_dir():
            lumenaut.run("convert", source / name, "-o", file)
        else:
            with tempfile.TemporaryDirectory() as unpacked, tarfile.open(source / f"{name}.tar.xz") as archive:
                archive.extractall(unpacked, filter="data")
                lumenaut.run("convert", unpacked, "-o", file)
        yield Scan(Path(name).name, file, labels[name], lumenaut.read(file, file.parent))
