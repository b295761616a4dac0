"""The finely timed copy of a solution, from which the pictures are drawn."""

import numpy as np
import pytest

import dburgers as db


@pytest.mark.parametrize("options", [{}, {"solver": {"rtol": 1e-3, "atol": 1e-3}}, {"alpha": 2}])
def test_the_frames_are_right_whichever_solve_has_made_them(options):
    data = {"equation": "DP", "solitons": {"x": [0], "m": [0], "s": [1]}}
    scene = db.run(data | options | {"time": {"at": [0, 3]}}).scene
    assert scene.t == pytest.approx(np.linspace(0, 3, 201))
    assert scene.s[:, 0] == pytest.approx(1 / (1 + scene.t / options.get("alpha", 1)), rel=1e-10)
