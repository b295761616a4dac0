"""Put files into an output folder all at once, and never touch a file that we did not write.

A write has three steps (docs/results.md, "What is safe").

1. The files are staged in a hidden folder, with a hidden list that says which files are ours.
2. Renaming that folder commits them. Until then, a failure leaves the earlier result.
3. They are moved into place. Whoever comes next can finish that, and `newest` finds them meanwhile.

Writers take turns by a lock on the folder. One that is killed blocks nobody for long.
"""

import json
import os
import shutil
import sys
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path, PurePosixPath

from dburgers.errors import DBurgersError, InputError, StorageError
from dburgers.runtime.locks import in_forked_child
from dburgers.storage.paths import PathLike, read_path

Files = dict[str, bytes]

OWNED = ".dburgers-files.json"  # the list of the files that we wrote
MARKER = ".dburgers-lock"  # the lock, where the kernel offers none
_STAGED = ".dburgers-staged"
_COMMITTED = ".dburgers-committed"
_LAST = "summary.json"  # whoever waits for it finds the other files in place

# Seconds after each try at a file that another program holds. Longer would outlast a slower virus
# scanner, and delay the message about a file that is open for good.
_PAUSES = (0.02, 0.05, 0.1, 0.2, 0.4, 0.8, 0)
# A marker that is not renewed for this long is taken over. Less would clear up sooner after a kill,
# and rob a writer that has only stalled. Every release must use the same.
_LEASE_SECONDS = 30
_RETRY_SECONDS = 0.5  # between two looks at whether the marker was left empty
_PATIENCE_SECONDS = 600  # the wait for the marker, after which a writer gives up

_lock_handles: set[int] = set()  # the open folders through which this process takes its locks


class ReplacedError(StorageError):
    """The result in a folder is no longer the one that the new files were made from."""


def publish(folder: PathLike, files: Files, force: bool = False) -> None:
    """Make `files` the result in `folder`. With `force`, all that we wrote there before goes."""
    with _opened(folder) as path:
        require_free(path, files, force)
        _commit(path, files, keep=set())


def add(folder: PathLike, files: Files, basis: Files | None = None) -> None:
    """Add files that derive from the result in `folder`, or replace earlier versions of them.

    `basis` holds files of that result. If they have changed, nothing is added.
    """
    with _opened(folder) as path:
        if basis and read(path, basis) != basis:
            raise ReplacedError(f"another writer has meanwhile replaced the result in {path}")
        require_free(path, files, force=True)
        _commit(path, files, keep=owned(path))


@contextmanager
def keeping_data(folder: PathLike) -> Iterator[None]:
    """Turn any failure in drawing into an error that says that the data are safe."""
    try:
        yield
    except ReplacedError:
        raise
    except Exception as error:
        cause = error if isinstance(error, DBurgersError) else f"{type(error).__name__}: {error}"
        raise DBurgersError(
            f"the data are saved in {folder}, but the report failed: {cause}"
        ) from error


def read(folder: Path, names: Iterable[str]) -> Files:
    """Those of the named files that are there."""
    files: Files = {}
    for name in names:
        with suppress(OSError):
            files[name] = newest(folder, name).read_bytes()
    return files


def discard(folder: Path) -> None:
    """Remove what we wrote, and the folder too if that leaves it empty."""
    publish(folder, {}, force=True)
    (folder / OWNED).unlink()
    for path in [*folder.glob("figures"), folder]:
        with suppress(OSError):
            path.rmdir()


def newest(folder: Path, name: str) -> Path:
    """Where the file is, even if a kill interrupted the move into place."""
    pending = folder / _COMMITTED / name
    return pending if pending.is_file() else folder / name


def owned(folder: Path) -> set[str]:
    """The names of the files in `folder` that we wrote."""
    names = _listed(folder / OWNED) | _listed(folder / _COMMITTED / OWNED)
    return {name for name in names if newest(folder, name).is_file()}


