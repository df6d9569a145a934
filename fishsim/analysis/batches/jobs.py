"""What a batch is made of, wherever it runs."""

from collections.abc import Callable, Sequence
from typing import Any

from fishsim.calibrated import Calibration
from fishsim.calibration.archive import unpack
from fishsim.errors import FishsimError
from fishsim.model.arrays import Floats

# A job's answer depends on its item alone, so it does not matter where or how often it runs.
Job = Callable[[Calibration, Any], Floats]
Answer = Floats | FishsimError
Chunk = tuple[int, Sequence[Any]]  # the place of its first item, and the items
Deliver = Callable[[int, list[Answer]], None]
Progress = Callable[[float, float], None]  # of (done, total)


def answer(calibration: Calibration, job: Job, items: Sequence[Any]) -> list[Answer]:
    answers: list[Answer] = []
    for item in items:
        try:
            answers.append(job(calibration, item))
        except FishsimError as error:
            answers.append(_without_frames(error))
    return answers


def _without_frames(error: FishsimError) -> FishsimError:
    """A kept traceback would keep every array of the failed run."""
    error.__cause__ = error.__context__ = None
    return error.with_traceback(None)


def reopen(packed: bytes) -> Calibration:
    return Calibration(unpack(packed, "the calibration sent to a worker"))
