"""The compiled ways: local units, lanes, 106 bits, and the tilt."""

import pickle

import numpy as np
import pytest

import dburgers as db
from dburgers.arithmetic import compiled
from dburgers.arithmetic.layouts import WIDE, Double, unpack
from dburgers.arithmetic.precision import to_fraction
from dburgers.arithmetic.wide import Wide
from dburgers.spectral import kernels
from dburgers.spectral.forward import spectrum_for_motion
from dburgers.spectral.strings import CUBIC, ORDINARY
from dburgers.spectral.strings.cubic_local import scratch_for
from tests import linear_oracles, oracles
from tests.oracles import worst

EQUATIONS = ["DB", "HS", "CH", "DP"]


def spectral_data(seed, decades=3):
    """Decreasing eigenvalues at least 1 % apart, and weights of up to 2^±3000."""
    rng = np.random.default_rng(seed)
    n, reach = rng.integers(1, 200), rng.choice([1, 30, 3000])
    z = np.cumsum(rng.uniform(0.01, 10 * decades / n + 0.01, n))[::-1]
    return Wide.exp(z), Wide.of(rng.uniform(1, 2, n), rng.integers(-reach, reach, n))


def difference(found, expected):
    return max(worst((a / b).floats(), 1) for a, b in zip(found, expected, strict=True))


def by_the_first_copy(z, w, kind=CUBIC):
    return [unpack(part) for part in kernels.invert(kind, Double.of(z), w)]


def test_local_units_give_the_string_of_the_first_copy():
    for seed in range(300):
        z, w = spectral_data(seed)
        poles, weights, reached = WIDE.pack(z), WIDE.pack(w), np.zeros(1, np.intp)
        mu, ell = poles.copy(), poles.copy()
        scratch = scratch_for(len(z), np.dtype(float))
        compiled.call(CUBIC.add_locally, poles, weights, 0, len(z), mu, ell, *scratch, reached)
        assert reached[0] == len(z)
        assert difference(map(unpack, (mu, ell)), by_the_first_copy(z, w)) < 1e-11


