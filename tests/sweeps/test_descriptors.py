from pathlib import Path

import pytest

from dburgers.runtime import workers
from tests.processes import posix_only, python

pytestmark = posix_only("the limit on open descriptors")

SWEEP = """
import resource, sys
resource.setrlimit(resource.RLIMIT_NOFILE, (int(sys.argv[1]),) * 2)
import dburgers as db
config = {"random": {"n": 2}, "time": {"at": [1]}, "sweep": {"random.seed": [1, 2, 3, 4]}}
print(db.sweep(config, "out", jobs=4).headline)
"""


@pytest.mark.parametrize("limit", [16, 32])
@pytest.mark.slow
def test_a_sweep_makes_do_with_few_descriptors(limit):
    assert python(SWEEP, limit, MPLBACKEND="nonesuch") == "Passed: 4 of 4 cases\n"
    assert Path("out/report.html").exists()


def test_jobs_are_cut_only_as_far_as_needed(monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda _: (1024, 1024))
    assert workers._affordable(64) == 64 and 100 < workers._affordable(128) < 128
