"""What a batch is made of, wherever it runs."""

from collections.abc import Callable, Sequence
from typing import Any, Protocol

import numpy as np

from fishsim.calibrated import Calibration
from fishsim.calibration.archive import unpack
from fishsim.errors import FishsimError
from fishsim.model.arrays import Floats

KEPT_BYTES = 32_000_000
Answer = Floats | FishsimError
Block = Sequence[Any]  # the items that are run together
Chunk = tuple[int, Sequence[Block]]  # the place of its first item, and its blocks
Deliver = Callable[[int, list[Answer]], None]
Progress = Callable[[float, float], None]  # of (done, total)


class BatchJob(Protocol):
    """Its answers depend on the block alone, so it does not matter where or how often that runs."""

    def __call__(self, calibration: Calibration, block: Any, /) -> Sequence[Answer]:
        """One for each item."""

    def block_size(self, calibration: Calibration, /) -> int:
        """The most items that are best run together."""


def keep_freed_memory() -> None:
    """Once it has freed a large array, glibc keeps freed memory for reuse. Otherwise it hands each
    block's arrays back to the system, and a quarter of the time goes on page faults."""
    np.empty(KEPT_BYTES, np.uint8)


def answer(calibration: Calibration, job: BatchJob, blocks: Sequence[Block]) -> list[Answer]:
    keep_freed_memory()
    answers = (each for block in blocks for each in job(calibration, block))
    return [_without_frames(each) if isinstance(each, FishsimError) else each for each in answers]


def _without_frames(error: FishsimError) -> FishsimError:
    """A kept traceback would keep every array of the failed run."""
    error.__cause__ = error.__context__ = None
    return error.with_traceback(None)


def reopen(packed: bytes) -> Calibration:
    return Calibration(unpack(packed, "the calibration sent to a worker"))
