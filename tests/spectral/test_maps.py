import pickle
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
from flint import ctx
from hypothesis import given

import dburgers as db
from dburgers.arithmetic import compiled
from dburgers.arithmetic.wide import Wide
from dburgers.spectral.inversion import Inversion
from dburgers.spectral.string import FloatString
from tests import oracles
from tests.oracles import worst

KINDS = ["random", "uniform", "spread"]


def round_trip_error(solitons, **options):
    back = db.inverse(pickle.loads(pickle.dumps(db.forward(solitons, **options))))
    assert np.abs(back.x - solitons.x).max() <= 1e-9 * max(solitons.width, 1)
    return max(worst(back.m, solitons.m), worst(back.gaps, solitons.gaps))


def test_two_solitons_by_hand():
    spectrum = db.forward(db.Solitons([1, 3], [2, 5]))
    # λ = M / (m_1 m_2 l²) and b = −1 / (m_2 l)
    assert (spectrum.eigenvalues[0], spectrum.residues[0]) == (7 / 40, -1 / 10)
    assert (spectrum.M, spectrum.M_plus) == (7, 17)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [2, 3, 50, 1000])
def test_every_eigenvalue_is_right_to_1e_13(kind, n):
    solitons = oracles.string(kind, n)
    assert oracles.unbracketed(solitons, db.forward(solitons).eigenvalues, 1e-13) == 0


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("n", [1, 2, 3, 10, 128, 129, 1000])
def test_round_trip(kind, n):
    assert round_trip_error(oracles.string(kind, n)) < 1e-9


def test_a_long_string_runs_in_float64_until_the_tolerance_forbids_it():
    solitons = oracles.string("random", 200)
    assert db.forward(solitons).data.bits == 53
    assert round_trip_error(solitons, rtol=1e-15) < 1e-15


@pytest.mark.parametrize(
    ("n", "h", "gap_bits"), [(16, 1 / 2, 100), (40, 1 / 4, 450), (100, 1 / 8, 1860)]
)
def test_the_bell(n, h, gap_bits):
    solitons = oracles.bell(n, h)
    assert db.forward(solitons).gap_bits == pytest.approx(gap_bits, abs=2)
    assert round_trip_error(solitons, rtol=1e-12) < 1e-12


@pytest.mark.parametrize("wells", [3, 7])
def test_clusters_of_more_than_two_eigenvalues(wells):
    solitons = db.Solitons(range(2 * wells + 1), [1e30, 1] * wells + [1e30])
    assert db.forward(solitons).gap_bits > 40
    assert round_trip_error(solitons, rtol=1e-14) < 1e-14


@pytest.mark.slow
def test_a_long_symmetric_string_leaves_float64_by_itself():
    half = oracles.string("spread", 70)
    solitons = db.Solitons(np.append(-half.x, half.x), np.tile(half.m, 2))
    assert db.forward(solitons).data.bits > 500
    assert round_trip_error(solitons) < 1e-9


def test_precision_that_would_take_too_long_is_refused_up_front():
    with pytest.raises(db.PrecisionError, match="limit is 1 s"):
        db.forward(oracles.string("random", 1000), rtol=1e-30, max_seconds=1)


@given(oracles.rational_spectra())
def test_both_maps_against_the_determinants(data):
    gaps, masses = oracles.string_by_determinants(*data)
    exact = db.inverse(db.Spectrum(*data, M_plus=3), exact=True)
    assert (list(exact.exact_gaps), list(exact.exact_m), exact.exact_M_plus) == (gaps, masses, 3)
    rounded, spectrum = db.inverse(db.Spectrum(*data)), db.forward(exact)
    assert max(worst(rounded.gaps, gaps), worst(rounded.m, masses)) < 1e-15
    assert max(worst(spectrum.eigenvalues, data[0]), worst(spectrum.residues, data[1])) < 1e-15


