import re

from dburgers.inputs.schema import valid_keys
from tests.oracles import ROOT

LAYERS = ["spectral", "dynamics", "paper", "storage", "inputs", "runs", "report", "sweeps", "cli"]


def test_imports_point_downward():
    rank = {name: k for k, name in enumerate(LAYERS)}
    for path in (ROOT / "dburgers").rglob("*.py"):
        home = path.relative_to(ROOT / "dburgers").parts[0]
        imported = set(re.findall(r"from dburgers\.(\w+)", path.read_text("utf-8")))
        if home not in ("__init__.py", "__main__.py"):
            assert not [name for name in imported if rank.get(name, -1) > rank.get(home, -1)], path


def test_every_config_key_is_documented():
    page = (ROOT / "docs/config.md").read_text("utf-8")
    assert [
        key for key in valid_keys() if not re.search(rf"`(\w+\.)?{key.split('.')[-1]}[`.]", page)
    ] == []
