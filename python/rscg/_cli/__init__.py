"""The `rscg` command: its entry point, and how errors become messages and exit codes."""

import atexit
import errno
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence

from rscg._cli.parser import parse

FAILED = 1
MISTAKE = 2
INTERRUPTED = 130
BROKEN_PIPE = 141

#: Windows gives EINVAL for a name with a character such as ? in it.
_WRONG_PATH = (
    *(errno.ENOENT, errno.EEXIST, errno.EISDIR, errno.ENOTDIR),
    *(errno.EACCES, errno.EPERM, errno.EINVAL),
)


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit code."""
    for stream in (sys.stdout, sys.stderr):
        # Windows gives a file or a pipe a legacy code page. A terminal's own encoding must stay.
        if isinstance(stream, io.TextIOWrapper):
            encoding = stream.encoding if stream.isatty() else "utf-8"
            stream.reconfigure(encoding=encoding, errors="backslashreplace")
    arguments = parse(sys.argv[1:] if argv is None else argv)
    if argv is None and arguments.command == "reproduce":
        # The process is ours and runs no user's code. Searching matplotlib's objects for garbage,
        # often and again at the end, would take a tenth of its time.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)
    try:
        with warnings.catch_warnings():
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            succeeded = arguments.run(arguments)
        sys.stdout.flush()
    except KeyboardInterrupt:
        resumable = arguments.command in ("sweep", "reproduce") and arguments.out
        _say("interrupted" + ("; run the same command to resume" if resumable else ""))
        return INTERRUPTED
    except (ValueError, TypeError) as error:
        _say(f"error: {error}")
        return MISTAKE
    except OSError as error:
        if _is_closed_pipe(error):
            # Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return BROKEN_PIPE
        _say(f"error: {error.filename}: {error.strerror}" if error.filename else f"error: {error}")
        return MISTAKE if error.filename and error.errno in _WRONG_PATH else FAILED
    except (ImportError, MemoryError, RuntimeError) as error:
        _say(f"error: {str(error) or 'out of memory'}")
        return FAILED
    return 0 if succeeded else FAILED


def _is_closed_pipe(error: OSError) -> bool:
    """Whether the reader has left, as `head` does. Windows' C runtime reports that as EINVAL."""
    on_windows = sys.platform == "win32" and error.errno == errno.EINVAL and not error.filename
    return on_windows or isinstance(error, BrokenPipeError)


def _say(message: str) -> None:
    print(f"rscg: {message}", file=sys.stderr)
