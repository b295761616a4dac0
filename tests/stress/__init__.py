"""Seeded campaigns of ordinary inputs. `scripts/stress` runs them, and the tests a slice."""

import warnings
import zlib
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

import dburgers as db
from tests.stress import (
    burgers,
    elements,
    explicit,
    exports,
    grids,
    hard_peakons,
    inputs,
    linear,
    long_strings,
    peakons,
    periodic,
    samples,
    smooth,
    strings,
    taylor,
    written,
)


class Campaign(NamedTuple):
    """`draw(rng)` makes a case for `run`, and `judge(result)` yields faults as (kind, text)."""

    draw: Callable
    judge: Callable
    run: Callable = db.run


CAMPAIGNS = {
    "integers": Campaign(inputs.integers, burgers.shocks),
    "jumps": Campaign(inputs.jumps, burgers.shocks),
    "symmetric": Campaign(inputs.symmetric, burgers.shocks),
    "profiles": Campaign(inputs.profiles, burgers.shocks),
    "decimals": Campaign(inputs.decimals, burgers.shocks),
    "positive": Campaign(inputs.positive, burgers.positive),
    "HS": Campaign(inputs.hunter_saxton, linear.positive),
    "HS-signed": Campaign(inputs.hunter_saxton_signed, linear.signed),
    "linear": Campaign(inputs.other_linear, linear.positive),
    "CH": Campaign(inputs.peakons("CH"), peakons.positive),
    "DP": Campaign(inputs.peakons("DP"), peakons.positive),
    "CH-signed": Campaign(inputs.camassa_holm_signed, peakons.camassa_holm),
    "DP-signed": Campaign(inputs.shockpeakons, peakons.degasperis_procesi),
    "periodic": Campaign(inputs.periodic_profiles, periodic.profiles),
    "formulas": Campaign(inputs.formulas, periodic.formulas),
    "circle": Campaign(inputs.periodic_peakons, periodic.peakons),
    "decades": Campaign(hard_peakons.decades, hard_peakons.judge),
    "wide": Campaign(hard_peakons.wide, hard_peakons.judge),
    "late": Campaign(hard_peakons.late, hard_peakons.judge),
    "other-b": Campaign(hard_peakons.other_b, hard_peakons.judge),
    "circle-signed": Campaign(hard_peakons.circles, hard_peakons.judge),
    "long": Campaign(long_strings.draw, long_strings.judge),
    "exports": Campaign(inputs.any_input, exports.diagnosed),
    "grids": Campaign(grids.draw, grids.judge, grids.run),
    "elements": Campaign(elements.draw, elements.judge, elements.run),
    "samples": Campaign(samples.draw, samples.judge, samples.run),
    "explicit": Campaign(explicit.draw_solitons, explicit.judge_formulas, explicit.run_formulas),
    "paths": Campaign(explicit.draw_paths, explicit.judge_paths, explicit.run_paths),
    "written": Campaign(written.draw, written.judge, written.run),
    **{
        f"smooth-{name}": Campaign(smooth.drawer(name), smooth.judge, smooth.run)
        for name in ("burgers", "HS", "CH", "DP")
    },
    **{
        f"string-{name}": Campaign(strings.spectra(name), strings.judge_modes, strings.run_modes)
        for name in ("burgers", "HS", "CH", "DP")
    },
    **{
        f"momentum-{name}": Campaign(strings.flows(name), strings.judge_flow, strings.run_flow)
        for name in ("burgers", "HS", "CH", "DP")
    },
    **{
        f"coefficients-{name}": Campaign(smooth.drawer(name, True), smooth.judge, smooth.run)
        for name in ("burgers", "CH", "DP")
    },
}
# The campaigns of positive masses again, with the Taylor method.
CAMPAIGNS |= {
    f"taylor-{name}": CAMPAIGNS[name]._replace(draw=taylor.with_taylor(CAMPAIGNS[name].draw))
    for name in taylor.OF_POSITIVE_MASSES
}
CAMPAIGNS["waking"] = Campaign(taylor.waking, taylor.judge, taylor.run)


def config_of(name, seed):
    return CAMPAIGNS[name].draw(np.random.default_rng([zlib.crc32(name.encode()), seed]))


def faults(name, seed):
    """What is amiss with one case. A refusal or a warning counts as a false alarm."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        try:
            result = CAMPAIGNS[name].run(config_of(name, seed))
            found = list(CAMPAIGNS[name].judge(result))
        except (db.DBurgersError, Warning) as error:
            return [("false alarm", f"{type(error).__name__}: {error}")]
    if not found and not result.passed:
        return [("false alarm", f"{c.name} = {c.value:.1e} ({c.note})") for c in result.failed]
    return found
