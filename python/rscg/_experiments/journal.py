"""The file behind `out=`: rows are added as runs finish, and a later sweep does only the rest."""

import codecs
import contextlib
import io
from collections.abc import Iterator, Sequence
from pathlib import Path

from rscg._errors import warn
from rscg._experiments.jobs import Result
from rscg._experiments.plan import MethodRecord, Plan, ProblemRecord
from rscg._files import locks, runfile

_KEY_COLUMNS = (*ProblemRecord._fields, *MethodRecord._fields, "repeat")
_LONGEST_HEADER = 1 << 16


@contextlib.contextmanager
def open_journal(path: Path, plan: Plan) -> Iterator["Journal"]:
    """The file, which no other sweep can write meanwhile."""
    if path.exists() and not path.is_file():
        raise ValueError(f"out must name a file, such as runs.csv, but {path} is not one")
    path.parent.mkdir(parents=True, exist_ok=True)
    with locks.locked(path) as file:
        yield Journal(path, file, plan)


class Journal:
    def __init__(self, path: Path, file: io.FileIO, plan: Plan) -> None:
        self._path = path
        # A function of the user's may change the working directory before the sweep ends.
        self._real_path = path.resolve()
        self._file = file
        self._plan = plan
        self._ends_in_a_whole_row = True

    def resume(self) -> dict[int, Result]:
        """The results in the file, by slot. The file is touched only if it is this sweep's."""
        header = runfile.encode_header(self._plan.columns)
        self._file.seek(0)
        content = self._file.readline(len(header) + _LONGEST_HEADER)
        # An editor or git may have given the file a byte-order mark and Windows' line ends.
        line = content.removeprefix(codecs.BOM_UTF8).replace(b"\r", b"")
        if not header.startswith(line):
            raise self._refusal(self._other_columns(line.removesuffix(b"\n")))
        whole = runfile.whole_rows(content + self._file.readall())
        done = self._results_in(whole) if whole else {}
        self._file.truncate(len(whole))
        if not whole:
            self._write(header)
        return done

    def append(self, slots: Sequence[int], results: Sequence[Result]) -> None:
        rows = runfile.encode_rows(self._plan.cells(slots, results))
        # A failed sweep delivers once more, and a row after half a row would spoil the file.
        if self._ends_in_a_whole_row:
            self._ends_in_a_whole_row = False
            self._write(rows)
            self._ends_in_a_whole_row = True

    def put_in_order(self, columns: runfile.Columns) -> None:
        try:
            runfile.rewrite(self._file, self._real_path, columns)
        except OSError as error:
            warn(
                f"{self._path} has every run, but in the order in which they finished, as it "
                f"could not be replaced: {error.strerror}. Runs.to_csv writes them in order",
                UserWarning,
            )

    def _other_columns(self, header: bytes) -> str:
        """Why a file with this first line is not this sweep's."""
        if header.startswith(runfile.SIGNATURE) and header.endswith(b",format_version"):
            theirs, ours = header.decode(errors="replace").split(","), self._plan.columns
            for name in [*theirs, *ours]:
                if (name in theirs) != (name in ours):
                    how = "with" if name in theirs else "without"
                    return f"was made {how} {name}, unlike this sweep"
            return "has its columns in another order"
        return "is not a run file as this release of rscg writes them"

    def _write(self, content: bytes) -> None:
        remaining = memoryview(content)
        try:
            while remaining:
                remaining = remaining[self._file.write(remaining) :]
        except OSError as error:
            raise OSError(
                error.errno,
                f"{error.strerror} (the rows so far are kept, and the same call resumes from them)",
                str(self._path),
            ) from None

    def _results_in(self, content: bytes) -> dict[int, Result]:
        sheet = runfile.read_own(self._path, content)
        found = runfile.as_cells(runfile.decode_rows(sheet)) | {"id": sheet.texts("id").tolist()}
        for name in self._plan.outcomes:
            if name not in found or (name == "status" and None in found[name]):
                raise self._refusal(f"has a {name} that is not a number")
        for name, ours in self._plan.settings.items():
            for theirs in set(found[name]) - {ours}:
                raise self._refusal(f"was made with {name}={theirs}, not {ours}")

        labels = self._plan.labels(range(self._plan.size))
        slots = {key: slot for slot, key in enumerate(_keys(labels))}
        results = zip(*(found[name] for name in self._plan.outcomes), strict=True)
        done: dict[int, Result] = {}
        for line, key, result in zip(sheet.lines, _keys(found), results, strict=True):
            if key not in slots:
                run = dict(zip(_KEY_COLUMNS, key, strict=True))
                raise self._refusal(
                    "has on line {line} a run that this sweep does not: {definition} on problem "
                    "{id} ({function}, n={n}, x0={x0}), repeat {repeat}".format(line=line, **run)
                )
            done.setdefault(slots[key], result)
        return done

    def _refusal(self, reason: str) -> ValueError:
        return ValueError(
            f"{self._path} {reason}. It was left as it is: choose another file, or move it away"
        )


def _keys(cells: runfile.Cells) -> "zip[tuple[object, ...]]":
    return zip(*(cells[name] for name in _KEY_COLUMNS), strict=True)
