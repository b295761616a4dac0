"""The errors that the package raises."""


class DBurgersError(Exception):
    """Base of every error of this package."""


class InputError(DBurgersError, ValueError):
    """An argument, a config or a file cannot be used; the message names the cause.

    Attributes
    ----------
    key : str
        The argument or the config key that is at fault, such as "m" or "x[2]", or "" if the fault
        is no single one's.
    """

    key = ""
    _reason = ""

    @classmethod
    def at(cls, key: str, reason: str) -> "InputError":
        """Make the error whose message is "key: reason"."""
        error = cls(f"{key}: {reason}")
        error.key, error._reason = key, reason
        return error

    @property
    def reason(self) -> str:
        """The message without its key."""
        return self._reason or str(self)


class SolverError(DBurgersError):
    """A numerical method stopped before it reached a result."""


class PrecisionError(SolverError):
    """The requested accuracy needs more precision or time than the limit allows."""


class StorageError(DBurgersError, OSError):
    """Files could not be written."""
