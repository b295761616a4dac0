"""What grading found, and its files."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dburgers.equation import Equation
from dburgers.flow import Flow
from dburgers.grading import latex
from dburgers.grading.grid_errors import NEAR, GridErrors
from dburgers.grading.tables import (
    NEAR_MARK,
    Table,
    csv_of,
    entry_of,
    finite,
    invariants_of,
    read_norms,
)
from dburgers.inputs.config_text import config_files
from dburgers.runs.resampling import is_bounded
from dburgers.runs.result import json_bytes
from dburgers.shapes.wave import Wave
from dburgers.smooth import Smooth
from dburgers.solitons import Solitons
from dburgers.solution import Profile
from dburgers.storage.folder import Files, publish
from dburgers.storage.paths import PathLike
from dburgers.values.arrays import Array, Indices
from dburgers.values.notebook import ends, html_table
from dburgers.verdict import Summary, Verdict

FILE_NAMES = ("grades.csv", "grades.tex", "invariants.csv", "summary.json", "config.yaml")


class InvariantHistory(NamedTuple):
    """An invariant of a scheme's grid at each of its times, and that of the exact solution."""

    t: Array
    scheme: Array
    exact: Array


@dataclass(frozen=True, eq=False)
class Grades(Verdict):
    """The errors of a scheme. It passes if all its values are numbers and any order is reached.

    Attributes
    ----------
    order : float
        The one order in L¹ that a required order is compared with, or NaN.
    marks, earlier : tuple of GridErrors
        Every norm and order, from coarse to fine: at the last times, and at all the others.
    hints : tuple of str
        Likely causes of a poor grade.
    checks, skipped : tuple
        As for a Result.
    name, config : str
        The title, and the config as YAML.
    given, solitons : Solitons or None
        The initial data, and those of the reference, which are finer if the scheme needed that.
        They are None for smooth data that have no samples.
    flow : Flow or None
        The reference, if that is a flow.
    exact : callable
        The reference u at the last time.
    singular_points : ndarray
        Its shocks and corners.
    assumptions : tuple of str
        What the config left open and was filled in, such as u outside its interval.
    clearance : float
        How far the smooth part keeps from those.
    frame : str
        That of Hunter–Saxton in which the grids were graded.

    Examples
    --------
    >>> import dburgers as db
    >>> step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])
    >>> db.grade(step, t=1, grids=[([0, 1, 2], [0.75, 0])]).linf
    array([0.25])
    """

    name: str
    order: float
    config: str = field(repr=False)
    solitons: Solitons | None = field(repr=False)
    given: Solitons | None = field(repr=False)
    marks: tuple[GridErrors, ...] = field(repr=False)
    earlier: tuple[GridErrors, ...] = field(repr=False)
    hints: tuple[str, ...]
    clearance: float = field(repr=False)
    exact: Profile = field(repr=False)
    singular_points: Array = field(repr=False)
    frame: str = field(default="symmetric", repr=False)
    flow: Flow | None = field(default=None, repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False)

    @property
    def _initial(self) -> Solitons | Smooth:
        """The data from which the reference was solved."""
        data = self.flow.smooth if self.flow else self.solitons
        assert data is not None
        return data

    @property
    def equation(self) -> Equation:
        """The equation of the reference, with its coefficients."""
        return self._initial.equation

    @property
    def period(self) -> float | None:
        """The length after which the reference repeats, or None."""
        return self._initial.period

    @property
    def has_shock(self) -> bool:
        """Whether the reference jumps at the last time."""
        if isinstance(self.exact, Wave):
            return bool(self.exact.s.any())
        return len(self.exact.curve.jumps.x) > 0 and bool(self.equation.has_shocks)

    def _repr_html_(self) -> str:
        title, headings, rows = self.shown_tables()[0]
        # Of a long table only the ends are shown, with None for the rows between them.
        shown = (None if k is None else rows[k] for k in ends(len(rows)))
        return html_table(f"{self.headline}. {title}", headings, shown, [*self.notes, *self.hints])

    @property
    def _at_all_times(self) -> tuple[GridErrors, ...]:
        return (*self.earlier, *self.marks)

    @property
    def _as_given(self) -> list[GridErrors]:
        """The marks in the order in which the grids were given."""
        return sorted(self.marks, key=lambda graded: graded.grid.number)

    @property
    def cells(self) -> Indices:
        """The number of values or elements of each grid, in the order in which they were given."""
        return np.array([graded.cells for graded in self._as_given])

    @property
    def l1(self) -> Array:
        """The L¹ error of each grid at its last time, in that order."""
        return np.array([graded.whole.size.l1 for graded in self._as_given])

    @property
    def l2(self) -> Array:
        """The same in L²."""
        return np.array([graded.whole.size.l2 for graded in self._as_given])

    @property
    def linf(self) -> Array:
        """The same in the maximum norm."""
        return np.array([graded.whole.size.linf for graded in self._as_given])

    @property
    def h1(self) -> Array:
        """The same in H¹, for elements. It is NaN for other grids, and where u has a shock."""
        return np.array([graded.h1 for graded in self._as_given])

    @property
    def invariants(self) -> list[dict[str, InvariantHistory]]:
        """For each grid, its "integral", "energy" and "cubic", with `t`, `scheme` and `exact`."""
        histories = []
        for last in self._as_given:
            own = [
                graded for graded in self._at_all_times if graded.grid.number == last.grid.number
            ]
            own.sort(key=lambda graded: graded.grid.t)
            t = np.array([graded.grid.t for graded in own])
            by_key = {}
            for key in last.invariants or ():
                scheme, exact, _ = np.transpose([(graded.invariants or {})[key] for graded in own])
                by_key[key] = InvariantHistory(t, scheme, exact)
            histories.append(by_key)
        return histories

    @property
    def relative_l2(self) -> Array:
        """‖u − exact‖ / ‖exact‖ of each grid, over all its values at all its times, unweighted."""
        # Σ e² and Σ exact², by the number of the grid.
        squared_errors = np.zeros(len(self.marks))
        squared_sizes = np.zeros(len(self.marks))
        with np.errstate(all="ignore"):
            for graded in self._at_all_times:
                grid = graded.grid
                squared_errors[grid.number] += np.square(grid.u - graded.exact).sum()
                squared_sizes[grid.number] += np.square(graded.exact).sum()
            return np.sqrt(squared_errors / squared_sizes)

    @property
    def integral(self) -> Array:
        """The error in ∫ u dx of each grid."""
        return np.array([graded.integral for graded in self._as_given])

    @property
    def orders(self) -> Array:
        """The orders in L¹ from coarse to fine; NaN where an error is too near its floor."""
        return np.array([graded.whole.order.l1 for graded in self.marks[1:]])

    @property
    def smooth_orders(self) -> Array:
        """The same away from shocks and corners."""
        return np.array([graded.smooth.order.l1 for graded in self.marks[1:]])

    @property
    def _has_smooth_part(self) -> bool:
        """Whether some cells are left out for lying near a singular point, and some remain."""
        has_cells = any(not math.isnan(graded.smooth.size.l1) for graded in self.marks)
        return len(self.singular_points) > 0 and has_cells

    def tables(self) -> dict[str, list[list[str]]]:
        """The rows of each table of errors, as text, by its title."""
        return {table.title: table.rows for table in self._tables_of_errors()}

    def _tables_of_errors(self) -> list[Table]:
        kinds = " and ".join(dict.fromkeys(graded.grid.kind for graded in self.marks))
        tables = [Table.of_errors(f"Errors of the {kinds}", self.marks)]
        if self._has_smooth_part:
            title = f"Farther than {self.clearance:.3g} from shocks and corners"
            tables.append(Table.of_smooth_parts(title, self.marks))
        if self.earlier:
            tables.append(Table.of_errors("At earlier times", self.earlier))
        return tables

    def shown_tables(self) -> list[Table]:
        invariants = Table.of_invariants(self.marks)
        return self._tables_of_errors() + ([invariants] if invariants.rows else [])

    def to_latex(self, norms: str | list[str] | None = None) -> str:
        """The table of errors and orders at the last time.

        Parameters
        ----------
        norms : str or list of str, optional
            Some of "l1", "l2", "linf" and "h1". The default is all that were measured.

        Returns
        -------
        str
            A tabular environment, which needs the package booktabs.
        """
        return latex.table({"": self.marks}, read_norms(norms, self.marks))

    @property
    def notes(self) -> list[str]:
        """What was decided in reading the grids, and how good the reference is."""
        notes = self._notes_on_reading()
        if self.frame == "left":
            notes.append("The reference is in the frame where u stays constant at −∞.")
        if self.earlier or any(graded.grid.times is not None for graded in self.marks):
            notes.append(self._note_on_all_times())
        if self.equation.coefficients:
            notes.append(f"The equation is {self.equation.formula}.")
        notes += self._notes_on_reference()
        notes += self.assumptions
        if self._shows_near_mark:
            notes.append(self._note_on_near_mark())
        return notes

    def _notes_on_reading(self) -> list[str]:
        """Each decision once, with the names of all the grids for which it was made."""
        names_by_note: dict[str, list[str]] = {}
        for graded in self._as_given:
            for note in graded.grid.notes:
                names = names_by_note.setdefault(note, [])
                if graded.grid.name not in names:
                    names.append(graded.grid.name)
        return [f"In {', '.join(names)}, {note}." for note, names in names_by_note.items()]

    def _note_on_all_times(self) -> str:
        pairs = zip(self._as_given, self.relative_l2, strict=True)
        each = ", ".join(f"{error:.3e} for {graded.grid.name}" for graded, error in pairs)
        worst = np.max([graded.whole.size.linf for graded in self._at_all_times])
        return (
            f"Over all x and t, the relative L² error is {each}. "
            f"The largest error of any value is {worst:.3e}."
        )

    def _notes_on_reference(self) -> list[str]:
        if self.flow:
            cause = (
                ", with what the closing of its ends may do" if self.flow.smooth.mismatch else ""
            )
            note = f"The reference has a relative error of up to {self._flow_error:.1e}{cause}."
            return [note, *self.flow.notes]
        solitons = self.solitons
        if not (solitons and solitons.sampling):
            return []
        floor = np.max([graded.whole.floor.l1 for graded in self.marks])
        later = "is bounded by that" if is_bounded(solitons) else f"is an estimated {floor:.1e}"
        return [
            f"With n = {len(solitons)}, the reference has a sampling error of "
            f"{solitons.sampling_error:.1e} in L¹; its later error {later}."
        ]

    @property
    def _flow_error(self) -> float:
        assert self.flow
        smooth = self.flow.smooth
        if not smooth.mismatch:
            return float(self.flow.error.max())
        return max(graded.whole.floor.linf for graded in self._at_all_times) / smooth.size

    @property
    def _shows_near_mark(self) -> bool:
        """Whether some number in the tables is marked as too near its floor."""
        shown = [graded.whole for graded in self._at_all_times]
        if self._has_smooth_part:
            shown += [graded.smooth for graded in self.marks]
        return any(errors.too_near.any() for errors in shown)

    def _note_on_near_mark(self) -> str:
        cause = "the reference's own error"
        if any(graded.whole.is_rounded_off for graded in self._at_all_times):
            cause = f"the rounding of the file, or {cause}"
        return f"{NEAR_MARK} This is within {NEAR} times {cause}, and gives no order."

    def summary(self) -> Summary:
        """The content of summary.json."""
        return {
            "name": self.name,
            "equation": self.equation.name,
            **self.equation.coefficients,
            **super().summary(),
            **self._errors_of_reference(),
            "relative_l2": list(map(finite, self.relative_l2)),
            "order": None if math.isnan(self.order) else self.order,
            "grids": list(map(entry_of, self.marks)),
            "earlier": list(map(entry_of, self.earlier)),
            "clearance": self.clearance,
            "frame": self.frame,
            "notes": self.notes,
            "hints": list(self.hints),
        }

    def _errors_of_reference(self) -> Summary:
        if self.flow:
            return {"sampling_error": 0.0, "flow_error": finite(self._flow_error)}
        return {"sampling_error": self.solitons.sampling_error if self.solitons else 0.0}

    def entries(self) -> dict[str, list[Summary]]:
        """The rows of each CSV file, by its name."""
        return {
            "grades.csv": list(map(entry_of, self._at_all_times)),
            "invariants.csv": list(map(invariants_of, self._at_all_times)),
        }

    def files(self) -> Files:
        files = {name: csv_of(entries) for name, entries in self.entries().items()}
        files |= {
            "grades.tex": self.to_latex().encode(),
            "summary.json": json_bytes(self.summary()),
        }
        return (
            config_files(self.config, self.given, self.flow.smooth if self.flow else None) | files
        )

    def save(self, folder: PathLike, force: bool = False) -> None:
        """Write grades.csv, grades.tex, invariants.csv, summary.json and config.yaml.

        Parameters
        ----------
        folder : path
            It is made if need be.
        force : bool, default False
            Whether to replace an earlier result there.

        Raises
        ------
        InputError
            If the folder holds an earlier result, or a file of the same name that is not ours.
        StorageError
            If the files cannot be written. The folder is then as it was.
        """
        publish(folder, self.files(), force)
