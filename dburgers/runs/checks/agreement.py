"""The solvers against each other."""

from itertools import combinations

import numpy as np

from dburgers.runs.checks.checker import Checker
from dburgers.runs.checks.distance import distances
from dburgers.verdict import Check


def check_pairs(checker: Checker) -> None:
    for first, second in combinations(checker.methods, 2):
        name = f"{first} vs {second}"
        if (first, second) == ("spectral", "second") or checker.skips(name, first, second):
            continue
        if second == checker.reference:
            found, remark = checker.meter.distances(checker.paths[first])
        else:
            found, remark = (
                distances(checker.solitons, checker.paths[first], checker.paths[second]),
                "",
            )
        if "spectral" in (first, second):
            remark += checker.tilt_remark
        checker.errors |= {f"{name}: {quantity}": error for quantity, error in found.items()}
        worst, note = np.max(list(found.values()), axis=0), ", ".join(found) + remark
        checker.judge(name, worst, checker.exact.t, note, tests_motion=first == checker.tested)


def check_collision_times(checker: Checker) -> None:
    """A file lists no collisions."""
    if checker.tested == "ode" and not checker.skips("collision times", "ode"):
        error, remark = checker.meter.collision_distance(checker.paths["ode"])
        note = f"{len(checker.exact.collisions)} found{remark}"
        checker.checks.append(Check("collision times", error, checker.config.tolerance, note))
