"""The report of a run. Each figure is cut to fit a page, and says how to read it."""

from collections.abc import Iterable, Sequence

from matplotlib.figure import Figure

from fishsim.formats import batches
from fishsim.notes import Note
from fishsim.present import outcomes, record
from fishsim.present.comparison import Comparison
from fishsim.present.decision import with_rules
from fishsim.present.document import Illustration, Section
from fishsim.present.figures.grids import catch_by_area, catch_changes
from fishsim.present.figures.lengths import lengths
from fishsim.present.figures.seasons import calendar_lines
from fishsim.present.figures.seasons import seasons as calendar
from fishsim.present.figures.stocks import fates, is_stacked, paths
from fishsim.present.limiting import limiting_sections
from fishsim.present.objectives import rate_sections
from fishsim.present.overview import other_overviews
from fishsim.present.treaty import allocation_sections

MOST_ROWS = 48  # of a figure on one printed page
MOST_PANELS = 12
MOST_COLUMNS = 4  # of scenarios, beside the reference


def series(figures: Iterable[Figure], caption: str, in_sight: int = 2) -> list[Illustration]:
    """Figures of one kind. The first that shows anything has the caption, and those after
    `in_sight` are folded away."""
    drawn = list(figures)
    first = next((figure for figure in drawn if figure.axes), None)
    return [
        Illustration(
            figure,
            caption if figure is first else "",
            f"{figure.get_label()}, part {part} of {len(drawn)}" * (part > in_sight),
        )
        for part, figure in enumerate(drawn, start=1)
    ]


def _beside_reference(comparison: Comparison) -> list[list[str]]:
    first, *rest = comparison.names
    return [[first, *part] for part in batches(rest, MOST_COLUMNS) or [[]]]


def fate_figures(comparison: Comparison) -> list[Illustration]:
    stocks, groups = list(comparison.escapement.index), [comparison.names]
    if not is_stacked(len(stocks), len(comparison.names)):
        groups = _beside_reference(comparison)
    caption = "Each bar divides a year's fish by how they end."
    if len(comparison.goals):
        caption += " The diamond marks the escapement goal."
    if comparison.yearly:
        caption += (
            " A year-by-year scenario shows the mean of its years. Against the reference's "
            "recruits, that falls short of 100% or passes it as the stock shrinks or grows."
        )
    figures = (
        fates(comparison.result, stocks=part, scenarios=names)
        for names in groups
        for part in batches(stocks, MOST_ROWS)
    )
    return series(figures, caption, in_sight=2 * (not comparison.in_season or len(stocks) < 30))


def stocks(comparison: Comparison) -> Section:
    return Section("Stocks", "", (), fate_figures(comparison), outcomes.stock_tables(comparison))


def years(comparison: Comparison) -> Section:
    result, first = comparison.result, comparison.foremost_stocks(MOST_PANELS)
    rest = [stock for stock in comparison.escapement.index if stock not in first]
    caption = (
        "Each run starts from its forecasts, or else from the baseline's steady state. Level "
        "lines are steady states, for comparison. Each stock has its own scale, from 0."
    )
    if rest:
        caption += f" These {len(first)} stocks miss a goal or change most; the others follow."
    names = comparison.names
    if sum(not years for years in comparison.years.values()) > MOST_COLUMNS:
        names = [name for name in names if name not in comparison.others or comparison.years[name]]
        caption += " Steady states other than the reference are left out."
    parts = [first, *batches(rest, 20)]
    drawn = (paths(result, stocks=part, scenarios=names) for part in parts)
    figures = series(drawn, caption, in_sight=1)
    if not rest:
        catch = paths(result, measure="catch", scenarios=names)
        figures.append(Illustration(catch, "The fish of each stock landed, in all fisheries."))
    return Section("Year by year", "", (), figures, outcomes.year_tables(comparison))


def seasons(comparison: Comparison) -> Section:
    result = comparison.result
    caption = (
        "A bar covers the days fished. A fishery has a row for each species where they differ."
    )
    figures = series([calendar(result, scenarios=comparison.reference)], caption)
    groups: list[list[str]] = []
    rows = 0
    for name in comparison.others:
        lines = len(calendar_lines(comparison, name, changed=True))
        if not groups or (lines and rows and rows + lines > MOST_ROWS):
            groups.append([])
            rows = 0
        groups[-1].append(name)
        rows += lines + bool(lines)
    caption = (
        f"Only the seasons that differ from {comparison.measured_from} are drawn, each over an "
        "outline of the season there. At the right are the dates, or else the day a quota is "
        "taken and any new effort or length limit."
    )
    figures += series((calendar(result, scenarios=names) for names in groups), caption)
    return Section("Seasons", "", outcomes.limit_tables(comparison), figures)


def catch(comparison: Comparison) -> Section:
    result = comparison.result
    caption = (
        "A cell is one area or fishery in one period: the darker, the more fish landed. Periods "
        "are drawn equally wide, whatever their length."
    )
    figures = series([catch_by_area(result)], caption)
    caption = (
        f"Orange cells land fewer fish than in {comparison.measured_from}, and the larger losses "
        "carry a dash. Blue cells land more, often because fish spared earlier are caught later."
    )
    parts = batches(comparison.others, 3 if len(comparison.study.areas) > 20 else 6)
    figures += series((catch_changes(result, scenarios=names) for names in parts), caption)
    return Section("Where and when", "", (), figures)


def length_figures(comparison: Comparison) -> list[Illustration]:
    caption = (
        "The fish hooked or netted in a year, by length. Sublegal fish, under the minimum, are "
        "released, and some of them die."
    )
    if comparison.others:
        caption += " The panels of a row share one scale."
    figures: list[Figure] = []
    for names in _beside_reference(comparison):
        figure = lengths(comparison.result, scenarios=names)
        if figure.axes or not figures:
            figures.append(figure)
    return series(figures, caption)


def sections(
    comparison: Comparison, opening: Section, notes: Iterable[Note], extra: Sequence[Section] = ()
) -> list[Section]:
    """A run's whole report. `extra` sections come right after the decision."""
    result, others = comparison.result, bool(comparison.others)
    return [
        with_rules(comparison, opening),
        *extra,
        *other_overviews(comparison),
        *allocation_sections(comparison),
        *limiting_sections(comparison),
        *rate_sections(comparison),
        Section("Who pays" if others else "Fisheries", tables=outcomes.fishery_tables(comparison)),
        stocks(comparison),
        *([years(comparison)] if comparison.yearly else []),
        seasons(comparison),
        catch(comparison),
        Section("Lengths", figures=length_figures(comparison)),
        *([record.rules(comparison)] if others else []),
        record.assumptions(notes),
        record.provenance(result.study, result.runs.sources),
    ]
