"""The solvers against each other."""

from itertools import combinations

import numpy as np

from dburgers.runs.checks.checker import Audit
from dburgers.runs.checks.distance import distances
from dburgers.verdict import Check


def check_pairs(audit: Audit) -> None:
    for first, second in combinations(audit.methods, 2):
        name = f"{first} vs {second}"
        if (first, second) == ("spectral", "second") or audit.skips(name, first, second):
            continue
        if second == audit.reference:
            found, remark = audit.yardstick.distances(audit.paths[first])
        else:
            found, remark = distances(audit.solitons, audit.paths[first], audit.paths[second]), ""
        remark += audit.tilt_remark * ("spectral" in (first, second))
        audit.errors |= {f"{name}: {quantity}": error for quantity, error in found.items()}
        audit.judge(
            name, np.max(list(found.values()), axis=0), audit.exact.t, ", ".join(found) + remark
        )


def check_collision_times(audit: Audit) -> None:
    """A file lists no collisions."""
    if audit.tested == "ode" and not audit.skips("collision times", "ode"):
        error, remark = audit.yardstick.collision_distance(audit.paths["ode"])
        note = f"{len(audit.exact.collisions)} found{remark}"
        audit.checks.append(Check("collision times", error, audit.config.tolerance, note))
