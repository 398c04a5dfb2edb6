"""Scores `lumenaut colon` on two positions: the real pair, bent copies of real scans, and generated pairs."""

import argparse
import os
import tempfile
from pathlib import Path

from scoring import collapses, landmarks, pairs, scans
from scoring.program import Lumenaut

PARTS = {
    "real": "the real pair against its labels, with time and memory",
    "landmarks": "the segments of real masks against published landmarks",
    "collapses": "the real pair with stretches painted shut",
    "bent": "real scans with planted polyps against smoothly bent copies",
    "phantoms": "generated pairs, some with a collapse",
}


def arguments() -> argparse.Namespace:
    """The flags, with `parts` filled in."""
    data = os.environ.get("LUMENAUT_DATA", Path(__file__).resolve().parents[2] / "shared/data")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--binary", type=Path, default=Path("target/release/lumenaut"))
    parser.add_argument("--data", type=Path, default=Path(data), help="default: $LUMENAUT_DATA, or ../shared/data")
    parser.add_argument("--scan", action="append", choices=scans.NAMES, help="only bend this scan; may be repeated")
    parser.add_argument("--first-seed", type=int, default=2000, help="the rules were tuned on seeds below 2000")
    parser.add_argument("--pairs", type=int, default=9, help="generated pairs")
    parser.add_argument("--keep", type=Path, help="a folder that keeps the scans and results")
    parts = parser.add_argument_group("parts (default: all)")
    for name, what in PARTS.items():
        parts.add_argument(f"--{name}", dest="parts", action="append_const", const=name, help=what)
    args = parser.parse_args()
    args.parts = args.parts or list(PARTS)
    return args


def main() -> None:
    """Prints Markdown tables."""
    args = arguments()
    lumenaut = Lumenaut(args.binary)
    with tempfile.TemporaryDirectory() as temporary:
        work = args.keep or Path(temporary)
        # First, since its peak of memory is that of all the programs run so far.
        if "real" in args.parts:
            pairs.real(lumenaut, args.data / "colonography", work / "real")
        if "landmarks" in args.parts:
            landmarks.report(lumenaut, args.data / "colon-masks", work / "masks")
        if "collapses" in args.parts:
            pair = list(scans.open_scans(lumenaut, args.data, scans.NAMES[:2], work))
            collapses.report(lumenaut, pair, work / "collapses")
        if "bent" in args.parts:
            real = scans.open_scans(lumenaut, args.data, args.scan or scans.NAMES, work)
            pairs.bent(lumenaut, real, args.first_seed)
        if "phantoms" in args.parts:
            pairs.generated(lumenaut, range(args.first_seed, args.first_seed + args.pairs), work / "phantoms")


if __name__ == "__main__":
    main()
