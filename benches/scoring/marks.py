"""Matches findings to known lesions, and sums up what was found."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .program import print_table

# A finding within a lesion's radius plus this of its centre is that lesion.
SLACK_MM = 2.0
MORPHOLOGIES = {"stalked": "pedunculated"}
GROUPS: dict[str, Callable[[Any], bool]] = {
    "6 mm or more": lambda polyp: polyp["diameter_mm"] >= 6,
    "6 to under 10 mm": lambda polyp: 6 <= polyp["diameter_mm"] < 10,
    "10 mm or more": lambda polyp: polyp["diameter_mm"] >= 10,
    "Sessile, 6 mm or more": lambda polyp: polyp["diameter_mm"] >= 6 and polyp["shape"] == "sessile",
    "On a fold": lambda polyp: polyp.get("on_fold", False),
    "Stalked, 6 mm or more": lambda polyp: polyp["diameter_mm"] >= 6 and polyp["shape"] == "stalked",
    "Flat, 6 mm or more": lambda polyp: polyp["diameter_mm"] >= 6 and polyp["shape"] == "flat",
    "Submerged, 6 mm or more": lambda polyp: polyp["diameter_mm"] >= 6 and polyp["submerged"],
    "At the waterline": lambda polyp: 0.2 <= polyp.get("in_fluid", 0) <= 0.8,
    "Under 6 mm": lambda polyp: polyp["diameter_mm"] < 6,
}


def is_mass(lesion: Any) -> bool:
    """Whether it is saddle-shaped or annular."""
    return lesion.get("shape") in ("mass", "annular")


def away_mm(one: Any, other: Any) -> float:
    """The distance between two lesions or findings."""
    return math.dist(one["position"], other["position"])


def is_on(finding: Any, lesion: Any) -> bool:
    """Whether a finding marks a lesion."""
    return bool(away_mm(finding, lesion) <= lesion["diameter_mm"] / 2 + SLACK_MM)


def match(lesions: list[Any], findings: list[Any]) -> tuple[list[Any], list[Any]]:
    """The lesions, each with its `finding` or None, and the findings that are left.

    A polyp takes the nearest finding on it, and a mass the largest. A second mark on either is left over.
    """
    left, matched = list(findings), []
    for lesion in sorted(lesions, key=is_mass):
        on_it = [finding for finding in left if is_on(finding, lesion)]
        ranks = [-finding["diameter_mm"] if is_mass(lesion) else away_mm(finding, lesion) for finding in on_it]
        best = on_it[int(np.argmin(ranks))] if on_it else None
        if best is not None:
            left.remove(best)
        matched.append(lesion | {"finding": best})
    return matched, left


def share(count: int, total: int) -> str:
    """As in "3 of 4 (75%)"."""
    return f"{count} of {total} ({count / total:.0%})" if total else ""


def right_morphology(found: list[Any]) -> str:
    """How many of some lesions that were found have been given their own shape."""
    names = [(lesion["finding"].get("morphology"), lesion["shape"]) for lesion in found]
    return share(sum(given == MORPHOLOGIES.get(shape, shape) for given, shape in names), len(names))


def print_polyps(polyps: list[Any]) -> None:
    """Prints a row for each group of matched polyps that has any."""
    rows = []
    for name, belongs in GROUPS.items():
        group = [polyp for polyp in polyps if belongs(polyp)]
        found = [polyp for polyp in group if polyp["finding"]]
        errors = [polyp["finding"]["diameter_mm"] - polyp["diameter_mm"] for polyp in found]
        sizes = [f"{np.mean(np.abs(errors)):.2f} mm", f"{np.mean(errors):+.2f} mm"] if found else ["", ""]
        if group:
            rows.append([name, share(len(found), len(group)), *sizes, right_morphology(found)])
    print_table(["Polyps", "Found", "Mean size error", "Bias", "Right morphology"], rows)
