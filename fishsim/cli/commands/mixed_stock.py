"""`fishsim mixed-stock`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from fishsim.cli.app import app
from fishsim.cli.long_view import (
    AMOUNT,
    FINE_PERCENT,
    FISH,
    NUMBER,
    deliver,
    number,
    output_options,
    print_frame,
)
from fishsim.cli.outputs import FILE
from fishsim.cli.terminal import print_notes
from fishsim.errors import name_key

if TYPE_CHECKING:
    from fishsim.recruitment import MixedStock

STOCK = {"stock": ("Stock", "")}
SIZES = {"": "smax", "smax": "smax", "seq": "seq", "beta": "beta", "β": "beta"}


@app.command("mixed-stock")
@click.argument("table", type=FILE, required=False)
@click.option(
    "--stock",
    "stocks",
    multiple=True,
    metavar="NAME:A:SIZE",
    help="A stock, its ln alpha and its size: Babine:1.5:seq=600000 or Babine:1.5:beta=2.5e-6. "
    "A bare size is Hilborn's Smax, the unfished spawners (Seq). Repeatable.",
)
@click.option(
    "--rate", "rates", type=NUMBER, multiple=True, help="Also give equilibria here. Repeatable."
)
@click.option("--floor", type=AMOUNT, help="Find the largest new stock that leaves this many old.")
@click.option("--old", metavar="NAME", help="The stock to protect. [default: the first]")
@click.option("--new", metavar="NAME", help="The enhanced stock. [default: the last]")
@click.option("--compete", is_flag=True, help="The worst case: the stocks' young compete equally.")
@output_options
def mixed_stock(table: Path | None, stocks: Sequence[str], **options: Any) -> None:
    """Find the best harvest rate for several stocks in one fishery, and which survive it.

    Give each stock with --stock, or a TABLE with the columns stock, a, and seq, beta or smax.
    Smax is the unfished equilibrium here, not 1/beta. With no stocks, the example of Hilborn (1974)
    is used.
    """
    import pandas as pd

    from fishsim.files import example_path
    from fishsim.recruitment import analyse_mixed_stock

    if table and stocks:
        raise click.UsageError("Give a TABLE or --stock, not both.")
    source = table or example_path("data", "long-view", "hilborn-stocks.csv")
    if stocks:
        source = pd.DataFrame(_parsed(stocks))
    settings = {key: options.pop(key) for key in ("rates", "floor", "old", "new", "compete")}
    result = analyse_mixed_stock(source, **settings)

    facts: dict[str, Any] = {"best_rate": result.best_rate, "best_yield": result.best_yield}
    facts |= {key: getattr(result, key) for key in ("compete", "old", "new", "floor")}
    if result.floor:  # JSON has no infinity
        unlimited = math.isinf(result.floor["largest_new_smax"])
        facts["floor"] = result.floor | {"new_smax_unlimited": unlimited}
    notes = [] if table or stocks else ["No stocks were given: these are Hilborn's (1974) example."]
    deliver(
        result,
        facts=facts,
        tables=["stocks", "peaks", "equilibria"],
        show=_show,
        notes=[*notes, *result.notes],
        **options,
    )


def _parsed(stocks: Sequence[str]) -> list[dict[str, object]]:
    from fishsim.recruitment.ranges import checked_productivity, checked_size

    rows: dict[str, dict[str, object]] = {}
    for stock in stocks:
        try:
            name, a, size = stock.rsplit(":", 2)
            kind, _, size = size.rpartition("=")
            column = SIZES[name_key(kind)]
            row = name.strip(), number(a), number(size, percent=False)
        except (ValueError, KeyError):
            message = f"'{stock}' is not NAME:A:SMAX, NAME:A:seq=N or NAME:A:beta=B."
            message += " An example is Babine:1.5:600000."
            raise click.BadParameter(message, param_hint="--stock") from None
        if not row[0] or name_key(name) in rows:
            raise click.BadParameter(f"'{stock}' needs a name of its own.", param_hint="--stock")
        try:
            checked_productivity(row[1])
            checked_size(column.capitalize(), row[2])
        except ValueError as error:
            raise click.BadParameter(f"'{stock}': {error}", param_hint="--stock") from None
        rows[name_key(name)] = dict(zip(("stock", "a", column), row, strict=True))
    return list(rows.values())


def _show(result: MixedStock) -> None:
    sizes = {"spawners": ("Spawners", FISH), "catch": ("Catch", FISH)}
    columns = STOCK | {"a": ("a", ".4g"), "smax": ("Unfished (Seq)", FISH)} | sizes
    columns["extinction_rate"] = ("Dies out at", FINE_PERCENT)
    columns["msy_rate_alone"] = ("Best rate alone", FINE_PERCENT)
    title = (
        f"Best total yield: {result.best_yield:,.0f} at a harvest rate of {result.best_rate:.2%}"
    )
    print_frame(title, result.stocks, columns)
    rate = {"harvest_rate": ("Harvest rate", FINE_PERCENT)}
    if len(result.peaks) > 1:
        peaks = {
            "total_yield": ("Total yield", FISH),
            "stocks_surviving": ("Stocks surviving", "d"),
        }
        print_frame("Peaks of the yield", result.peaks, rate | peaks)
    if len(result.equilibria):
        print_frame("Equilibria", result.equilibria, STOCK | rate | sizes)
    if result.floor:
        title = f"To keep {result.old} above {result.floor['spawners']:,.0f} spawners"
        print_notes(title, _ways(result.floor, str(result.new)))


def _ways(floor: dict[str, float], new: str) -> list[str]:
    largest = floor["largest_new_smax"]
    if math.isnan(largest):
        ways = [f"At the rate of best yield, no size of {new} will do."]
    elif math.isinf(largest):
        ways = [f"At the rate of best yield, {new} cannot be too large."]
    else:
        ways = [
            f"Hold {new} to a Seq of {math.floor(largest):,}. The best yield is "
            f"then {floor['yield_at_largest']:,.0f}, at a rate of {floor['rate_at_largest']:.2%}."
        ]
    if not math.isnan(floor["highest_rate"]):
        ways.append(
            f"With the stocks as they are, the rate may reach {floor['highest_rate']:.2%}, "
            f"where the yield is {floor['yield_at_highest_rate']:,.0f}."
        )
    return ways
