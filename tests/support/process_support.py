"""Runs what could crash or hang in a Python of its own."""

import subprocess
import sys
import textwrap

import pytest

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="uses /proc, rlimits or fork")

PRELUDE = """
import os, sys, threading, time
if os.name == "posix":
    import resource
import numpy as np, rscg

def leave_memory(megabytes):
    used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (used + int(megabytes * 2**20), resource.RLIM_INFINITY))
"""


def run_python(*parts):
    """What the program prints. It must end well, and write nothing to stderr."""
    program = "\n".join(map(textwrap.dedent, [PRELUDE, *parts]))
    run = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=120, check=False
    )
    assert (run.returncode, run.stderr) == (0, ""), run.stderr
    return run.stdout.strip()
