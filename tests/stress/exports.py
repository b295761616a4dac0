"""Whatever `export` writes passes `diagnose`."""

import tempfile
from pathlib import Path

import dburgers as db


def diagnosed(result):
    for method in result.paths:
        with tempfile.TemporaryDirectory() as folder:
            result.export(folder, method, points=2)
            verdict = db.diagnose(Path(folder, "trajectory.csv"))
        for check in verdict.failed:
            yield "false alarm", f"the export of {method}: {check.name} = {check.value:.1e}"
