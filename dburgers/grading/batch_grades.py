"""What the grading of a batch found, and its files."""

import math
from dataclasses import dataclass, field

import numpy as np

from dburgers.equation import Equation
from dburgers.grading.grades import Grades
from dburgers.grading.tables import Table, finite
from dburgers.runs.result import json_bytes
from dburgers.storage.folder import Files, publish
from dburgers.storage.paths import PathLike
from dburgers.storage.tables import csv_bytes
from dburgers.values.arrays import Array
from dburgers.values.notebook import html_table
from dburgers.verdict import Summary, Verdict


@dataclass(frozen=True, eq=False)
class BatchGrades(Verdict):
    """The errors of many samples. It passes if each has a reference, and only numbers.

    Attributes
    ----------
    relative_l2 : (samples,) ndarray
        ‖u − exact‖ / ‖exact‖ of each sample, over all its values after the initial time. It is NaN
        for one that could not be graded.
    by_time : (samples, times) ndarray
        The same at each of the times `t`.
    t : (times,) ndarray
        The times that were graded.
    reference_error : (samples,) ndarray
        The error of each reference, over the largest initial |u|.
    reasons : dict
        Why there is no reference, by the number of the sample.
    example : Grades or None
        Those of the sample with the median error, at the last time.
    assumptions : tuple of str
        What was decided in reading the file.
    checks, skipped : tuple
        As for a Result.
    name, config : str
        The title, and the config as YAML.
    equation : Equation
        That of the reference.

    Examples
    --------
    >>> import numpy as np
    >>> import dburgers as db
    >>> u = np.ones((3, 2, 8)) * [[1], [1.01]]
    >>> config = {"smooth": {"from": 0, "to": 1, "periodic": True}}
    >>> db.grade(config, grids={"t": [0, 1], "u": u}).relative_l2.round(6)
    array([0.01, 0.01, 0.01])
    """

    name: str
    config: str = field(repr=False)
    equation: Equation
    t: Array = field(repr=False)
    relative_l2: Array
    by_time: Array = field(repr=False)
    reference_error: Array = field(repr=False)
    reasons: dict[int, str] = field(repr=False)
    assumptions: tuple[str, ...] = field(repr=False)
    example: Grades | None = field(repr=False)

    @property
    def _graded(self) -> Array:
        """The errors of the samples that have one. If none has, one NaN."""
        errors = self.relative_l2[~np.isnan(self.relative_l2)]
        return errors if len(errors) else np.array([math.nan])

    @property
    def mean(self) -> float:
        """The mean of `relative_l2`, over the samples that could be graded."""
        return float(self._graded.mean())

    @property
    def median(self) -> float:
        """Its median."""
        return float(np.median(self._graded))

    @property
    def worst(self) -> float:
        """Its largest value."""
        return float(self._graded.max())

    @property
    def worst_sample(self) -> int:
        """The number of the sample that has it, counted from 0."""
        return int(np.nan_to_num(self.relative_l2, nan=-1).argmax())

    @property
    def hints(self) -> tuple[str, ...]:
        """Likely causes of a poor grade, as the `example` shows them."""
        return self.example.hints if self.example else ()

    @property
    def notes(self) -> list[str]:
        """What was decided in reading the file, and how good the references are."""
        error = np.fmax.reduce(self.reference_error)
        notes = list(self.assumptions)
        if self.equation.coefficients:
            notes.append(f"The equation is {self.equation.formula}.")
        notes.append(f"The references have a relative error of up to {error:.1e}.")
        notes.append(f"To see the worst sample alone, add --sample {self.worst_sample}.")
        return notes

    def shown_tables(self) -> list[Table]:
        counts = [np.count_nonzero(~np.isnan(self.relative_l2)), len(self.t)]
        errors = [f"{error:.3e}" for error in (self.mean, self.median, self.worst)]
        headings = ("samples", "times", "mean", "median", "worst", "worst sample")
        row = [*map(str, counts), *errors, str(self.worst_sample)]
        return [Table("Relative L² errors", headings, [row])]

    def _repr_html_(self) -> str:
        ((title, headings, rows),) = self.shown_tables()
        return html_table(f"{self.headline}. {title}", headings, rows, [*self.notes, *self.hints])

    def summary(self) -> Summary:
        """The content of summary.json."""
        return {
            "name": self.name,
            "equation": self.equation.name,
            **self.equation.coefficients,
            **super().summary(),
            "samples": len(self.relative_l2),
            "mean": finite(self.mean),
            "median": finite(self.median),
            "worst": finite(self.worst),
            "worst_sample": self.worst_sample,
            "relative_l2": list(map(finite, self.relative_l2)),
            "flow_error": finite(np.fmax.reduce(self.reference_error)),
            "notes": self.notes,
            "hints": list(self.hints),
        }

    def files(self) -> Files:
        errors = zip(self.relative_l2, self.reference_error, strict=True)
        rows = (
            [number, finite(error), finite(of_reference), self.reasons.get(number, "")]
            for number, (error, of_reference) in enumerate(errors)
        )
        return {
            "config.yaml": self.config.encode(),
            "grades.csv": csv_bytes(["sample", "relative_l2", "flow_error", "reason"], rows),
            "summary.json": json_bytes(self.summary()),
        }

    def save(self, folder: PathLike, force: bool = False) -> None:
        """Write grades.csv, with a row for each sample, summary.json and config.yaml.

        Parameters
        ----------
        folder : path
            It is made if need be.
        force : bool, default False
            Whether to replace an earlier result there.
        """
        publish(folder, self.files(), force)
