"""The problems and assumptions met while a study is turned into a model."""

from collections.abc import Collection

from fishsim.errors import InputError, Note, Problem
from fishsim.study import Study


class Findings:
    """`broken` names tables that lost rows to other problems, so checks that lean on them rest."""

    def __init__(self, study: Study, broken: Collection[str] = ()) -> None:
        self.study, self.broken = study, set(broken)
        self.problems: list[Problem] = []
        self.notes: list[Note] = []

    def problem(
        self, table: str, row: int | None, message: str, remedy: str, needs: Collection[str] = ()
    ) -> None:
        if self.broken.isdisjoint(needs):
            source = self.study.sources.get(table, table)
            self.problems.append(Problem(message, remedy, source, int(row) if row else None))

    def note(self, topic: str, message: str, fish: float | None = None) -> None:
        self.notes.append(Note(topic, message, None if fish is None else float(fish)))

    def stop_if_any(self) -> None:
        if self.problems:
            raise InputError(dict.fromkeys(self.problems))
