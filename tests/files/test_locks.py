"""A run file has one writer at a time."""

import contextlib
import errno
import os
import sys
import threading
import types

import numpy as np
import pytest
from sweep_support import bowl, python

import rscg
from rscg._files import locks

posix = pytest.mark.skipif(sys.platform == "win32", reason="needs fcntl or fork")
SECOND = "import sys, rscg; rscg.sweep('fr', ['booth'], out=sys.argv[1])"


@contextlib.contextmanager
def sweep_under_way(out):
    reached, go = threading.Event(), threading.Event()

    def fg(x):
        if x.size == 2:
            reached.set()
            go.wait(60)
        return bowl(x)

    problems = [rscg.Problem("p", fg, np.ones(n)) for n in range(1, 5)]
    first = threading.Thread(target=rscg.sweep, args=(["fr"], problems), kwargs={"out": out})
    first.start()
    try:
        assert reached.wait(60)
        assert len(rscg.read_runs(out)) == 2
        yield
    finally:
        go.set()
        first.join()
    assert rscg.read_runs(out)["n"].tolist() == [1, 2, 3, 4]


def assert_threads_are_refused(out):
    with sweep_under_way(out):
        with pytest.raises(ValueError, match="another sweep is writing"):
            rscg.sweep("fr", ["booth"], out=out.parent / ".." / out.parent.name / out.name)
        with pytest.raises(ValueError, match="another sweep is writing"):
            rscg.sweep("fr", ["booth"]).to_csv(out)


def test_neither_a_thread_nor_a_process_gets_a_file_in_use(tmp_path):
    assert_threads_are_refused(tmp_path / "threads.csv")
    with sweep_under_way(out := tmp_path / "processes.csv"):
        assert "another sweep is writing" in python("-c", SECOND, out).communicate()[1]


def test_threads_are_kept_apart_on_a_file_system_without_locks(tmp_path, monkeypatch):
    def unsupported(file, on):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(locks, "_set_lock", unsupported)
    assert_threads_are_refused(tmp_path / "runs.csv")


@posix
def test_a_forked_worker_that_outlives_its_sweep_does_not_keep_the_lock(tmp_path):
    script = """
import os, sys, rscg
def fg(x):
    if os.fork() == 0:
        print("forked", flush=True)
        sys.stdin.read()
    os._exit(0)
rscg.sweep("fr", [rscg.Problem("p", fg, [1.0])], out=sys.argv[1])
"""
    with python("-c", script, tmp_path / "runs.csv", stdin=-1) as process:
        assert process.stdout.readline() == "forked\n"
        process.wait(60)
        assert len(rscg.sweep("fr", ["booth"], out=tmp_path / "runs.csv")) == 1


@posix
def test_a_file_replaced_just_before_the_lock_is_opened_again(tmp_path, monkeypatch):
    path, newer, lock = tmp_path / "runs.csv", tmp_path / "newer.csv", locks._lock
    newer.write_text("newer")

    def late(file):
        with contextlib.suppress(FileNotFoundError):
            newer.replace(path)
        return lock(file)

    monkeypatch.setattr(locks, "_lock", late)
    with locks.locked(path) as file:
        file.seek(0)
        assert file.read() == b"newer"


def test_a_file_that_another_program_holds_keeps_its_rows_with_a_warning(tmp_path, monkeypatch):
    def denied(draft, path):
        raise PermissionError(errno.EACCES, "Access is denied")

    out = tmp_path / "runs.csv"
    if sys.platform != "win32":
        monkeypatch.setattr(locks, "sys", types.SimpleNamespace(platform="win32"))
        monkeypatch.setattr(locks, "_set_lock", lambda file, on: None)
        monkeypatch.setattr(os, "replace", denied)
    with out.open("a+b"):
        with pytest.warns(UserWarning, match="has every run.*close any program that has it open"):
            runs = rscg.sweep("fr", ["booth", rscg.problem("sphere", 9)], out=out)
        with pytest.raises(PermissionError, match="close any program that has it open"):
            runs.to_csv(out)
    assert sorted(rscg.read_runs(out)["n"]) == runs["n"].tolist() == [2, 9]
    assert os.listdir(tmp_path) == ["runs.csv"]


@posix
def test_windows_locks_a_byte_past_the_end_and_closes_before_replacing(tmp_path, monkeypatch):
    out, calls, replace = tmp_path / "runs.csv", [], os.replace

    def locking(descriptor, mode, length):
        calls.append((mode, os.lseek(descriptor, 0, os.SEEK_CUR) > 2**32))

    def replace_unless_open(draft, path):
        assert locks._held[os.path.realpath(path)].closed
        replace(draft, path)

    msvcrt = types.SimpleNamespace(locking=locking, LK_NBLCK="lock", LK_UNLCK="unlock")
    monkeypatch.setattr(locks, "sys", types.SimpleNamespace(platform="win32"))
    monkeypatch.setattr(os, "replace", replace_unless_open)
    monkeypatch.setitem(sys.modules, "msvcrt", msvcrt)
    rscg.sweep("fr", ["booth", rscg.problem("sphere", 9)], out=out)
    assert calls == [("lock", True), ("unlock", True)]
    assert rscg.read_runs(out)["n"].tolist() == [2, 9]
