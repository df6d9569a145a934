"""`fishsim sharing`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishsim.cli.app import app
from fishsim.cli.long_view import (
    AMOUNT,
    FINE_PERCENT,
    FISH,
    NUMBER,
    cell,
    deliver,
    large_rises,
    output_options,
    print_frame,
)
from fishsim.cli.outputs import FILE
from fishsim.cli.terminal import print_table

if TYPE_CHECKING:
    from fishsim.recruitment import Sharing

NORTON_SOUND = {"change": -0.2, "return_per_spawner": 2.0, "run_size": 370_000.0}
WORKSHEET = {
    "total_catch": ("Total catch", FISH),
    "stock_catch": ("Catch of the stock", FISH),
    "stock_share": ("Its share of the catch", FINE_PERCENT),
    "harvest_rate": ("Harvest rate on it", FINE_PERCENT),
    "total_catch_change": ("Change in total catch", FINE_PERCENT),
    "stock_catch_change": ("Change in catch of the stock", FINE_PERCENT),
    "harvest_rate_change": ("Change in harvest rate", FINE_PERCENT),
}


@app.command()
@click.argument("table", type=FILE, required=False)
@click.option("--stock-share", type=NUMBER, help="The stock's share of the fishery's catch.")
@click.option("--change", type=NUMBER, help="The change in its run: -0.2 is a fall of 20%.")
@click.option("--return-per-spawner", type=AMOUNT, help="Its usual run over its escapement goal.")
@click.option("--allotment", type=NUMBER, help="The fishery's share of its surplus. [default: 1]")
@click.option("--run-size", type=AMOUNT, help="Its usual run, in fish. [default: 100,000]")
@output_options
def sharing(
    table: Path | None, stock_share: float | None, allotment: float | None, **options: Any
) -> None:
    """Compare what fisheries give up, and what a stock gains, when its run changes.

    Give one fishery with --stock-share and --allotment, or a TABLE with the columns fishery,
    stock_share and allotment. With neither, Lloyd's (1996) Norton Sound chum are used.
    """
    import pandas as pd

    from fishsim.files import example_path
    from fishsim.recruitment import analyse_sharing, lloyd

    stock = {key: value for key in NORTON_SOUND if (value := options.pop(key)) is not None}
    source, notes = table, []
    if table and (stock_share, allotment) != (None, None):
        raise click.UsageError("Give a TABLE or --stock-share and --allotment, not both.")
    if (table, stock_share, allotment) == (None, None, None):
        source, stock = (
            example_path("data", "long-view", "lloyd-fisheries.csv"),
            NORTON_SOUND | stock,
        )
        notes.append("No fishery was given: these are Lloyd's (1996), on Norton Sound chum.")
    elif not table and stock_share is None:
        raise click.UsageError("Missing option '--stock-share'.")
    for key in ("change", "return_per_spawner"):
        if key not in stock:
            raise click.UsageError(f"Missing option '--{key.replace('_', '-')}'.")
    if stock_share is not None:
        if allotment is None:
            allotment = 1.0
            notes.append("No allotment was given, so the fishery takes the whole surplus.")
        # Checked here, so that an error names the value and not a row of a table.
        lloyd.burden(stock_share, stock["change"], stock["return_per_spawner"], allotment)
        row = {"fishery": "Fishery", "stock_share": stock_share, "allotment": allotment}
        source = pd.DataFrame([row])

    result = analyse_sharing(source, **stock)
    deliver(
        result,
        facts={key: getattr(result, key) for key in ("change", "return_per_spawner", "stock")},
        tables=["fisheries", "policies"],
        show=_show,
        notes=[*large_rises({"--change": result.change}), *notes, *result.notes],
        **options,
    )


def _show(result: Sharing) -> None:
    stock = {key: cell(value, FISH) for key, value in result.stock.items()}
    print_table(
        f"The stock: {result.return_per_spawner:g} returns per spawner",
        ["", "Run", "Escapement goal", "Surplus"],
        [
            [when, stock[f"{key}run_size"], stock["escapement_goal"], stock[f"{key}surplus"]]
            for when, key in (("First year", ""), (f"After {100 * result.change:+g}%", "changed_"))
        ],
    )
    for fishery, rows in result.policies.groupby("fishery", sort=False):
        print_table(
            str(fishery),
            ["", *(policy.replace("_", " ").capitalize() for policy in rows["policy"])],
            [
                [words, *(cell(value, form) for value in rows[key])]
                for key, (words, form) in WORKSHEET.items()
            ],
        )
    fishery = {"fishery": ("Fishery", "")}
    kept = {
        "reduction_achieved": ("Of the cut needed (eq. 16)", FINE_PERCENT),
        "responsibility_met": ("Of its share of the goal (eq. 17)", FINE_PERCENT),
    }
    print_frame("What a constant catch already provides", result.fisheries, fishery | kept)
    cut = {
        "catch_forgone": ("Catch given up", FISH),
        "spawners_gained": ("Spawners gained", FISH),
        "catch_forgone_per_spawner": ("Fish a spawner (eq. 18)", ",.2f"),
        "escapement_gained": ("Of the goal (eq. 19)", FINE_PERCENT),
    }
    print_frame("Going on to constant escapement", result.fisheries, fishery | cut)