def is_taken(folder: Path, names: Iterable[str]) -> bool:
    """Whether a result, or anything else, is in the way of these files."""
    if not folder.is_dir():
        return os.path.lexists(folder)
    return bool(owned(folder)) or any(os.path.lexists(folder / name) for name in names)


def require_free(folder: Path, names: Iterable[str], force: bool) -> None:
    """Raise InputError unless these files may be written. Cheap, so call it before long work."""
    # The folder may not be there yet. Then it is made within the nearest one that is.
    upwards = [folder, *folder.absolute().parents]
    existing = next(path for path in upwards if os.path.exists(path))
    if not existing.is_dir():
        raise InputError(f"{existing} is a file, so {folder} cannot be the output folder")
    if not os.access(existing, os.W_OK | os.X_OK):
        raise InputError(f"{existing}: no permission to write here; choose another folder")
    ours = owned(folder)
    if ours and not force:
        raise InputError(f"{folder} holds an earlier result; choose another folder, or use --force")
    for name in names:
        path = folder / name
        if path.parent.is_file():  # such as a file named "figures"
            raise _not_ours(path.parent)
        if os.path.lexists(path) and name not in ours:
            raise _not_ours(path)


def _not_ours(path: Path) -> InputError:
    return InputError(
        f"{path} was not written by dburgers and would be overwritten; "
        "move it, or choose another folder"
    )


def require_replaceable(folder: Path, names: Iterable[str]) -> None:
    """Raise StorageError if another program holds one of these files, as it can on Windows."""
    for name in sorted(names):
        path = folder / name
        # Renaming a file to itself changes nothing, and fails if it is held.
        with suppress(FileNotFoundError):
            _patiently(partial(path.rename, path), path, "nothing was changed")


def _patiently(step: Callable[[], object], path: Path, state: str) -> None:
    """Try a step on `path` several times. If all fail, the message says `state` of the folder.

    A virus scanner or a search index lets go of a file within moments.
    """
    for pause in _PAUSES:
        with suppress(PermissionError):
            step()
            return
        time.sleep(pause)
    raise StorageError(
        f"{path} is read-only or open in another program, and {state}; close it there (in a "
        "notebook, close the dataset or restart the kernel), or choose another folder"
    )


def _listed(path: Path) -> set[str]:
    """The names in a list of our files, or none if it is missing or damaged."""
    try:
        names = [PurePosixPath(name) for name in json.loads(path.read_bytes())]
    except (OSError, ValueError, TypeError):
        return set()
    # The list may come with a downloaded result, so it cannot reach outside its folder.
    inside = path.parent.resolve()
    return {
        str(name)
        for name in names
        if (inside / name).parent.resolve().is_relative_to(inside) and name.name != ".."
    }


@contextmanager
def _opened(folder: PathLike) -> Iterator[Path]:
    """The folder, made, locked and with any interrupted commit finished."""
    path = read_path(folder, "folder")
    try:
        require_free(path, (), force=True)
        path.mkdir(parents=True, exist_ok=True)
        with locked(path):
            _move_into_place(path)
            yield path
    except OSError as error:
        if isinstance(error, DBurgersError):
            raise
        raise StorageError(f"could not write to {path}: {error.strerror or error}") from error


def _commit(folder: Path, files: Files, keep: set[str]) -> None:
    """Write `files`. Of our earlier files, only those in `keep` stay."""
    _clear_staging_folders(folder)
    listing = json.dumps(sorted(keep | set(files))).encode()
    staged = _staging_name(folder)
    try:
        _stage(staged, {**files, OWNED: listing})
        untouched = keep - set(files)
        require_replaceable(folder, owned(folder) - untouched)
        staged.rename(folder / _COMMITTED)
    finally:  # also after Ctrl-C: either nothing changes, or everything
        shutil.rmtree(staged, ignore_errors=True)
        _move_into_place(folder)


def _clear_staging_folders(folder: Path) -> None:
    """A writer that slept until it lost the lock finds its staging folder gone, and so fails."""
    for leftover in list(folder.glob(f"{_STAGED}*")):
        with suppress(OSError):
            # Renamed first, so that its writer cannot commit it when it is half removed.
            condemned = leftover.rename(_staging_name(folder))
            shutil.rmtree(condemned)


