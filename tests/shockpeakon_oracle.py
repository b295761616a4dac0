"""Lundmark's equations for shockpeakons as they stand, by extrapolation in 140-bit arithmetic.

The masses blow up at a collision. Peakons that will meet within 1e-7 are made one, with the same
first three moments, which errs by about the square of that. A fan starts as a ramp 1e-11 wide.
"""

from itertools import accumulate, pairwise

import numpy as np
from flint import arb, ctx

SOON = 1e-7


def rates(y):
    """For y = (x_1, the gaps, the masses, the shocks)."""
    n = len(y) // 3
    m, s, q = y[n : 2 * n], y[2 * n :], [(-gap).exp() for gap in y[1:n]]
    left, right = [arb(0)] * n, [arb(0)] * n
    for k in range(1, n):
        left[k] = q[k - 1] * (left[k - 1] + m[k - 1] - s[k - 1])
        right[-k - 1] = q[-k] * (right[-k] + m[-k] + s[-k])
    u = [a + b + c for a, b, c in zip(left, m, right, strict=True)]
    slopes = [b - a + c for a, b, c in zip(left, right, s, strict=True)]
    return [
        u[0],
        *(u[k + 1] - u[k] for k in range(n - 1)),
        *(2 * (s[k] * u[k] - m[k] * slopes[k]) for k in range(n)),
        *(-s[k] * slopes[k] for k in range(n)),
    ]


def step(y, slope, h):
    """Gragg's midpoint rule, extrapolated until it settles; None if it fails or a gap closes."""
    n, table = len(y) // 3, []
    scales = [1 + abs(y[0]), *y[1:n], *(1 + abs(v) for v in y[n:])]
    largest = 1 + max(abs(float(v)) for v in y[n:])
    for level in range(1, 13):
        small = h / (2 * level)
        before, now, twice = y, [a + small * b for a, b in zip(y, slope, strict=True)], 2 * small
        for _ in range(2 * level - 1):
            before, now = now, [a + twice * b for a, b in zip(before, rates(now), strict=True)]
        row = [now]
        for k, earlier in enumerate(table, 1):
            factor = arb((level - k) ** 2) / (level**2 - (level - k) ** 2)
            row.append([a + (a - b) * factor for a, b in zip(row[-1], earlier, strict=True)])
        table = row
        if level > 2:
            errors = [abs(float((a - b) / c)) for a, b, c in zip(*row[-2:], scales, strict=True)]
            if all(error < max(1e-13 / largest, 1e-15) for error in errors):
                is_in_order = all(gap > 0 for gap in row[-1][1:n])
                return [value.mid() for value in row[-1]] if is_in_order else None, level
    return None, level


def merged(y, closing):
    """The state with each run of closing gaps made one shock, and the first peakon of each."""
    n = len(y) // 3
    x, m, s = list(accumulate(y[:n])), y[n : 2 * n], y[2 * n :]
    firsts, knots = [k for k in range(n) if not (k and closing[k - 1])], []
    for first, stop in zip(firsts, [*firsts[1:], n], strict=True):
        terms = [(m[k], -s[k], sum(y[first + 1 : k + 1], arb(0))) for k in range(first, stop)]
        mass, moment = sum(a for a, _, _ in terms), sum(a * d + b for a, b, d in terms)
        shift = (
            sum((a * d + 2 * b) * d for a, b, d in terms) / (2 * moment) if len(terms) > 1 else 0
        )
        knots.append((x[first] + shift, mass, mass * shift - moment))
    places, masses, shocks = zip(*knots, strict=True)
    gaps = [
        sum(y[firsts[k] + 1 : firsts[k + 1] + 1])
        + (places[k + 1] - x[firsts[k + 1]]).mid()
        - (places[k] - x[firsts[k]]).mid()
        for k in range(len(firsts) - 1)
    ]
    return [v.mid() for v in (places[0], *gaps, *masses, *shocks)], firsts


def start(solitons, sign):
    knots, width = [], arb(2) ** -36
    for x, m, s in zip(solitons.exact_x, solitons.exact_m, solitons.exact_s, strict=True):
        x, m, s = (arb(v.numerator) / v.denominator for v in (x, sign * m, s))
        fan = [
            (x - width / 2, m / 2 + s / width, arb(0)),
            (x + width / 2, m / 2 - s / width, arb(0)),
        ]
        knots += fan if s < 0 else [(x, m, s)]
    x, m, s = zip(*knots, strict=True)
    return [v.mid() for v in (x[0], *(b - a for a, b in pairwise(x)), *m, *s)]


def shockpeakons(solitons, times, points):
    """For each time: x of every column, u at `points(x)`, and whether a collision is that near."""
    found = {}
    with ctx.workprec(140):
        for sign in (1, -1):
            y = start(solitons, sign)
            owners, now, h, meetings = np.arange(len(y) // 3), arb(0), 1.0, []
            for end in sorted(sign * t for t in times if sign * t > 0):
                while end - now > 1e-30:
                    slope, n = rates(y), len(y) // 3
                    changes = np.array(
                        [float(b / a) for a, b in zip(y[1:n], slope[1:n], strict=True)]
                    )
                    if -changes.min(initial=0) > 1 / SOON:
                        y, firsts = merged(y, -changes > 0.1 / SOON)
                        owners = np.searchsorted(firsts, owners, side="right") - 1
                        meetings.append(float(now))
                        continue
                    h = min(
                        h,
                        0.99 / max(-changes.min(initial=0), 1e-9),
                        1 / max(changes.max(initial=0), 1e-9),
                    )
                    size = min(arb(h), (end - now).mid())
                    assert float(size) > 1e-30, "the oracle has stalled"
                    following, level = step(y, slope, size)
                    if following:
                        y, now = following, (now + size).mid()
                    h = float(size) * (0.4 if not following else 2 if level < 10 else 1)
                found[sign * end] = (
                    *_values(y, owners, sign, points),
                    any(end - t < 20 * SOON for t in meetings),
                )
    return [found[t] for t in times]


def _values(y, owners, sign, points):
    n = len(y) // 3
    x, m, s = list(accumulate(y[:n])), y[n : 2 * n], y[2 * n :]
    places = np.array(x, dtype=float)[owners]
    u = [
        sum(
            (a - b * (1 if point > p else -1)) * (-abs(point - p)).exp()
            for p, a, b in zip(x, m, s, strict=True)
        )
        for point in points(places).tolist()
    ]
    return places, sign * np.array(u, dtype=float)
