"""The search's view of a plan: for each point tried, its objective and its room to spare."""

from dataclasses import dataclass

import numpy as np

from fishsim.analysis.batches.batch import Batch
from fishsim.analysis.batches.jobs import Answer, Progress
from fishsim.analysis.batches.measures import Measures
from fishsim.analysis.plans.requirements import Requirement
from fishsim.analysis.plans.space import Space
from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError
from fishsim.model.arrays import Flags, Floats

ROUNDING = 1e-9  # a requirement missed by less is met
USUAL_RUNS = 400  # only paces the progress bar


@dataclass(frozen=True, eq=False)
class Scoring:
    """A *score* is the objective, then each requirement's slack in each year."""

    space: Space
    objective: str
    counted: Flags  # (target,) the fisheries whose catch or value is the objective
    required: list[Requirement]

    def __call__(self, calibration: Calibration, point: Floats) -> Floats:
        measures = Measures(calibration._fitted.model, self.space(calibration, point))
        slacks = (each.slack(each.outcome(measures)) for each in self.required)
        return np.concatenate([[self.amount(measures)], *slacks])

    def amount(self, measures: Measures) -> float:
        """The objective, as a mean over the years."""
        return float(measures.by_target(self.objective)[:, self.counted].sum(axis=1).mean())


class Trials:
    """Runs each point once, and remembers it. A point that cannot be run scores NaN."""

    def __init__(self, scoring: Scoring, batch: Batch, progress: Progress | None) -> None:
        self.space, self.required = scoring.space, scoring.required
        self.owner = np.repeat(np.arange(len(self.required)), self.space.years or 1)  # (slack,)
        self.unit = 1.0  # a usual size of the objective
        self.errors: list[FishsimError] = []
        self._batch, self._progress = batch, progress
        self._scores: dict[bytes, Floats] = {}

    def __len__(self) -> int:
        return len(self._scores)

    def scores(self, points: Floats) -> Floats:
        """(point, score)"""
        keys = [point.tobytes() for point in points + 0.0]
        new = [key for key in dict.fromkeys(keys) if key not in self._scores]
        answers: dict[int, Answer] = {}
        try:
            self._batch.fill(answers, [np.frombuffer(key) for key in new])
        finally:
            for place, answer in sorted(answers.items()):
                if isinstance(answer, FishsimError):
                    self.errors.append(answer)
                    answer = np.full(1 + len(self.owner), np.nan)
                self._scores[new[place]] = answer
        if new and self._progress:  # no one knows how many runs a search will take
            self._progress(len(self), len(self) + USUAL_RUNS)
        return np.array([self._scores[key] for key in keys]).reshape(-1, 1 + len(self.owner))

    def score(self, point: Floats) -> Floats:
        return self.scores(point[None])[0]

    def least_slack(self, point: Floats) -> Floats:
        """(requirement,) in its worst year."""
        return self.score(point)[1:].reshape(len(self.required), self.space.years or 1).min(axis=1)

    def tried(self) -> tuple[Floats, Floats]:
        """Every point so far that could be run, and its scores."""
        points = np.frombuffer(b"".join(self._scores)).reshape(len(self), len(self.space.levers))
        scores = np.array(list(self._scores.values())).reshape(len(self), 1 + len(self.owner))
        ran = ~np.isnan(scores[:, 0])
        return points[ran], scores[ran]

    def meets(self, scores: Floats, held: Flags | None = None) -> Flags:
        """Whether every requirement is met, or all of those `held` (requirement,)."""
        slacks = scores[..., 1:] if held is None else scores[..., 1:][..., held[self.owner]]
        return (slacks >= -ROUNDING).all(axis=-1) & ~np.isnan(scores[..., 0])

    def best(self, held: Flags | None = None) -> Floats | None:
        """The best point so far of those that meet the requirements."""
        points, scores = self.tried()
        good = self.meets(scores, held)
        return points[good][scores[good, 0].argmax()] if good.any() else None
