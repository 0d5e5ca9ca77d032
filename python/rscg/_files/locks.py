"""One writer at a time for a file, among threads and processes. Readers are never held up."""

import contextlib
import errno
import io
import os
import sys
from collections.abc import Iterator
from pathlib import Path

# Windows bars readers from a locked range, so the lock is on a byte that no file reaches.
_FAR_BYTE = 1 << 40
# Any other error comes from a file system without locks.
_TAKEN = (errno.EACCES, errno.EAGAIN, errno.EDEADLK)

#: This process's files by real path, which keeps its threads apart on any file system.
_held: dict[str, io.FileIO] = {}


@contextlib.contextmanager
def locked(path: Path) -> Iterator[io.FileIO]:
    """The file, for reading and appending. It is unbuffered, so a write outlives the process."""
    name = os.path.realpath(path)
    while True:
        with _opened(path) as file:
            try:
                if _held.setdefault(name, file) is not file or not _lock(file):
                    raise ValueError(
                        f"another sweep is writing {path}; wait, or choose another file"
                    )
                # The last writer may have replaced the file since it was opened here.
                if os.path.samestat(os.fstat(file.fileno()), path.stat()):
                    yield file
                    return
            finally:
                if _held.get(name) is file:
                    del _held[name]
                    _unlock(file)


def replace(file: io.FileIO, draft: Path, path: Path) -> None:
    """Put `draft` in the place of the locked `file`, as the last thing done with it."""
    if sys.platform == "win32":
        # An open file cannot be replaced there, so this also fails if another writer comes first.
        _unlock(file)
        file.close()
    draft.replace(path)


def explained(error: OSError, path: Path) -> OSError:
    """The error of writing `path`. Windows denies access to a file that another program holds."""
    is_held = sys.platform == "win32" and isinstance(error, PermissionError)
    remedy = "; close any program that has it open" * is_held
    return OSError(error.errno, f"{error.strerror}{remedy}", str(path))


def _opened(path: Path) -> io.FileIO:
    try:
        return path.open("a+b", buffering=0)
    except OSError as error:
        raise explained(error, path) from None


def _lock(file: io.FileIO) -> bool:
    try:
        _set_lock(file, on=True)
    except OSError as error:
        return error.errno not in _TAKEN
    return True


def _unlock(file: io.FileIO) -> None:
    """Closing is not enough: Windows may take its time, and C code may have forked."""
    if not file.closed:
        with contextlib.suppress(OSError):
            _set_lock(file, on=False)


def _set_lock(file: io.FileIO, *, on: bool) -> None:
    if sys.platform == "win32":
        import msvcrt

        file.seek(_FAR_BYTE)
        msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK if on else msvcrt.LK_UNLCK, 1)
    else:
        import fcntl

        # Not lockf, whose lock is lost when the process closes any other handle on the file.
        fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB if on else fcntl.LOCK_UN)


def _let_go() -> None:
    """A forked worker shares its parent's locks, and may outlive it."""
    while _held:
        _held.popitem()[1].close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_let_go)
