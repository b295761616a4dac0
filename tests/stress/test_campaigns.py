import pytest

import dburgers as db
from tests.stress import CAMPAIGNS, config_of, faults, grids


@pytest.mark.parametrize("name", CAMPAIGNS)
@pytest.mark.slow
def test_a_slice_has_no_wrong_answer_and_no_false_alarm(name):
    seeds = range({"long": 3, "grids": 150, "elements": 60}.get(name, 12))
    assert {seed: found for seed in seeds if (found := faults(name, seed))} == {}


def test_the_judge_of_grids_notices_a_wrong_order():
    outcome = grids.run(config_of("grids", 1))
    assert not list(grids.judge(outcome))
    assert list(grids.judge(outcome._replace(case=outcome.case._replace(p=outcome.case.p + 0.05))))


@pytest.mark.parametrize("name", [name for name in CAMPAIGNS if CAMPAIGNS[name].run is db.run])
@pytest.mark.slow
def test_each_judge_notices_a_solution_that_is_slightly_off(name):
    result = db.run(config_of(name, 1))
    x = result.paths[result.reference].x
    x += 1e-5 * (1 + abs(x)) * (result.t == result.t[-1])[:, None]
    assert list(CAMPAIGNS[name].judge(result))
