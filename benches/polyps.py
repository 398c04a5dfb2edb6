"""Scores `lumenaut colon` on real scans, on lesions planted in them, on variants of them, and on phantoms."""

import argparse
import os
import tempfile
from pathlib import Path

from scoring import phantoms, planted, robustness, scans, unplanted
from scoring.program import Lumenaut

PARTS = {
    "real": "the real scans against their labels",
    "planted": "lesions planted in the real scans",
    "robustness": "the real scans mirrored, reordered, noisier and in thicker slices",
    "phantoms": "synthetic colons",
}


def count(text: str) -> int:
    """A whole number above zero."""
    if int(text) < 1:
        raise argparse.ArgumentTypeError("expected 1 or more")
    return int(text)


def arguments() -> argparse.Namespace:
    """The flags, with `parts` filled in."""
    data = os.environ.get("LUMENAUT_DATA", Path(__file__).resolve().parents[2] / "shared/data")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/lumenaut"))
    parser.add_argument("--data", type=Path, default=Path(data), help="default: $LUMENAUT_DATA, or ../shared/data")
    parser.add_argument("--scan", action="append", choices=scans.NAMES, help="only this real scan; may be repeated")
    parser.add_argument("--first-seed", type=int, default=2000, help="the rules were tuned on seeds below 2000")
    parser.add_argument("--seeds", type=count, default=4, help="plantings in each real scan")
    parser.add_argument("--scans", type=count, default=20, help="phantoms from each generator")
    parser.add_argument("--generator", choices=phantoms.GENERATORS, help="only its phantoms; default: both")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the scans and results")
    parts = parser.add_argument_group("parts (default: all)")
    for name, what in PARTS.items():
        parts.add_argument(f"--{name}", dest="parts", action="append_const", const=name, help=what)
    args = parser.parse_args()
    args.parts = args.parts or (["phantoms"] if args.generator else list(PARTS))
    return args


def main() -> None:
    """Prints Markdown tables, the real scans first."""
    args = arguments()
    lumenaut, keep = Lumenaut(args.binary), args.keep is not None
    with tempfile.TemporaryDirectory() as temporary:
        work = args.keep or Path(temporary)
        names = (args.scan or scans.NAMES) if set(args.parts) != {"phantoms"} else []
        real = list(scans.open_scans(lumenaut, args.data, names, work)) if names else []
        if "real" in args.parts:
            unplanted.report(lumenaut, real)
        if "planted" in args.parts:
            planted.report(lumenaut, real, range(args.first_seed, args.first_seed + args.seeds), keep)
        if "robustness" in args.parts:
            robustness.report(lumenaut, real, keep)
        if "phantoms" in args.parts:
            for generator in [args.generator] if args.generator else phantoms.GENERATORS:
                phantoms.report(lumenaut, generator, range(args.first_seed, args.first_seed + args.scans), work, keep)


if __name__ == "__main__":
    main()
