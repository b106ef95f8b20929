"""Compares our path of the tool's centre with that of rs274, on generated LinuxCNC contours.

The test `generated_contours` leaves each contour as `SEED-RADIUS.ngc`, and beside it the conversion to Grbl as
`SEED-RADIUS.nc` unless the tool does not fit.
"""

import math
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

SHARED, SAMPLE = Path(sys.argv[1]), Path(sys.argv[2])
sys.dont_write_bytecode = True
sys.path.insert(0, str(SHARED / "tools"))
import toolpath  # noqa: E402

SAME, REJECTED = "same", "too tight for both"


def doubles_back(moves: list[toolpath.Move]) -> bool:
    """Before an arc, rs274 overlooks an element that the tool cannot reach, and runs backwards along it."""

    def heading(first: toolpath.Point, second: toolpath.Point) -> float:
        return math.atan2(second[1] - first[1], second[0] - first[0])

    cuts = [toolpath.points(move, 0.01) for move in moves if move.comp != "off"]
    return any(math.cos(heading(*before[-2:]) - heading(*after[:2])) < -0.999 for before, after in pairwise(cuts))


def enters_the_long_way(moves: list[toolpath.Move]) -> bool:
    """Where the entry arc would have to bend the other way, rs274 runs nearly a whole circle."""
    return abs(next(move for move in moves if move.comp != "off").sweep) > math.pi


def judge(contour: Path) -> str:
    """`SAME`, `REJECTED`, or what is wrong."""
    ours, radius = contour.with_suffix(".nc"), float(contour.stem.split("-")[1])
    try:
        expected: list[toolpath.Move] = toolpath.read(contour, radius)
    except toolpath.Rejected as reason:
        return f"{contour.name}: only rs274 rejects it: {reason}" if ours.exists() else REJECTED
    if not ours.exists():
        is_unsound = doubles_back(expected) or enters_the_long_way(expected)
        return REJECTED if is_unsound else f"{contour.name}: only we reject it"
    uncompensated = [replace(move, comp="off") for move in expected]
    fault = toolpath.difference(uncompensated, toolpath.read(ours), True)
    return f"{contour.name}: {fault}" if fault else SAME


with ThreadPoolExecutor() as pool:
    tally = Counter(pool.map(judge, sorted(SAMPLE.glob("*.ngc"))))
print(f"centre paths: {tally[SAME]} {SAME}, {tally[REJECTED]} {REJECTED}")
faults: list[str] = [what for what in tally if what not in (SAME, REJECTED)]
faults += [f"no contour was {what}" for what in (SAME, REJECTED) if not tally[what]]
print(*faults, sep="\n")
sys.exit(bool(faults))
