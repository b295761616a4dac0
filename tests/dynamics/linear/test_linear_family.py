"""Hunter–Saxton, and the linear equations with any other b."""

import numpy as np
import pytest

import dburgers as db
from tests import oracles
from tests.dynamics.linear.test_positive import METHODS, log_error
from tests.linear_oracles import by_taylor, hunter_saxton, linear, positive_logs, with_equation

THREE = db.Solitons(**oracles.THREE, equation="hunter-saxton")
RAMP = db.Solitons.from_profile([0, 1], ["1/2", "-1/2"], "HS")
both = pytest.mark.parametrize(
    ("method", "tolerance"), [("characteristics", 1e-13), ("ode", 1e-10)]
)


@pytest.mark.parametrize("b", [2, 1, -0.5])
@pytest.mark.parametrize("t", [0.3, -0.2])
def test_the_oracles_solve_the_literal_equations(b, t):
    solitons = with_equation(THREE, linear(b))
    (x, m), truth = by_taylor(solitons, t), positive_logs(solitons, [t])
    assert truth[0][0] == pytest.approx(x, rel=1e-14) and np.exp(truth[2][0]) == pytest.approx(
        m, rel=1e-14
    )
    if b == 2:
        signed = db.Solitons([0, 1, 3], [1, -2, 0.5 + (t > 0) / 2], equation="HS")
        assert hunter_saxton(signed, t)[0] == pytest.approx(by_taylor(signed, t)[0], rel=1e-14)


@pytest.mark.parametrize("n", [1, 2, 3, 50, 1000])
@pytest.mark.parametrize("kind", ["random", "spread"])
@pytest.mark.parametrize(("reach", "tolerance"), [(30, 1e-9), (1e4, 1e-7)])
def test_every_solver_is_near_the_truth(n, kind, reach, tolerance):
    solitons = with_equation(oracles.string(kind, n), "HS")
    t = np.array([1, -1, 0.1, -0.05, 0]) * reach / solitons.M
    truth = positive_logs(solitons, t)
    finite = np.isfinite(truth[0])
    scale = np.maximum(np.abs(truth[0][finite]), solitons.width)
    for method in METHODS:
        path = db.solve(solitons, t, method)
        assert log_error(path, truth) < tolerance and path.equation == "hunter-saxton"
        assert (np.abs(path.x[finite] - truth[0][finite]) < tolerance * scale).all()
        assert (path.x[~finite] == truth[0][~finite]).all()


@pytest.mark.parametrize("b", [-3, 0, 1, 1 + 1e-9, 1.5, 2.5, 8])
def test_any_other_b(b):
    solitons, t = db.Solitons(**oracles.THREE, background=1, equation=linear(b)), [0.1, -1, 12]
    truth = positive_logs(solitons, t)
    for options, tolerance in (({"method": "characteristics"}, 1e-12), ({}, 1e-9)):
        path = db.solve(solitons, t, **options)
        assert log_error(path, truth) < tolerance and oracles.worst(path.x, truth[0]) < tolerance
    assert oracles.worst(db.solve(solitons, t[:1], variables="direct").x, truth[0][:1]) < 1e-10


@both
@pytest.mark.parametrize("dissipation", [0, 0.25, 1])
def test_the_ramp(method, tolerance, dissipation):
    t = np.array([1, 2, 3, 1e6])
    path, kept = (
        db.solve(RAMP, t, method, dissipation=dissipation),
        np.where(t < 2, 1, 1 - dissipation),
    )
    assert path.gaps[:, 0] == pytest.approx(kept * (t / 2 - 1) ** 2, rel=tolerance)
    assert path.energy == pytest.approx(kept, abs=tolerance) and path.u([0.5])[1] == pytest.approx(
        [0]
    )
    (collision,) = path.collisions
    assert (collision.t, collision.x, collision.loss) == pytest.approx(
        (2, 0.5, dissipation), abs=tolerance
    )


