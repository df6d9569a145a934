"""Run a batch on a Dask cluster."""

import secrets
import threading
import time
import warnings
from collections.abc import Sequence
from typing import Any

from fishsim.analysis.batches.jobs import Answer, BatchJob, Chunk, Deliver, answer, reopen
from fishsim.calibrated import Calibration
from fishsim.calibration.archive import pack
from fishsim.errors import FishsimError, InputError
from fishsim.notes import Problem
from fishsim.version import __version__

CONNECT_SECONDS = 10
IDLE_SECONDS = 120  # how long a scheduler may have no workers before the batch gives up

_opened = threading.local()  # a simulator's caches are not shared between a worker's threads


class ClusterError(FishsimError):
    """The cluster failed in the middle of a batch."""


class Cluster:
    def __init__(self, calibration: Calibration, job: BatchJob, address: str) -> None:
        try:
            import distributed
        except ImportError as error:
            remedy = 'Install it with: pip install "fishsim[dask]"'
            raise InputError(Problem("A scheduler needs Dask.", remedy)) from error
        self._address, self._token = address, secrets.token_hex(8)
        self._dask: Any = distributed
        try:
            self._client = self._dask.Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            remedy = "Give the address that `dask scheduler` printed, as tcp://HOST:PORT."
            raise InputError(Problem(f"No scheduler answers at '{address}'.", remedy)) from error
        # A task, unlike scattered data, is made again if the worker that held it is lost.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            self._briefing = self._client.submit(
                _Briefing, __version__, pack(calibration.fitted), job, pure=False
            )

    def run(self, chunks: Sequence[Chunk], deliver: Deliver) -> None:
        places = {
            self._client.submit(_answer, self._briefing, self._token, items, pure=False): first
            for first, items in chunks
        }
        finished = self._dask.as_completed(places, loop=self._client.loop)
        checked = staffed = time.monotonic()
        while places:
            try:
                ready = finished.next_batch(block=False)
                gathered = self._client.gather(ready)
                if time.monotonic() - checked > 1:
                    checked = time.monotonic()
                    staffed = checked if self._client.nthreads() else staffed
            except FishsimError:
                raise
            except Exception as error:  # Dask passes on whatever a worker or the network raised
                cause = f"{type(error).__name__}: {error!s:.160}"
                raise ClusterError(
                    f"The cluster at '{self._address}' failed ({cause}). Check that it is up, "
                    f"and that each worker has fishsim {__version__}."
                ) from error
            for future, answers in zip(ready, gathered, strict=True):
                deliver(places.pop(future), answers)
            if checked - staffed > IDLE_SECONDS:
                raise ClusterError(
                    f"The scheduler at '{self._address}' has no workers. Start some with "
                    f"`dask worker {self._address}`."
                )
            time.sleep(0 if ready else 0.005)

    def close(self) -> None:
        self._client.close()


class _Briefing:
    def __init__(self, version: str, packed: bytes, job: BatchJob) -> None:
        self.version, self.packed, self.job = version, packed, job


def _answer(briefing: _Briefing, token: str, items: Sequence[Any]) -> list[Answer]:
    if briefing.version != __version__:
        raise ClusterError(
            f"A worker has fishsim {__version__}, and this is {briefing.version}. "
            "Install the same version on every machine."
        )
    if getattr(_opened, "token", None) != token:
        _opened.calibration, _opened.token = reopen(briefing.packed), token
    return answer(_opened.calibration, briefing.job, items)
