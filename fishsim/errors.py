"""The failures that fishsim can explain."""

from collections.abc import Iterable

from fishsim.notes import Problem, Screen

MOST_PROBLEMS_SHOWN = 200


class FishsimError(Exception):
    """Any failure that fishsim can explain. The command line prints it and exits with 2."""

    def on(self, screen: Screen) -> str:
        """The whole message, with its remedies in the terms of that screen."""
        return str(self)


class InputError(FishsimError, ValueError):
    """Bad input. `problems` holds everything that was found wrong."""

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return self.on("python")

    def on(self, screen: Screen) -> str:
        if len(self.problems) == 1:
            return self.problems[0].on(screen)
        lines = [f"- {problem.on(screen)}" for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"... and {len(self.problems) - MOST_PROBLEMS_SHOWN:,} more.")
        return "\n".join([f"{len(self.problems):,} problems:", *lines])


class ConvergenceError(FishsimError):
    """A calibration or a run did not settle, so there is no result."""
