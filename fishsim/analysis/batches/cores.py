"""Share a batch among this machine's cores.

Workers are fresh interpreters that call `serve` and talk over pipes. Unlike those of
`multiprocessing` they never import the caller's script, which therefore needs no main guard. The
calling process works too, so nothing waits for them to start, and it takes over from one that dies.
"""

import contextlib
import os
import pickle
import queue
import subprocess
import sys
import threading
from collections.abc import Sequence
from typing import IO, Any

from fishsim.analysis.batches.jobs import Answer, BatchJob, Chunk, Deliver, answer, reopen
from fishsim.calibrated import Calibration
from fishsim.calibration.archive import pack

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def count_cores() -> int:
    allowed = getattr(os, "sched_getaffinity", None)
    return len(allowed(0)) if allowed else os.cpu_count() or 1


class Cores:
    def __init__(self, calibration: Calibration, job: BatchJob) -> None:
        self._calibration, self._job = calibration, job
        self._waiting: queue.SimpleQueue[Chunk | None] = queue.SimpleQueue()
        self._finished: queue.SimpleQueue[tuple[int, list[Answer]]] = queue.SimpleQueue()
        self._threads: list[threading.Thread] = []
        self._processes: list[subprocess.Popen[bytes]] = []

    def hire(self, workers: int) -> None:
        """Start workers until there are so many, beside this process."""
        if workers <= len(self._processes) or getattr(sys, "frozen", False):
            return
        briefing = pack(self._calibration.fitted), self._job
        with contextlib.suppress(OSError):  # where no process may start, this one does it all
            while len(self._processes) < workers:
                self._processes.append(process := _spawn())
                thread = threading.Thread(target=self._feed, args=(process, briefing), daemon=True)
                thread.start()
                self._threads.append(thread)

    def run(self, chunks: Sequence[Chunk], deliver: Deliver) -> None:
        for each in chunks:
            self._waiting.put(each)
        left = len(chunks)
        while left:
            with contextlib.suppress(queue.Empty):
                if self._finished.empty() and (chunk := self._take()):
                    self._finished.put((chunk[0], answer(self._calibration, self._job, chunk[1])))
                deliver(*self._finished.get(timeout=0.1))
                left -= 1

    def close(self) -> None:
        for process in self._processes:
            process.kill()
            self._waiting.put(None)
        for thread in self._threads:
            thread.join(5)

    def _take(self) -> Chunk | None:
        try:
            return self._waiting.get_nowait()
        except queue.Empty:
            return None

    def _feed(self, process: subprocess.Popen[bytes], briefing: tuple[bytes, BatchJob]) -> None:
        assert process.stdin and process.stdout
        chunk = None
        with contextlib.suppress(OSError, EOFError, pickle.UnpicklingError), process:
            _send(process.stdin, briefing)
            pickle.load(process.stdout)  # it is ready
            while chunk := self._waiting.get():
                _send(process.stdin, chunk[1])
                self._finished.put((chunk[0], pickle.load(process.stdout)))
        if chunk:
            self._waiting.put(chunk)


def _spawn() -> subprocess.Popen[bytes]:
    """In a process group of its own, so that Ctrl-C reaches only the caller."""
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env=os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
        start_new_session=True,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _send(pipe: IO[bytes], message: Any) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """A worker's life. It ends when the caller does, since its input then closes."""
    orders, replies = sys.stdin.buffer, sys.stdout.buffer
    sys.stdout = sys.stderr
    packed, job = pickle.load(orders)
    calibration = reopen(packed)
    _send(replies, None)
    with contextlib.suppress(EOFError):
        while True:
            _send(replies, answer(calibration, job, pickle.load(orders)))
