"""Starting worker processes on this machine."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Sequence
from contextlib import suppress

import msgspec

from coco_dw.cluster.worker import Assignment

Process = subprocess.Popen[bytes]
_STRAGGLER_SECONDS = 3.0


def usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def spawn(assignment: Assignment) -> Process:
    """A fresh interpreter, so that the caller's script is not run again and nothing is forked.

    The key goes through standard input, which then stays open as the child's lifeline. The child
    has a session of its own, so Ctrl-C reaches the parent alone.
    """
    search_path = os.pathsep.join(entry for entry in sys.path if entry)
    process = subprocess.Popen(
        [sys.executable, "-P", "-m", "coco_dw.cluster.child_worker"],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        bufsize=0,
        env=os.environ | {"PYTHONPATH": search_path, "OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )
    assert process.stdin is not None
    with suppress(BrokenPipeError):  # its exit code will tell
        process.stdin.write(msgspec.json.encode(assignment) + b"\n")
    return process


def stop(processes: Iterable[Process]) -> None:
    processes = list(processes)
    for process in processes:
        process.kill()
    for process in processes:
        assert process.stdin is not None
        process.stdin.close()
        process.wait()


def run_together(assignments: Sequence[Assignment]) -> int:
    """Run one process for each assignment, and return the worst exit code."""
    processes: list[Process] = []
    try:
        processes.extend(map(spawn, assignments))
        # Once one has seen the solve end, the rest need not wait for a master that has gone.
        while None in (codes := [process.poll() for process in processes]) and 0 not in codes:
            time.sleep(0.05)
        deadline = time.monotonic() + _STRAGGLER_SECONDS
        for process in processes:
            with suppress(subprocess.TimeoutExpired):
                process.wait(max(0, deadline - time.monotonic()))
        codes = [process.poll() or 0 for process in processes]
        return max(1 if code < 0 else code for code in codes if code is not None)
    finally:
        stop(processes)
