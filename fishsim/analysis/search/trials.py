"""The search's view of a plan: for each point tried, its objective and its room to spare."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from fishsim.analysis.batches.batch import Batch
from fishsim.analysis.batches.jobs import Answer, Progress
from fishsim.analysis.plans.space import Space
from fishsim.calibrated import Calibration
from fishsim.errors import FishsimError
from fishsim.model.arrays import Flags, Floats, flat
from fishsim.results.objectives import Objective, Standing, measure_all
from fishsim.results.units import Fisheries, landed
from fishsim.simulation.outcome import Outcome

ROUNDING = 1e-9  # a requirement missed by less is met
USUAL_RUNS = 150  # only paces the progress bar


@dataclass(frozen=True, eq=False)
class Scoring:
    """A *score* is the objective, then each requirement's slack in each year.

    A run's *figures* are its score, then the outcome and the limit behind each slack.
    """

    space: Space
    objective: str
    counted: Fisheries  # the fisheries whose catch or value is the objective
    required: list[Objective]

    def __call__(self, calibration: Calibration, points: Sequence[Floats]) -> list[Answer]:
        return self.space.run(calibration, points, self.figures)

    def block_size(self, calibration: Calibration) -> int:
        return calibration.simulator.block_size(self.space.first)

    def figures(self, outcomes: Iterable[Outcome]) -> Floats:
        """(..., figure) The objective is a mean over the years."""
        amounts, years = [], []
        for outcome in outcomes:
            amounts.append(sum(self.landed(outcome)))
            years.append(measure_all(self.required, outcome))
        got, limit = np.moveaxis(np.stack(years, axis=-1), -2, 0)  # (..., requirement, year)
        slacks = [e.slack(got[..., n, :], limit[..., n, :]) for n, e in enumerate(self.required)]
        mean = np.mean(amounts, axis=0)[..., None]
        return np.concatenate([mean, *slacks, flat(got), flat(limit)], axis=-1)

    def landed(self, outcome: Outcome) -> list[Any]:
        """(...) the objective's two parts: of the model year, and of the look-ahead."""
        names, counted = (self.objective, f"next_{self.objective}"), self.counted.chosen(outcome)
        return [landed(outcome, name)[..., counted].sum(axis=-1) for name in names]

    def standings(self, figures: Floats) -> list[Standing]:
        """Each requirement in its worst year."""
        if not self.required:
            return []
        slacks, got, limit = figures[1:].reshape(3, len(self.required), -1)
        return [
            Standing.of(self.required[place], got[place, year], limit[place, year])
            for place, year in enumerate(slacks.argmin(axis=1))
        ]


class Trials:
    """Runs each point once, and remembers it. A point that cannot be run scores NaN."""

    def __init__(self, scoring: Scoring, batch: Batch, progress: Progress | None) -> None:
        self.space, self.required = scoring.space, scoring.required
        self.owner = np.repeat(np.arange(len(self.required)), self.space.years or 1)  # (slack,)
        self.margins: Floats = np.zeros(
            len(self.owner)
        )  # (slack,) to be kept in hand, for a chance
        self.unit = 1.0  # a usual size of the objective
        self.errors: list[FishsimError] = []
        self.probed: list[Floats] = []  # the points whose slopes are known, at no further cost
        self._scoring, self._batch, self._progress = scoring, batch, progress
        self._figures: dict[bytes, Floats] = {}

    def __len__(self) -> int:
        return len(self._figures)

    def scores(self, points: Floats) -> Floats:
        """(point, score)"""
        keys = [point.tobytes() for point in points + 0.0]
        new = [key for key in dict.fromkeys(keys) if key not in self._figures]
        answers: dict[int, Answer] = {}
        try:
            self._batch.fill(answers, [np.frombuffer(key) for key in new], self._report)
        finally:
            for place, answer in sorted(answers.items()):
                if isinstance(answer, FishsimError):
                    self.errors.append(answer)
                    answer = np.full(1 + 3 * len(self.owner), np.nan)
                self._figures[new[place]] = answer
        return self._scores_of(keys)

    def _scores_of(self, keys: Iterable[bytes]) -> Floats:
        width = 1 + len(self.owner)
        scores = np.array([self._figures[key][:width] for key in keys]).reshape(-1, width)
        return scores - np.append(0.0, self.margins)

    def _report(self, done: float, _: float) -> None:
        if self._progress:  # no one knows how many runs a search will take
            self._progress(len(self) + done, len(self) + done + USUAL_RUNS)

    def standings(self, point: Floats) -> list[Standing]:
        self.score(point)
        return self._scoring.standings(self._figures[(point + 0.0).tobytes()])

    def figures(self, point: Floats) -> Floats:
        """(outcome and limit, slack)"""
        self.score(point)
        return self._figures[(point + 0.0).tobytes()][1:].reshape(3, -1)[1:]

    def score(self, point: Floats) -> Floats:
        return self.scores(point[None])[0]

    def least_slack(self, point: Floats) -> Floats:
        """(requirement,) in its worst year."""
        return self.score(point)[1:].reshape(len(self.required), self.space.years or 1).min(axis=1)

    def tried(self) -> tuple[Floats, Floats]:
        """Every point so far that could be run, and its scores."""
        points = np.frombuffer(b"".join(self._figures)).reshape(len(self), len(self.space.levers))
        scores = self._scores_of(self._figures)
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
