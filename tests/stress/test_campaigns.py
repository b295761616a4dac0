import pytest

import dburgers as db
from tests.stress import CAMPAIGNS, config_of, faults


@pytest.mark.parametrize("name", CAMPAIGNS)
@pytest.mark.slow
def test_a_slice_has_no_wrong_answer_and_no_false_alarm(name):
    seeds = range(3 if name == "long" else 12)
    assert {seed: found for seed in seeds if (found := faults(name, seed))} == {}


@pytest.mark.parametrize("name", CAMPAIGNS)
@pytest.mark.slow
def test_each_judge_notices_a_solution_that_is_slightly_off(name):
    result = db.run(config_of(name, 1))
    x = result.paths[result.reference].x
    x += 1e-5 * (1 + abs(x)) * (result.t == result.t[-1])[:, None]
    assert list(CAMPAIGNS[name].judge(result))
