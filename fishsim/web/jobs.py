"""Long work, each piece in a thread of its own. The page asks how far it is, and may stop it."""

import logging
import secrets
import threading
import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

from fishsim.analysis.batches.batch import StoppedEarly
from fishsim.errors import FishsimError, InputError
from fishsim.notes import Problem
from fishsim.present.printers.json import Json

MOST_RUNNING, MOST_KEPT = 6, 12
FAILED = "fishsim failed on this. The window that runs `fishsim serve` has the details."


class Done(NamedTuple):
    told: Json  # for the page
    subject: Any = None  # what a report can be written on


class Job:
    def __init__(self, slot: str = "", about: Any = None) -> None:
        """`slot` is the panel that shows it, and `about` what that panel needs after a reload."""
        self.slot, self.about = slot, about
        self.is_told = False  # a page has had its result
        self.share, self.stage = 0.0, ""
        self.done: Done | None = None
        self.error: FishsimError | None = None
        self.stopping, self.ended = threading.Event(), threading.Event()

    def progress(self, done: float, total: float) -> None:
        """A search or a batch takes the interruption as it does Ctrl+C, and keeps what it has."""
        self.share = done / total if total else 0.0
        if self.stopping.is_set():
            raise KeyboardInterrupt

    def begin(self, stage: str) -> None:
        self.stage = stage
        self.progress(0, 1)

    def work(self, task: Callable[["Job"], Done]) -> None:
        try:
            self.done = task(self)
        except KeyboardInterrupt:
            self.error = FishsimError("Stopped before there was anything to show.")
        except FishsimError as error:
            self.error = error
        except Exception:
            logging.getLogger(__name__).exception("Work for the page failed.")
            self.error = FishsimError(FAILED)
        finally:
            self.ended.set()


class Jobs:
    def __init__(self) -> None:
        self._jobs: dict[str, Job] = {}
        self._lock = threading.Lock()

    def start(self, task: Callable[[Job], Done], slot: str = "", about: Any = None) -> str:
        """Any earlier work in the same slot is stopped."""
        warnings.filterwarnings("ignore", category=StoppedEarly)  # the result says so itself
        job, name = Job(slot, about), secrets.token_hex(8)
        with self._lock:
            for other in (other for other in self._jobs.values() if slot and other.slot == slot):
                other.slot = ""
                other.stopping.set()
            loose = {key: other for key, other in self._jobs.items() if not other.slot}
            ended = [key for key, other in loose.items() if other.ended.is_set()]
            if not slot and len(loose) - len(ended) >= MOST_RUNNING:
                message = f"{MOST_RUNNING} pieces of work are running already."
                raise InputError(Problem(message, "Stop one, or wait for it."))
            for key in ended[:-MOST_KEPT]:
                del self._jobs[key]
            self._jobs[name] = job
        threading.Thread(target=job.work, args=[task], daemon=True).start()
        return name

    def __getitem__(self, name: str) -> Job:
        if job := self._jobs.get(name):
            return job
        raise InputError(Problem("fishsim no longer holds that work.", "Run it again."))

    def in_slots(self) -> Json:
        """The last work of each panel, for a page that has been reloaded."""
        jobs = list(self._jobs.items())
        return {
            job.slot: {"job": name, "about": job.about, "is_told": job.is_told}
            for name, job in jobs
            if job.slot and not (job.is_told and job.error)
        }

    def forget(self) -> None:
        """Their results go, and with them the copies of any files that they read."""
        with self._lock:
            for job in self._jobs.values():
                job.stopping.set()
            self._jobs = {}