def test_the_compiled_kernels_against_the_determinants(monkeypatch):
    z, b = [1, 2, 5, 11, 17, 40], [-1, -3, Fraction(-1, 7), -2, Fraction(-1, 10**6), -1]
    gaps, masses = oracles.string_by_determinants(z, b, 3)
    wall = Inversion(db.Spectrum(z, b, 3), 53).precise()
    assert worst(list(map(float, wall.gaps + wall.masses)), gaps + masses) < 1e-13
    monkeypatch.setattr(compiled, "LARGEST_UNCOMPILED", 0)
    string = FloatString(Wide.of(np.array(gaps, float)), Wide.of(np.array(masses, float)))
    found = string.eigenvalues()
    assert max(worst(found.floats(), z), worst(-string.weights(found).floats(), b)) < 1e-13
    weyl = [sum(r / Fraction(-point - pole) for pole, r in zip(z, b, strict=True)) for point in z]
    assert worst(string.weyl_at_minus(found).floats(), weyl) < 1e-13


@pytest.mark.parametrize("n", [5, 150])
@pytest.mark.parametrize("Mt", [-1e4, -400, 400, 1e4])
def test_spectral_data_of_a_string_evolved_out_of_range(n, Mt):
    solitons = oracles.string("uniform", n)
    _, log_l, log_m = oracles.true_logs(solitons, [Mt / n])
    string, start = FloatString(Wide.exp(log_l[0]), Wide.exp(log_m[0])), db.forward(solitons)
    eigenvalues = string.eigenvalues()
    assert worst(eigenvalues.floats(), start.eigenvalues) < 1e-10
    assert string.weights(eigenvalues).log() == pytest.approx(start.log_residues + Mt, abs=1e-7)


def test_evolve_then_invert_is_the_motion():
    solitons = oracles.string("random", 6)
    x, log_l, log_m = oracles.true_logs(solitons, [-40])
    found = db.inverse(db.forward(solitons).evolve(-15).evolve(-25))
    assert (
        max(
            worst(found.x, x[0]),
            worst(found.gaps, np.exp(log_l[0])),
            worst(found.m, np.exp(log_m[0])),
        )
        < 1e-12
    )
    with pytest.raises(db.InputError, match="outside the float64 range"):
        db.inverse(db.forward(solitons).evolve(1e3))


def test_a_spectrum_keeps_what_its_views_lose():
    tiny = db.Spectrum([2, 1], ["-1.5e-1044", "-1/3"], M=1)
    assert tiny.residues.tolist() == [-1 / 3, 0]
    assert tiny.log_residues[1] == pytest.approx(np.log(1.5) - 1044 * np.log(10), rel=1e-15)
    assert pickle.loads(pickle.dumps(tiny.evolve(2))) == tiny.evolve(2) != tiny


@pytest.mark.parametrize("rtol", [1e-5, 1e-12])
def test_float_views_of_a_long_spectrum_invert(rtol):
    solitons = oracles.string("uniform", 200)
    views = db.forward(solitons)
    given = db.Spectrum(views.eigenvalues, log_residues=views.log_residues, M=views.M)
    assert worst(db.inverse(given, rtol).m, solitons.m) < 1e-10


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"eigenvalues": [0, 2]}, r"eigenvalues\[0\]: 0 must be positive"),
        ({"eigenvalues": [2, 2]}, "2 is given twice"),
        ({"residues": [-1, 0.5]}, r"residues\[1\]: 0.5 must be negative"),
        ({"residues": [-1, -0.0]}, "underflowed"),
        ({"residues": [-1]}, "1 values for 2 eigenvalues"),
        ({"log_residues": [0, 0]}, "either"),
        ({"M": -1}, "M: -1 must be positive"),
    ],
)
def test_data_that_break_the_constraints(change, message):
    with pytest.raises(db.InputError, match=message):
        db.Spectrum(**{"eigenvalues": [1, 2], "residues": [-1, -1], "M": 1} | change)


def test_threads_get_right_answers_and_leave_the_precision_alone(monkeypatch):
    monkeypatch.setattr(ctx, "prec", 77)
    strings = [oracles.bell(16, 0.5), oracles.string("random", 150), oracles.bell(24, 0.3)] * 4
    with ThreadPoolExecutor(6) as pool:
        assert max(pool.map(round_trip_error, strings)) < 1e-9
    assert ctx.prec == 77