@both
@pytest.mark.parametrize("M", [3, 0, 1e-17, -2])
@pytest.mark.parametrize("dissipation", [0, 0.3, 1])
def test_through_many_collisions(method, tolerance, M, dissipation):
    solitons = with_equation(oracles.signed(5, M=M, shocks=False), "HS")
    t = [0.4, 3, 20] + [-2] * (not dissipation)
    path = db.solve(solitons, t, method, dissipation=dissipation)
    for row, time in enumerate(t):
        x, u, energy = hunter_saxton(solitons, time, dissipation)
        assert np.abs((path.x[row] - x) / (np.abs(x) + 100)).max() < 10 * tolerance
        assert (
            np.abs((path.knot_values[row] + path.background - u) / (np.abs(u) + 100)).max()
            < 10 * tolerance
        )
        assert path.energy[row] == pytest.approx(energy, abs=1e3 * tolerance)
    assert len(path.collisions) >= 3
    for collision in path.collisions:
        x = hunter_saxton(solitons, collision.t, dissipation)[0][collision.solitons]
        assert x == pytest.approx(collision.x, rel=100 * tolerance, abs=1e3 * tolerance)


def test_the_places_of_hundreds_of_collisions():
    solitons = with_equation(oracles.signed(1, n=700, M=0, shocks=False), "HS")
    solitons = db.Solitons(
        solitons.x, np.sign(-solitons.m.cumsum().sum()) * solitons.m, equation="HS"
    )
    collisions = db.solve(solitons, [1e3], "characteristics", dissipation=0.5).collisions
    path = db.solve(solitons, [c.t for c in collisions], "characteristics", dissipation=0.5)
    places = [x[c.first] for c, x in zip(collisions, path.x, strict=True)]
    assert len(collisions) > 350 and [c.x for c in collisions] == pytest.approx(
        places, rel=1e-9, abs=1e-9
    )


def test_the_other_common_frame():
    # u_t + u u_x = ½ ∫_{−∞}^x u_x² keeps u(−∞), and lets u(+∞) rise at half the energy.
    t = np.array([1.0, 5.0])
    path = db.solve(RAMP, t, "characteristics")
    x, u = path.x + t[:, None] ** 2 / 8, path.knot_values + t[:, None] / 4
    assert u == pytest.approx(np.column_stack([[0.5, 0.5], t / 2 - 0.5])) and x[
        :, 0
    ] == pytest.approx(t / 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: db.Solitons.from_profile([0, 0], [1, 0], "HS"), "Hunter–Saxton has no shocks"),
        (lambda: db.solve(RAMP, [1], "spectral"), "needs positive masses"),
        (lambda: db.solve(RAMP, [1], dissipation=2), "between 0 and 1"),
        (lambda: db.solve(db.Solitons(**oracles.THREE), [1], dissipation=1), "no such choice"),
        (
            lambda: db.solve(db.Solitons([0, 1], [1, -1], equation="HS"), [-1], dissipation=0.5),
            "earliest time is -1 ",
        ),
        (lambda: db.solve(with_equation(RAMP, linear(2.5)), [1]), "needs positive masses"),
        (
            lambda: db.solve(with_equation(THREE, linear(2.5)), [1], "spectral"),
            "needs b = 2 or b = 3",
        ),
        (lambda: db.forward(with_equation(THREE, linear(2.5))), "only b = 2 and b = 3"),
        (
            lambda: db.invariants(with_equation(THREE, linear(2.5)), 2),
            "conserved for b = 2 and b = 3 only",
        ),
        (lambda: db.verify(THREE), "do not apply to Hunter–Saxton"),
        (lambda: db.paper.Measure(db.forward(THREE)), "do not apply to Hunter–Saxton"),
        (lambda: db.Solitons([0], [1], equation="KdV"), "not one of derivative-burgers"),
        (lambda: db.Equation(2, "round"), "shape: 'round' is not one of"),
    ],
)
def test_what_does_not_apply_is_refused(call, message):
    with pytest.raises(db.InputError, match=message):
        call()


@pytest.mark.parametrize("integrator", ["RK23", "RK45", "DOP853"])
def test_a_collision_at_the_very_end_of_a_leg_is_not_missed(integrator):
    solitons = db.Solitons.from_profile([0, 1, 3], [1, -1, 0], "HS")
    path = db.solve(solitons, [2], dissipation=0.5, integrator=integrator, rtol=1e-11, atol=1e-11)
    assert path.x[0] == pytest.approx(hunter_saxton(solitons, 2, 0.5)[0], abs=1e-8)