@pytest.mark.parametrize("decades", [30, 100, 1000])
def test_what_float64_cannot_hold_is_left_to_the_first_copy(decades):
    for seed in range(40):
        z, w = spectral_data(seed, decades)
        z[: len(z) // 2] = z[: len(z) // 2].shifted(3 * decades)
        found = map(unpack, kernels.invert(CUBIC, z, w))
        assert difference(found, by_the_first_copy(z, w)) < 1e-11


@pytest.mark.parametrize("kind", [CUBIC, ORDINARY])
@pytest.mark.parametrize("precision", [Wide.of, Double.of])
def test_each_lane_inverts_its_own_weights(kind, precision):
    z, w = spectral_data(3)
    rows = w * Wide.exp(np.outer(np.arange(7), np.arange(len(z))).astype(float))
    mu, ell = kernels.invert_each(kind, precision(z), rows)
    for k in range(7):
        assert difference((mu[k], ell[k]), by_the_first_copy(z, rows[k], kind)) < 1e-11


def twins(equation, n=130):
    """A random string and its mirror image, but for a change in the tenth digit."""
    half = oracles.string("random", n // 2)
    m = np.append(half.m * (1 + 1e-10), half.m)
    return db.Solitons(np.append(-half.x, half.x), m, equation=equation)


@pytest.mark.parametrize("equation", EQUATIONS)
def test_106_bits_agree_with_arbitrary_precision(equation):
    solitons = twins(equation)
    found, expected = db.forward(solitons), db.forward(solitons, 1e-30)
    assert found.data.bits == 106 < expected.data.bits and found.gap_bits > 30 and not found.tilt
    for key, bound in (("eigenvalues", 1e-29), ("weights", 1e-18)):
        pairs = zip(getattr(found.data, key), getattr(expected.data, key), strict=True)
        assert max(abs(to_fraction(a) / to_fraction(b) - 1) for a, b in pairs) < bound
    for spectrum in (found, pickle.loads(pickle.dumps(found))):
        back = db.inverse(spectrum)
        assert (
            spectrum == found
            and max(worst(back.m, solitons.m), worst(back.gaps, solitons.gaps)) < 1e-15
        )


@pytest.mark.parametrize("equation", EQUATIONS)
def test_small_integers_stay_compiled_and_return(equation):
    for seed in range(25):
        rng = np.random.default_rng(seed)
        m, gaps = rng.integers(1, 4, 300), rng.integers(1, 2 + seed % 2, 300)
        spectrum = db.forward(db.Solitons(np.cumsum(gaps), m, equation=equation), max_seconds=1e-9)
        back = db.inverse(spectrum)
        assert max(worst(back.m, m), worst(back.gaps, gaps[1:])) < 1e-9
        assert back.x[0] == pytest.approx(gaps[0], abs=1e-7)


def test_given_data_with_close_eigenvalues_invert_in_106_bits():
    solitons = twins("DB")
    data = db.forward(solitons, 1e-30).data
    z, b = map(to_fraction, data.eigenvalues), (-to_fraction(w) for w in data.weights)
    given = db.Spectrum(list(z), list(b), data.M, data.M_plus)
    assert worst(db.inverse(given, 1e-14, max_seconds=1e-9).m, solitons.m) < 1e-14


def long_bell(equation, n=600):
    bell = oracles.bell(n, 1 / 128)
    return db.Solitons(bell.x, bell.m / bell.M, equation=equation)


@pytest.mark.slow
@pytest.mark.parametrize("equation", EQUATIONS)
def test_a_long_symmetric_string_is_solved_through_a_tilt(equation):
    solitons, t = long_bell(equation), [-20, -1, 0, 0.5, 3, 20]
    assert spectrum_for_motion(solitons).tilt == 2**-42
    path = db.solve(solitons, t, "spectral")
    if equation in ("DB", "HS"):
        _, log_gaps, log_m = linear_oracles.positive_logs(solitons, t)
    else:
        log_gaps, log_m = (witness := db.solve(solitons, t)).log_gaps, witness.log_masses
    assert np.abs(path.log_gaps - log_gaps).max() < 2e-11 > np.abs(path.log_masses - log_m).max()


@pytest.mark.slow
def test_there_is_no_tilt_in_forward_nor_without_need_or_leave():
    with pytest.raises(db.PrecisionError, match="limit is 5 s"):
        db.forward(long_bell("DB"), max_seconds=5)
    with pytest.raises(db.PrecisionError, match="limit is 5 s"):
        spectrum_for_motion(long_bell("DB"), 1e-12, max_seconds=5)
    quick = spectrum_for_motion(oracles.bell(40, 1 / 4))
    assert not quick.tilt and quick.gap_bits == pytest.approx(450, abs=2)


def test_a_run_says_that_it_tilted_and_its_files_keep_that():
    result = db.run({"solitons": long_bell("DB"), "time": {"end": 2, "samples": 5}})
    assert result.passed and not result.skipped
    said = {check.name for check in result.checks if "tilted by 2e-13" in check.note}
    assert {"ode vs spectral", "inversion of b_k(t)"} < said and "drift of M" not in said
    result.save("out")
    for spectrum in (db.load("out").spectrum, pickle.loads(pickle.dumps(result.spectrum))):
        assert spectrum == result.spectrum and "tilt=2.3e-13" in repr(spectrum.evolve(1))


@pytest.mark.parametrize(("t", "rtol"), [(3, 1e-15), (1e11, 1e-9)])
def test_106_bits_are_kept_for_peakons_where_a_rounded_time_would_lose_them(t, rtol):
    found, truth = (db.solve(twins("CH"), [t], "spectral", rtol=r) for r in (rtol, 1e-30))
    assert max(worst(found.gaps, truth.gaps), worst(found.m, truth.m)) < 2 * rtol
