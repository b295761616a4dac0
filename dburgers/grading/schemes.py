"""The grades of several schemes for one problem, in one table."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

from dburgers.equation import Equation
from dburgers.grading import latex
from dburgers.grading.grades import Grades
from dburgers.grading.tables import Table, csv_of, read_norms
from dburgers.runs.result import json_bytes
from dburgers.storage.folder import Files, publish
from dburgers.storage.paths import PathLike
from dburgers.values.notebook import html_table
from dburgers.verdict import Summary, Verdict


@dataclass(frozen=True, eq=False)
class SchemeGrades(Verdict):
    """The Grades of each scheme, which `grades[name]` gives. It passes if all of them do.

    Attributes
    ----------
    schemes : dict of Grades
        By name, in the order in which they were given.
    checks, skipped : tuple
        Those of all the schemes, each with its name in front.

    Examples
    --------
    >>> import dburgers as db
    >>> step = db.Solitons.from_profile(x=[0, 0], u=[1, 0])
    >>> schemes = {"mine": [([0, 1, 2], [0.75, 0])], "theirs": [([0, 1, 2], [1, 0])]}
    >>> db.grade(step, t=1, grids=schemes)["theirs"].l1
    array([0.5])
    """

    schemes: dict[str, Grades] = field(repr=False)

    @classmethod
    def of(cls, schemes: dict[str, Grades]) -> "SchemeGrades":
        checks = [
            replace(check, name=f"{name}: {check.name}")
            for name, grades in schemes.items()
            for check in grades.checks
        ]
        skipped = [
            replace(item, name=f"{name}: {item.name}")
            for name, grades in schemes.items()
            for item in grades.skipped
        ]
        return cls(tuple(checks), tuple(skipped), schemes)

    def __getitem__(self, name: str) -> Grades:
        return self.schemes[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self.schemes)

    def __len__(self) -> int:
        return len(self.schemes)

    @property
    def _first(self) -> Grades:
        """All have the same problem."""
        return next(iter(self.schemes.values()))

    @property
    def name(self) -> str:
        """The title of the config."""
        return self._first.name

    @property
    def config(self) -> str:
        """The config as YAML."""
        return self._first.config

    @property
    def equation(self) -> Equation:
        """The equation of the reference, with its coefficients."""
        return self._first.equation

    @property
    def notes(self) -> list[str]:
        """Those of all the schemes. One that not all of them share has its name in front."""
        by_name = {name: grades.notes for name, grades in self.schemes.items()}
        shared = [note for note in self._first.notes if all(note in n for n in by_name.values())]
        own = [
            f"{name}: {note}"
            for name, notes in by_name.items()
            for note in notes
            if note not in shared
        ]
        return [*own, *shared]

    @property
    def hints(self) -> tuple[str, ...]:
        """Those of all the schemes, each with its name in front."""
        return tuple(f"{name}: {hint}" for name in self for hint in self[name].hints)

    def shown_tables(self) -> list[Table]:
        """The errors and the invariants at the last time, with the names in the first column."""
        marks = [graded for grades in self.schemes.values() for graded in grades.marks]
        names = [name for name, grades in self.schemes.items() for _ in grades.marks]
        tables = [Table.of_errors("Errors", marks), Table.of_invariants(marks)]
        return [table.named(names) for table in tables if table.rows]

    def _repr_html_(self) -> str:
        title, headings, rows = self.shown_tables()[0]
        return html_table(f"{self.headline}. {title}", headings, rows, [*self.notes, *self.hints])

    def to_latex(self, norms: str | list[str] | None = None) -> str:
        """The table of errors and orders, with a block of rows for each scheme.

        Parameters
        ----------
        norms : str or list of str, optional
            Some of "l1", "l2", "linf" and "h1". The default is all that were measured.

        Returns
        -------
        str
            A tabular environment, which needs the package booktabs.
        """
        marks = {name: grades.marks for name, grades in self.schemes.items()}
        return latex.table(marks, read_norms(norms, [g for each in marks.values() for g in each]))

    def summary(self) -> Summary:
        """The content of summary.json, which has that of each scheme under "schemes"."""
        schemes = {name: grades.summary() for name, grades in self.schemes.items()}
        return {"name": self.name, **super().summary(), "schemes": schemes}

    def files(self) -> Files:
        def with_names(entries_of: str) -> bytes:
            return csv_of(
                [
                    {"scheme": name.encode(errors="replace").decode(), **entry}
                    for name, grades in self.schemes.items()
                    for entry in grades.entries()[entries_of]
                ]
            )

        tables = {name: with_names(name) for name in self._first.entries()}
        joined = {
            "grades.tex": self.to_latex().encode(),
            "summary.json": json_bytes(self.summary()),
        }
        return self._first.files() | tables | joined

    def save(self, folder: PathLike, force: bool = False) -> None:
        """Write the files of Grades, with a column for the scheme in each table.

        Parameters
        ----------
        folder : path
            It is made if need be.
        force : bool, default False
            Whether to replace an earlier result there.
        """
        publish(folder, self.files(), force)
