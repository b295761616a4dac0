"""What a worker does with one case of a sweep."""

import tempfile
from pathlib import Path

from dburgers.runs.run import run
from dburgers.storage.folder import Files
from dburgers.sweeps.cases import FIGURES_FILE, Case


def compute(case: Case, figures: bool) -> Files | str:
    """The files of one case, or why there are none. A failure in drawing keeps the data."""
    try:
        with tempfile.TemporaryDirectory() as folder:
            for name, content in case.files.items():
                Path(folder, name).write_bytes(content)
            result = run(Path(folder, "config.yaml"))
        files = result.files()
    except Exception as error:  # one case must not stop the others
        return f"{type(error).__name__}: {error}"
    if figures:
        from dburgers.report import page

        try:
            files |= page.files(result, options=case.figures.given())
            files |= {FIGURES_FILE: case.figures_file} if case.figures_file else {}
        except Exception as error:
            files["report-error.txt"] = f"{type(error).__name__}: {error}\n".encode()
    return files
