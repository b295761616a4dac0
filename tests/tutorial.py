"""Follows docs/tutorial.md in the current folder, as a reader would."""

import doctest
import os
import re
import shlex
from pathlib import Path

from tests.oracles import ROOT

TEXT = (ROOT / "docs/tutorial.md").read_text("utf-8")
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def follow(dburgers):
    """`dburgers(*arguments)` runs a command, and returns its exit code and its output."""
    for name, content in re.findall(r"as `(\S+)`:\n\n```yaml\n(.*?)```", TEXT, re.DOTALL):
        Path(name).write_text(content, "utf-8")
    sessions = re.findall(r"```console\n\$ dburgers (.*?)\n(.*?)```", TEXT, re.DOTALL)
    assert len(sessions) == TEXT.count("```console") > 0
    for command, expected in sessions:
        code, output = dburgers(*shlex.split(command))[:2]
        output = output.replace(os.sep, "/")
        assert doctest.OutputChecker().check_output(expected, output, FLAGS), (command, output)
        assert code == ("FAILED" in expected)
    examples = doctest.DocTestParser().get_doctest(TEXT, {}, "tutorial", None, 0)
    failed, tried = doctest.DocTestRunner(optionflags=FLAGS).run(examples)
    assert tried and not failed
