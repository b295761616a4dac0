"""The errors of grids as tables: as text to be shown, and as numbers for CSV and JSON."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from dburgers.grading.grid_errors import Errors, GridErrors, InNorm
from dburgers.grading.invariants import LABELS
from dburgers.grading.latex import NORMS
from dburgers.storage.tables import csv_bytes
from dburgers.values.reading import read_choice, read_list
from dburgers.verdict import Summary

NEAR_MARK = "*"
_SYMBOLS = {"l1": "L¹", "l2": "L²", "linf": "L∞", "h1": "H¹"}


class Table(NamedTuple):
    title: str
    headings: Sequence[str]
    rows: list[list[str]]

    @classmethod
    def of_errors(cls, title: str, marks: Sequence[GridErrors]) -> "Table":
        norms = read_norms(None, marks)
        headings, rows = _leading(marks)
        for norm in norms:
            headings += [_SYMBOLS[norm], "order"]
        for row, graded in zip(rows, marks, strict=True):
            for norm in norms:
                row += _cells(graded.in_norm(norm))
            row.append(f"{graded.integral:.1e}")
        return cls(title, [*headings, "∫u"], rows)

    @classmethod
    def of_smooth_parts(cls, title: str, marks: Sequence[GridErrors]) -> "Table":
        """∫ u dx is measured only over the whole grid, and its column stays empty."""
        headings, rows = _leading(marks)
        headings += ["L¹", "order", "L²", "order", "L∞", "order", "∫u"]
        for row, graded in zip(rows, marks, strict=True):
            errors = graded.smooth
            for error in zip(errors.size, errors.order, errors.too_near, strict=True):
                row += _cells(InNorm(*error))
            row.append("")
        return cls(title, headings, rows)

    @classmethod
    def of_invariants(cls, marks: Sequence[GridErrors]) -> "Table":
        """It has no rows unless every grid has them."""
        if not all(graded.invariants for graded in marks):
            return cls("", (), [])
        headings, rows = _leading(marks)
        for key in marks[0].invariants or ():
            headings += [LABELS[key], "exact"]
        for row, graded in zip(rows, marks, strict=True):
            for invariant in (graded.invariants or {}).values():
                row += [f"{invariant.scheme:.8g}", f"{invariant.exact:.8g}"]
        return cls("Invariants", headings, rows)

    def named(self, names: Sequence[str]) -> "Table":
        """With a first column for the scheme of each row."""
        rows = [[name, *row] for name, row in zip(names, self.rows, strict=True)]
        return Table(self.title, ["scheme", *self.headings], rows)


def read_norms(norms: object, marks: Sequence[GridErrors]) -> list[str]:
    """By default all in which some of these grids have an error."""
    if norms is not None:
        return [read_choice(norm, "norms", NORMS) for norm in read_list(norms, "norms")]
    has_h1 = any(not math.isnan(graded.h1) for graded in marks)
    return [norm for norm in NORMS if norm != "h1" or has_h1]


def _leading(marks: Sequence[GridErrors]) -> tuple[list[str], list[list[str]]]:
    """The headings and the rows of the columns that say which grid it is."""
    headings = ["grid", "t", "cells"]
    rows = [[graded.grid.name, f"{graded.grid.t:.8g}", str(graded.cells)] for graded in marks]
    if any(graded.grid.step for graded in marks):
        headings.append("Δt")
        for row, graded in zip(rows, marks, strict=True):
            row.append(f"{graded.grid.step:.6g}" if graded.grid.step else "")
    return headings, rows


def _cells(error: InNorm) -> list[str]:
    mark = NEAR_MARK if error.is_too_near else ""
    return [f"{error.size:.3e}{mark}", "" if math.isnan(error.order) else f"{error.order:.2f}"]


def entry_of(graded: GridErrors) -> Summary:
    """One grid at one time, for summary.json and as a row of grades.csv."""
    return {
        **_which(graded),
        "averages": graded.grid.is_average,
        "h": finite(graded.h),
        "integral": finite(graded.integral),
        "reference_l1": finite(graded.whole.floor.l1),
        **_norms_and_orders(graded.whole, prefix=""),
        **_norms_and_orders(graded.smooth, prefix="smooth_"),
        "near_reference": graded.whole.is_near_floor,
        "rounding_l1": graded.whole.rounding.l1,
        "h1": finite(graded.h1),
        "order_h1": finite(graded.order_h1),
        "step": graded.grid.step,
    }


def invariants_of(graded: GridErrors) -> Summary:
    """The same for invariants.csv."""
    entry = _which(graded)
    for key, invariant in (graded.invariants or {}).items():
        entry |= {key: finite(invariant.scheme), f"exact_{key}": finite(invariant.exact)}
    return entry


def _which(graded: GridErrors) -> Summary:
    # The name of a file may hold bytes that are no text.
    name = graded.grid.name.encode(errors="replace").decode()
    return {"name": name, "t": graded.grid.t, "cells": graded.cells}


def csv_of(entries: list[Summary]) -> bytes:
    headings = list(dict.fromkeys(key for entry in entries for key in entry))
    return csv_bytes(headings, ([entry.get(key) for key in headings] for entry in entries))


def _norms_and_orders(errors: Errors, prefix: str) -> Summary:
    numbers = {
        "l1": errors.size.l1,
        "l2": errors.size.l2,
        "linf": errors.size.linf,
        "order": errors.order.l1,
        "order_l2": errors.order.l2,
        "order_linf": errors.order.linf,
    }
    return {prefix + key: finite(value) for key, value in numbers.items()}


def finite(value: float) -> float | None:
    """JSON has neither NaN nor infinity."""
    return float(value) if math.isfinite(value) else None
