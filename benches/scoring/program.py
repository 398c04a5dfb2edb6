"""Runs `lumenaut` and reads what it writes."""

import json
import subprocess
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Lumenaut:
    """The program under test."""

    binary: Path

    def run(self, *args: object) -> None:
        """Runs a command, and stops with its message if it fails."""
        done = subprocess.run([self.binary, *map(str, args)], check=False, capture_output=True, text=True)
        if done.returncode:
            raise SystemExit(done.stderr)

    def read(self, scan: Path, folder: Path, *flags: str) -> Any:
        """The `report.json` of a scan, which stays in the folder with the other results."""
        self.run("colon", scan, "-o", folder, "--no-pictures", *flags)
        return json.loads((folder / "report.json").read_text())


def print_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Prints Markdown."""
    for cells in [heads, ["---"] * len(heads), *rows]:
        print("| " + " | ".join(map(str, cells)) + " |")
    print(flush=True)
