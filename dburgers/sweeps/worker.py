"""What runs in a worker. It imports little, so that it is soon deaf to Ctrl-C."""

import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from pathlib import Path

from dburgers.storage.folder import Files


def compute(config: Files, figures: bool, scratch: str | None = None) -> Files | str:
    """The files of one case, or why there are none. A failure in drawing keeps the data."""
    from dburgers.runs.run import run

    try:
        with tempfile.TemporaryDirectory(dir=scratch) as folder:
            for name, content in config.items():
                Path(folder, name).write_bytes(content)
            result = run(Path(folder, "config.yaml"))
        files = result.files()
    except Exception as error:  # one case must not stop the others
        return f"{type(error).__name__}: {error}"
    if figures:
        from dburgers.report import page

        try:
            files |= page.files(result)
        except Exception as error:
            files["report-error.txt"] = f"{type(error).__name__}: {error}\n".encode()
    return files


def serve(pipe: Connection, figures: bool, scratch: str) -> None:
    """Answer each config on the pipe. Ctrl-C is left to the parent, which this does not outlive."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def exit_after(parent: BaseProcess) -> None:
        parent.join()
        shutil.rmtree(scratch, ignore_errors=True)  # a parent that was killed could not
        os._exit(1)  # at once, even in the middle of a case

    parent = multiprocessing.parent_process()
    watcher = threading.Thread(target=exit_after, args=[parent], daemon=True)
    watcher.start()
    with suppress(EOFError, OSError):
        pipe.send("ready")
        while True:
            config = pipe.recv()
            pipe.send(compute(config, figures, scratch))
    # The pipe has closed, so the parent is gone or going. Let the watcher tidy up.
    watcher.join()
