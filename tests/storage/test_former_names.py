import pickle
from importlib import import_module

import pytest

import dburgers as db
from dburgers.storage.former_names import CLASSES, MODULES
from tests.oracles import ROOT


@pytest.mark.parametrize("name", MODULES)
def test_a_former_module_has_no_file_and_offers_what_its_heirs_hold(name):
    assert not (ROOT / "dburgers" / name.replace(".", "/")).with_suffix(".py").exists()
    former = import_module(f"dburgers.{name}")
    for heir in (import_module(f"dburgers.{home}") for home in MODULES[name]):
        own = [k for k, v in vars(heir).items() if getattr(v, "__module__", "") == heir.__name__]
        own = [k for k in own if k != "__annotate__"]  # each module has its own, from Python 3.14
        assert own and all(getattr(former, k) is getattr(heir, k) for k in own)
    assert not hasattr(former, "Nothing")


def test_renamed_classes_and_pickled_functions_are_found():
    homes = {
        "Mark": "runs.grading.marks",
        "Peaks": "peaks",
        "Profile": "profile",
        "Tracks": "runs.tracks",
    }
    found = {k: pickle.loads(f"cdburgers.{homes[k]}\n{k}\n.".encode()).__name__ for k in homes}
    assert found == CLASSES
    assert pickle.loads(b"cdburgers.runs.grading.grade\ngrade\n.") is db.grade
    assert pickle.loads(b"cdburgers.report.motion\nplot_gaps\n.") is db.report.plot_gaps


def test_other_names_are_still_missing():
    with pytest.raises(ModuleNotFoundError):
        import_module("dburgers.nothing")
