"""Many runs of one job: here, on more cores if they would pay, or on a cluster."""

import time
import warnings
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from fishsim.analysis.batches.cluster import Cluster, ClusterError
from fishsim.analysis.batches.cores import Cores, count_cores
from fishsim.analysis.batches.jobs import Answer, BatchJob, Progress, answer
from fishsim.analysis.plans.plan import read_options, whole_number
from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError, InputError
from fishsim.model.arrays import Floats, Ints
from fishsim.notes import Note, Problem, warning
from fishsim.regulations import values

WORKER_SECONDS = 1.5  # the work that pays for starting one more process
TIMED = 3  # blocks run here first, to learn the pace
FEWEST_BLOCKS = 6  # in a batch that a user waits for, so that it can show progress and be stopped
CHUNK_SECONDS = 0.25
MOST_CHUNKS = 20_000
MOST_NUMBERS = 100_000_000  # kept from one batch: 800 MB


class StoppedEarly(UserWarning):
    """A batch was stopped, and its result holds only what had finished."""


@dataclass(frozen=True, eq=False)
class Answers:
    places: Ints  # (item,) of those that gave an answer
    numbers: Floats  # (item, ...)
    complete: bool
    notes: tuple[Note, ...]


class Batch:
    """Use it in a `with` block, which ends its workers."""

    def __init__(
        self, calibration: Calibration, job: BatchJob, workers: int | None, scheduler: str | None
    ) -> None:
        given = read_options(
            {"workers": workers, "scheduler": scheduler},
            {"workers": whole_number(1, 1024), "scheduler": values.text},
        )
        if len(given) == 2:
            remedy = "Leave out workers: a cluster uses all that it has."
            raise InputError(Problem("Both workers and a scheduler are given.", remedy))
        self._calibration, self._job = calibration, job
        self._most = given.get("workers") or count_cores()
        self._block = job.block_size(calibration)
        self._pace, self._asked = np.inf, 0.0  # seconds for an item, and for all so far
        self._crew: Cores | Cluster = (
            Cluster(calibration, job, given["scheduler"]) if scheduler else Cores(calibration, job)
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._crew.close()

    def fill(
        self, answers: dict[int, Answer], items: Sequence[Any], progress: Progress | None = None
    ) -> None:
        """Put each item's answer under its place, as it comes.

        The blocks do not depend on the workers or the pace, and so neither does any rounding.
        """

        def deliver(first: int, some: list[Answer]) -> None:
            answers.update(enumerate(some, first))
            if progress:
                progress(len(answers), len(items))

        size, timed = self._block, 0
        blocks = [items[first : first + size] for first in range(0, len(items), size)]
        seconds: list[float] = []
        while timed < min(len(blocks), TIMED) and np.isinf(self._pace):
            began = time.perf_counter()
            first = answer(self._calibration, self._job, blocks[timed : timed + 1])
            seconds.append(time.perf_counter() - began)
            deliver(timed * size, first)
            timed += 1
            if sum(seconds) >= WORKER_SECONDS:
                break
        paces = (taken / len(block) for taken, block in zip(seconds, blocks, strict=False))
        self._pace = max(min(paces, default=self._pace), 1e-6)
        if not (left := len(blocks) - timed):
            return
        self._asked += self._pace * (len(items) - timed * size)
        if isinstance(self._crew, Cores):
            self._crew.hire(min(self._most - 1, int(self._asked / WORKER_SECONDS), left))
        each = max(min(int(CHUNK_SECONDS / self._pace / size), left // 8), left // MOST_CHUNKS, 1)
        firsts = range(timed, len(blocks), each)
        self._crew.run([(n * size, blocks[n : n + each]) for n in firsts], deliver)

    def gather(self, items: Sequence[Any], noun: str, progress: Progress | None) -> Answers:
        """Answer every item, or as many as finish before Ctrl-C or the loss of the cluster."""
        answers: dict[int, Answer] = {}
        self._block, notes = min(self._block, -(-len(items) // FEWEST_BLOCKS)) or 1, []
        try:
            self.fill(answers, items, progress)
        except (KeyboardInterrupt, ClusterError) as stop:
            idle = isinstance(stop, ClusterError) and len(answers) <= TIMED * self._block
            if idle or all(isinstance(each, FishsimError) for each in answers.values()):
                raise
            message = f"Stopped after {len(answers):,} of {len(items):,} {noun}. {stop}".strip()
            notes.append(stopped(message))
        good = {place: a for place, a in sorted(answers.items()) if isinstance(a, np.ndarray)}
        failed = [a for _, a in sorted(answers.items()) if isinstance(a, FishsimError)]
        if not good:
            raise failed[0]
        complete = not notes
        if failed:
            verb = "are" if len(failed) > 1 else "is"
            reason = Counter(map(str, failed)).most_common(1)[0][0]
            message = f"{len(failed):,} of the {noun} failed, and {verb} left out. {reason}"
            notes.append(warning("failed", message))
        return Answers(np.array(list(good)), np.array(list(good.values())), complete, tuple(notes))


def stopped(message: str) -> Note:
    warnings.warn(message, StoppedEarly, stacklevel=4)
    return warning("stopped", message)


def check_size(count: int, each: int, noun: str) -> None:
    if count * each > MOST_NUMBERS:
        remedy = f"Ask for at most {MOST_NUMBERS // each:,}, or for fewer years."
        raise InputError(
            Problem(f"{count:,} {noun} of this study would not fit in memory.", remedy)
        )
