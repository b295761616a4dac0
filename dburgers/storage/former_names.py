"""Where things were in earlier releases. A pickle names the module of each class that it holds.

`Finder` makes a former module when a pickle or a program asks for it, so it needs no file.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType

# Each former module, and those that now hold its names.
MODULES: dict[str, tuple[str, ...]] = {
    "conserved": ("spectral.invariants",),
    "corners": ("shapes.corners",),
    "formula": ("functions.formula",),
    "grading.readers": (),
    "grading.readers.grid": ("inputs.readers.grid",),
    "inputs.grids": ("inputs.readers.grid",),
    "inputs.grids.grid": ("inputs.readers.grid",),
    "numerals": ("values.vector", "values.reading", "values.arrays", "values.text"),
    "peaks": ("shapes.peaked",),
    "profile": ("shapes.linear",),
    "progress": ("runtime.progress",),
    "report.accuracy": ("report.plots.accuracy",),
    "report.canvas": ("report.plots.canvas",),
    "report.comparison": ("report.plots.accuracy",),
    "report.grading": ("report.plots.grading", "report.plots.convergence"),
    "report.motion": ("report.plots.motion",),
    "report.peakons": ("report.plots.peakons",),
    "report.player": ("report.page",),
    "report.plots.comparison": ("report.plots.accuracy",),
    "report.slider_page": ("report.page",),
    "report.spectral": ("report.plots.spectral",),
    "report.style": ("report.plots.style", "report.plots.subjects"),
    "runs.flow_scene": ("runs.scene",),
    "runs.grading": (),
    "runs.grading.grade": ("grading.grade",),
    "runs.grading.grades": ("grading.grades",),
    "runs.grading.marks": ("grading.grid_errors",),
    "runs.tracks": ("runs.spectral_history",),
    "sampling": (),
    "sampling.placing": ("functions.sampling",),
}
# The classes in those modules that also have a new name.
CLASSES = {
    "Mark": "GridErrors",
    "Peaks": "PeakedWave",
    "Profile": "LinearWave",
    "Tracks": "SpectralHistory",
}
_PREFIX = "dburgers."


class Finder:
    """Finds and loads the former modules. It takes no base class, since importlib.abc is slow."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name.startswith(_PREFIX) and name.removeprefix(_PREFIX) in MODULES:
            return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        """None asks Python for an ordinary, empty module."""
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Give the module a __getattr__, so that no heir is imported before it is needed."""
        homes = MODULES[module.__name__.removeprefix(_PREFIX)]

        def find(name: str) -> object:
            current_name = CLASSES.get(name, name)
            for home in homes:
                members = vars(import_module(_PREFIX + home))
                # The likes of __file__ describe the heir, and not the former module.
                if current_name in members and not name.startswith("__"):
                    return members[current_name]
            raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

        module.__getattr__ = find  # type: ignore[method-assign]


def install() -> None:
    """First in line, since a checkout may keep the empty folder of a former package."""
    sys.meta_path.insert(0, Finder())