def _stage(staged: Path, files: Files) -> None:
    staged.mkdir()
    for name, content in files.items():
        # One level at a time: mkdir(parents=True) would bring back a staging folder that is gone.
        for parent in reversed(Path(name).parents[:-1]):
            (staged / parent).mkdir(exist_ok=True)
        _write_through(staged / name, content)


def _staging_name(folder: Path) -> Path:
    return folder / f"{_STAGED}-{uuid.uuid4().hex}"


def _write_through(path: Path, content: bytes) -> None:
    """To the disk itself, so that the commit cannot get there before the data."""
    with path.open("wb") as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())


def _move_into_place(folder: Path) -> None:
    """Finish a commit, if there is one. Every step may be repeated."""
    committed = folder / _COMMITTED
    state = "the next command that writes here will replace it"
    # The new list moves last. So while it is here, the old one still says what must go.
    if (committed / OWNED).is_file():
        names = _listed(committed / OWNED)
        for name in _listed(folder / OWNED) - names:
            obsolete = folder / name
            if obsolete.is_file():
                _patiently(obsolete.unlink, obsolete, state)
        summary_last = sorted(names, key=lambda name: name == _LAST)
        for name in [*summary_last, OWNED]:
            new = committed / name
            target = folder / name
            if new.is_file():
                target.parent.mkdir(exist_ok=True)
                _patiently(partial(_replace, new, target), target, state)
    shutil.rmtree(committed, ignore_errors=True)


def _replace(new: Path, old: Path) -> None:
    try:
        new.replace(old)
    except PermissionError:  # Windows replaces no open file, even if its holder allows deleting
        old.unlink(missing_ok=True)
        new.replace(old)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Keep other writers out: by the kernel's lock, which a kill frees, or else by a lease."""
    with _kernel_lock(folder) as is_held:
        if is_held:
            yield
        else:
            with _lease(folder / MARKER):
                yield


@contextmanager
def _kernel_lock(folder: Path) -> Iterator[bool]:
    """Yields False where there is no flock, as on some network file systems."""
    if sys.platform == "win32":
        yield False
        return
    import fcntl

    handle = os.open(folder, os.O_RDONLY)
    _lock_handles.add(handle)
    try:
        is_held = False
        with suppress(OSError):
            fcntl.flock(handle, fcntl.LOCK_EX)
            is_held = True
        yield is_held
    finally:
        if handle in _lock_handles:  # a forked child has closed it already
            with suppress(OSError):  # closing is not enough while a child has a copy
                fcntl.flock(handle, fcntl.LOCK_UN)
            _lock_handles.remove(handle)
            os.close(handle)


def _close_handles() -> None:
    """A child's copy would keep the lock alive after the parent was killed."""
    while _lock_handles:
        os.close(_lock_handles.pop())


in_forked_child(_close_handles)


@contextmanager
def _lease(marker: Path) -> Iterator[None]:
    """A file that names its holder. It is taken over if that is dead, or stops renewing it."""
    from filelock import SoftFileLease, Timeout

    lease = SoftFileLease(marker, lease_duration=_LEASE_SECONDS, timeout=_RETRY_SECONDS)
    deadline = time.monotonic() + _PATIENCE_SECONDS
    try:
        while not lease.is_locked:
            try:
                lease.acquire()
            except Timeout:
                if time.monotonic() > deadline:
                    raise StorageError(
                        f"{marker.parent} stays locked; if nothing writes there, remove {marker}"
                    ) from None
                _spoil_if_empty(marker)
        yield
    finally:
        lease.release()


def _spoil_if_empty(marker: Path) -> None:
    """A kill can leave the file empty. filelock waits for ever on that, but clears nonsense."""
    with suppress(OSError):
        if not marker.is_symlink() and marker.stat().st_size == 0:
            with open(os.open(marker, os.O_WRONLY | os.O_APPEND), "wb") as file:
                file.write(b"abandoned\n")
