"""The errors that the package raises."""


class DBurgersError(Exception):
    """Base of every error of this package."""


class InputError(DBurgersError, ValueError):
    """An argument, a config or a file cannot be used; the message names the cause."""


class SolverError(DBurgersError):
    """A numerical method stopped before it reached a result."""


class PrecisionError(SolverError):
    """The requested accuracy needs more precision or time than the limit allows."""


class StorageError(DBurgersError, OSError):
    """Files could not be written."""
