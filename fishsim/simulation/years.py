"""A run of many years, kept small: each year is worked out again when it is asked for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple

from fishsim.model.arrays import Floats
from fishsim.model.year import next_start
from fishsim.simulation.one_year import OneYear
from fishsim.simulation.outcome import Fishing, Outcome


class Years(Sequence[Outcome]):
    """`each` gives the years in order. Going through them is quick, and picking one out is not."""

    def __init__(self, each: Callable[[], Iterator[Outcome]], count: int) -> None:
        self._each, self._count = each, count
        self.last: Outcome | None = None

    def __len__(self) -> int:
        return self._count

    def __iter__(self) -> Iterator[Outcome]:
        return self._each()

    def __getitem__(self, index: Any) -> Any:
        place = range(self._count)[index]
        if isinstance(place, range):
            return [self[each] for each in place]
        if self.last and place == self._count - 1:
            return self.last
        return next(islice(self, place, None))


class _Record(NamedTuple):
    """All that was decided in a year. Its fish have no profile: the year before gives that."""

    one: OneYear
    fishing: Fishing
    ahead: Fishing | None
    closing: Floats | None
    unrest: float


def recorded(years: Iterable[tuple[OneYear, Outcome]]) -> Years:
    records, first = [], None
    for one, last in years:
        first = one.fish.profile if first is None else first
        slim = replace(one, fish=replace(one.fish, profile=None))
        ahead = last.ahead[1] if last.ahead else None
        records.append(_Record(slim, last.fishing, ahead, last.closing, last.unrest))

    def replay() -> Iterator[Outcome]:
        profile = first
        for record in records:
            outcome = _replayed(record, profile)
            yield outcome
            ledger, ages = outcome.ledger, outcome.model.population.ages
            recruits = ledger.start.number[ages.first_cohort]
            profile = next_start(ages, ledger.numbers, ledger.profiles, recruits).profile

    kept = Years(replay, len(records))
    kept.last = last
    return kept


def _replayed(record: _Record, profile: Floats | None) -> Outcome:
    one = replace(record.one, fish=replace(record.one.fish, profile=profile))
    ledger, ahead = one.at_once(0, one.fish, record.fishing), None
    if record.ahead:
        ahead = one.at_once(1, one.fish.after(ledger), record.ahead), record.ahead
    quiet = Outcome(
        model=one.controls.model,
        year=one.year,
        controls=one.controls,
        ledger=ledger,
        fishing=record.fishing,
        ahead=ahead,
        returns=one.fish.returns,
        closing=record.closing,
        unrest=record.unrest,
    )
    return replace(quiet, log=lambda: one.drive(quiet).events)
