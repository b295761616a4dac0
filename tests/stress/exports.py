"""Whatever `export` writes passes `diagnose`."""

import tempfile
from pathlib import Path

import dburgers as db


def diagnosed(result):
    for method, path in result.paths.items():
        if 0 < result.dissipation < 1 and not path.alive[path.t.argmin()].all():
            continue  # docs/commands.md: such a file has no initial data
        with tempfile.TemporaryDirectory() as folder:
            result.export(folder, method, points=2)
            verdict = db.diagnose(Path(folder, "trajectory.csv"))
        for check in verdict.failed:
            yield "false alarm", f"the export of {method}: {check.name} = {check.value:.1e}"
