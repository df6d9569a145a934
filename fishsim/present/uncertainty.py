"""The document of an uncertainty: the chance of each objective, and how much outcomes vary."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import replace

import pandas as pd

from fishsim.analysis import Uncertainty
from fishsim.formats import number
from fishsim.present.comparison import Comparison
from fishsim.present.document import Document, Row, Section, Table, attributes, drawn_by
from fishsim.present.intervals import Overview, title_of
from fishsim.present.objectives import odds_verdict
from fishsim.present.run import around_run
from fishsim.regulations import Scenario

EVERY = (
    ("Escapement of every stock", "stock", "escapement"),
    ("Exploitation rates of the stocks", "stock", "exploitation_rate"),
    ("Management rates of the stocks", "stock", "management_rate"),
    ("Spawners of every population", "population", "spawners"),
    ("Rates on the populations", "population", "rate"),
    ("Catch by fishery", "fishery", "catch"),
    ("Value by fishery", "fishery", "value"),
)
OF_QUOTAS = "Those that go most fish short, for lack of fish or of effort. quotas.csv has them all."


def uncertainty(found: Uncertainty, fisheries: Sequence[str] = ()) -> Document:
    """The summary also has the catch of these `fisheries`."""
    view = Overview(found)
    usual = f"The median, and the range of the middle {view.span} of the replicates."
    error = 100 * 1.96 * 0.5 / math.sqrt(found.count)
    of_chances = (
        "With this many replicates a chance is good to about "
        f"{number(error, '.0f' if error >= 1 else '.1f')} in 100 either way."
    )
    of_outcomes = (
        f"{usual} This is how much the outcome itself varies, with the run and the fishing."
    )
    of_changes = (
        f"{usual} This is how sure the difference between options is. Each meets the same luck as "
        f"{view.reference}, so most of the variation above cancels out."
    )
    rates = view.last(
        "stock",
        "exploitation_rate",
        [] if view.has_rates or view.kind != "stock" else view.stocks,
    )
    caught = view.last("fishery", "catch", fisheries)
    main = pd.concat([view.main, caught.assign(name=caught["name"] + " catch")])
    outcomes = view.objective_outcomes() + view.outcomes(
        rates.assign(name=rates["name"] + " exploitation")
    )
    changes = view.objective_differences() + view.differences(main)
    tables = [
        *_table("Chance of meeting each goal", view.scenarios, view.chances(), of_chances),
        *_table(
            f"Likely outcomes{view.some_stocks}",
            view.scenarios,
            outcomes + view.outcomes(main),
            of_outcomes,
        ),
        *_table(f"Likely change from {view.reference}", view.others, changes, of_changes),
        *_table("Chance that a quota is not reached", view.scenarios, view.unreached(), OF_QUOTAS),
    ]
    comparison = Comparison(found.result, odds=found.odds)
    varies = [
        Table("What varies", list(view.assumed), view.assumed.to_numpy().tolist(), text_columns=2)
    ]
    if biases := view.biases():
        heads = ["Stock", "Years", "Past returns averaged", "Replicates average", "CV"]
        caption = (
            "Under 1, fewer fish returned than were forecast. The replicates' average is drawn "
            "toward 1, the more so where the years are few."
        )
        varies.append(Table("Bias of the forecasts, from their history", heads, biases, caption))
    text = (
        f"Each scenario was run {found.count:,} times, with seed {found.seed}, on the same random "
        "abundance, effort and mortality."
    )
    section = Section("Uncertainty", text, tables, details=varies)
    figures = drawn_by("uncertainty.figures", view)

    def whole() -> list[Section]:
        details = []
        for title, kind, measure in EVERY:
            rows = view.last(kind, measure)
            if rows["high"].any() and (
                view.some_stocks or kind != view.kind or measure not in ("escapement", "spawners")
            ):
                details += _table(
                    f"{title}, with intervals", view.scenarios, view.outcomes(rows), usual
                )
                title = f"{title}: change from {view.reference}"
                details += _table(title, view.others, view.differences(rows), usual)
        return [
            replace(
                section,
                text=f"{text} The rest of this report has nothing random in it.",
                figures=list(figures().values()),
                details=[*(replace(table, folded=True) for table in details), *varies],
                items=[note for note in found.notes if not note.warns],
            )
        ]

    return replace(
        around_run(comparison, found.notes, whole),
        summary=[
            replace(section, text="\n\n".join(filter(None, [odds_verdict(comparison), text])))
        ],
        data=attributes(
            found,
            "count",
            "seed",
            "interval",
            "variation",
            "goals",
            "intervals",
            "quotas",
            "complete",
        ),
        figures=figures,
    )


def _table(title: str, scenarios: Iterable[Scenario], rows: list[Row], caption: str) -> list[Table]:
    return [Table(title, ["", *map(title_of, scenarios)], rows, caption, roomy=True)] * bool(rows)
