"""Fitting a table of either kind: adult spawners and recruits, or the 2005 paper's smolts."""

from collections.abc import Mapping, Sequence

from fishsim.errors import InputError
from fishsim.formats import listing, suggest
from fishsim.notes import Problem
from fishsim.recruitment.adults.curves import RICKER
from fishsim.recruitment.adults.fit import BroodFit, fit_broods
from fishsim.recruitment.adults.headers import BROOD_YEAR, RUN_YEAR, USUAL_NAMES
from fishsim.recruitment.adults.sheets import read_adults
from fishsim.recruitment.inputs import Source
from fishsim.recruitment.ricker import LIFE_SPAN
from fishsim.recruitment.smolt_fit import RickerFit, fit_smolts

LEVEL = 0.9


def fit_ricker(
    counts: Source,
    *,
    lag: int | None = None,
    covariates: Sequence[str] | Mapping[str, float | None] = (),
    life_span: float = LIFE_SPAN,
    all_years: bool = False,
    run_size: float | None = None,
    curve: str = RICKER,
    autocorrelation: bool = False,
    level: float = LEVEL,
    columns: Mapping[str, str] | None = None,
    stocks: str | Sequence[str] = (),
    brood_years: tuple[int, int] | None = None,
    by: str | None = None,
) -> RickerFit | BroodFit:
    """Fit a spawner-recruit curve to every stock in `counts`, a path or DataFrame of fish by year.

    A brood table, with a year, spawners and recruits, gives a `BroodFit`. So does a table by run
    year, with each year's spawners and its catch or run, from which the broods are built.

    - `by`: "brood-year" or "run-year". By default, the headers and the counts tell which it is.
    - `lag`: the age at which all fish return, in place of the table's ages. It builds the broods of
      a table by run year, and moves no rows of a brood table.
    - `curve`: "ricker" or "beverton-holt". `autocorrelation` lets good and bad broods come in runs.
    - `level`: the coverage of the intervals, as a fraction. By default 0.9.
    - `columns`: any unusual headers, as in {"spawners": "weir count"}.
    - `stocks`, `brood_years` (first, last): fit only these. If the table has no stock column,
      `stocks` names its one stock.

    A table with columns stock, year, smolts, catch and escapement gives a `RickerFit`:

    - `lag`: the years from spawners to their smolts, by default 1.
    - `life_span`: the years over which natural mortality acts, by default 3.
    - `all_years`: take mortality and the means from all years, not only from those in the fit.
    - `run_size`: the regional run, in fish, for the allowable catch. By default, the sum of the
      mean runs.

    In both, `covariates` names more columns, read in the spawners' year. Each is then held at its
    mean, or at the value to which it is mapped.
    """
    if isinstance(covariates, str):
        covariates = [covariates]
    held = dict(covariates) if isinstance(covariates, Mapping) else dict.fromkeys(covariates)
    for role in columns or {}:
        if role not in USUAL_NAMES:
            raise InputError(Problem(f"A brood table has no '{role}'.", suggest(role, USUAL_NAMES)))
    if by not in (None, BROOD_YEAR, RUN_YEAR):
        message = f"A table cannot be by {by!r:.80}."
        raise InputError(Problem(message, f'Give "{BROOD_YEAR}" or "{RUN_YEAR}".'))
    names = [stocks] if isinstance(stocks, str) and stocks else list(stocks or ())
    table = read_adults(counts, columns or {}, list(held), names, by, lag)
    if table is None:
        fit = fit_smolts(counts, held, 1 if lag is None else lag, life_span, all_years, run_size)
        given = {"curve": curve != RICKER, "autocorrelation": autocorrelation}
        given |= {"level": level != LEVEL, "stock": bool(stocks), "brood-years": bool(brood_years)}
        refuse_options(given, "smolts, catch and escapement", "adult spawners and recruits")
        return fit

    given = {"life-span": life_span != LIFE_SPAN, "all-years": all_years}
    given["run-size"] = run_size is not None
    refuse_options(given, "adult spawners and recruits", "smolts, catch and escapement")
    if brood_years:
        outside = ~table.broods["year"].between(*brood_years)
        table.broods.loc[outside, "reason"] = "outside the years asked for"
    return fit_broods(table, held, curve, bool(autocorrelation), level)


def refuse_options(given: Mapping[str, bool], held: str, needed: str) -> None:
    if wrong := [f"--{name}" for name, is_given in given.items() if is_given]:
        message = f"This table holds {held}. {listing(wrong)} goes with a table of {needed}."
        raise InputError(Problem(message, "Leave it out."))
