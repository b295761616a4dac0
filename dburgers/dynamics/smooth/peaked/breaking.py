"""Where a wave breaks anew within one step: the second unknown first reaches 0 somewhere."""

from collections.abc import Iterator

import numpy as np

from dburgers.arithmetic import legendre
from dburgers.arithmetic.legendre import ON_FINE
from dburgers.dynamics.smooth.peaked.mesh import Mesh, Step
from dburgers.flow import Breaking
from dburgers.values.arrays import Array, Indices

# In front of a peak, rounding grows until it breaks too, with a third unknown near its square root.
_FAINTEST = 3e-5


def new_breakings(mesh: Mesh, step: Step, end: float) -> Iterator[Breaking]:
    before, after = (mesh.values_in(step(t))[1] for t in (step.start, end))
    signs = np.sign(before.sum(axis=1, keepdims=True))
    samples = (signs * [before, after]) @ ON_FINE  # a zero may just have left a panel
    near = np.flatnonzero((samples.min(axis=2) <= 1e-2 * np.abs(samples).max(axis=2)).any(axis=0))
    if not len(near):
        return
    was_whole, is_broken = np.ones(len(signs), bool), np.zeros(len(signs), bool)
    was_whole[near] = legendre.least((signs * before)[near])[0] > 0
    is_broken[near] = legendre.least((signs * after)[near])[0] <= 0
    rows = np.flatnonzero(is_broken | ~was_whole)
    runs = np.split(rows, np.flatnonzero(np.diff(rows) > 1) + 1)
    if mesh.period and len(runs) > 1 and rows[0] == 0 and rows[-1] == len(signs) - 1:
        runs = [np.append(runs[-1], runs[0]), *runs[1:-1]]
    for run in runs:  # beside an older zero, it is that one which has moved on
        if len(run) and was_whole[run].all():
            yield from _located(mesh, step, end, run, signs[run])


def _located(mesh: Mesh, step: Step, end: float, rows: Indices, signs: Array) -> Iterator[Breaking]:
    if np.abs(mesh.values_in(step(end))[2, rows]).max() < _FAINTEST:
        return

    def least(y: Array) -> tuple[Array, Array]:
        return legendre.least(signs * mesh.values_in(y)[1, rows])

    t = step.zero_of(lambda y: least(y)[0].min(), end)
    depths, places = least(step(t))
    row, (at, _) = rows[depths.argmin()], legendre.weights_at(places[depths.argmin()][None])
    x = mesh.place(step(t), row, float(places[depths.argmin()]))
    if x is not None and abs(at[0] @ mesh.values_in(step(t))[2, row]) >= _FAINTEST:
        yield Breaking(step.origin + t, x)
