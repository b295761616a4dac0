"""The errors that the package raises."""


class DBurgersError(Exception):
    """The base of every error of this package.

    Examples
    --------
    >>> import dburgers as db
    >>> issubclass(db.SolverError, db.DBurgersError)
    True
    """


class InputError(DBurgersError, ValueError):
    """An argument, a config or a file cannot be used; the message names the cause.

    Attributes
    ----------
    key : str
        The argument that is at fault, such as "m" or "x[2]", or "" if the fault is no single one's.

    Examples
    --------
    >>> import dburgers as db
    >>> db.Solitons(x=[0, 0], m=[1, 1])
    Traceback (most recent call last):
    dburgers.errors.InputError: x: two solitons share the position 0
    """

    key = ""
    _reason = ""

    @classmethod
    def at(cls, key: str, reason: str) -> "InputError":
        """Make the error whose message is "key: reason"."""
        error = cls(f"{key}: {reason}")
        error.key = key
        error._reason = reason
        return error

    @property
    def reason(self) -> str:
        """The message without its key."""
        return self._reason or str(self)


class AccuracyWarning(UserWarning):
    """A result is less accurate than was asked, or solves another problem than was likely meant.

    Examples
    --------
    >>> import dburgers as db, warnings
    >>> with warnings.catch_warnings(action="error"):
    ...     db.Smooth("exp(-x^2)", (-1, 1), equation="camassa-holm")
    Traceback (most recent call last):
    dburgers.errors.AccuracyWarning: u is 0.37 at x = -1, which is not small...
    """


class SolverError(DBurgersError):
    """A numerical method stopped before it reached a result.

    Examples
    --------
    >>> import dburgers as db
    >>> db.solve(db.Solitons(x=[0, 1], m=[1, 1]), t=[1], max_evaluations=5)
    Traceback (most recent call last):
    dburgers.errors.SolverError: solve_ivp (DOP853) failed: it used up max_evaluations = 5; ...
    """


class PrecisionError(SolverError):
    """The requested accuracy needs more precision or time than the limit allows.

    Examples
    --------
    >>> import dburgers as db
    >>> db.forward(db.Solitons(x=range(50), m=[1] * 50), rtol=1e-200, max_seconds=0)
    Traceback (most recent call last):
    dburgers.errors.PrecisionError: ...
    """


class StorageError(DBurgersError, OSError):
    """Files could not be written, as when the disk is full.

    Examples
    --------
    >>> import dburgers as db
    >>> issubclass(db.StorageError, OSError)
    True
    """
