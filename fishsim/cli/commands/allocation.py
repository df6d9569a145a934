"""`fishsim mixed-stock`, `sharing` and `quota-shares`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from fishsim.cli.app import app
from fishsim.cli.long_view import (
    AMOUNT,
    NUMBER,
    deliver,
    example,
    large_rises,
    number,
    output_options,
)
from fishsim.cli.options import FILE, path_option
from fishsim.files import example_path
from fishsim.formats import name_key
from fishsim.notes import Note
from fishsim.present import document_of

SIZES = {"": "smax", "smax": "smax", "seq": "seq", "beta": "beta", "β": "beta"}
NORTON_SOUND = {"change": -0.2, "return_per_spawner": 2.0, "run_size": 370_000.0}
OTHER_TABLES = ("bids", "refusals", "seasons", "landings", "transfers")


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

    from fishsim.recruitment import analyse_mixed_stock

    if table and stocks:
        raise click.UsageError("Give a TABLE or --stock, not both.")
    source = table or example_path("data", "long-view", "hilborn-stocks.csv")
    if stocks:
        source = pd.DataFrame(_parsed(stocks))
    settings = {key: options.pop(key) for key in ("rates", "floor", "old", "new", "compete")}
    result = analyse_mixed_stock(source, **settings)

    said = "No stocks were given: these are Hilborn's (1974) example."
    notes = [] if table or stocks else example(said)
    deliver(document_of(result), notes=notes, **options)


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

    from fishsim.recruitment import analyse_sharing, lloyd

    stock = {key: value for key in NORTON_SOUND if (value := options.pop(key)) is not None}
    source, notes = table, []
    if table and (stock_share, allotment) != (None, None):
        raise click.UsageError("Give a TABLE or --stock-share and --allotment, not both.")
    if (table, stock_share, allotment) == (None, None, None):
        source = example_path("data", "long-view", "lloyd-fisheries.csv")
        stock = NORTON_SOUND | stock
        notes += example("No fishery was given: these are Lloyd's (1996), on Norton Sound chum.")
    elif not table and stock_share is None:
        raise click.UsageError("Missing option '--stock-share'.")
    for key in ("change", "return_per_spawner"):
        if key not in stock:
            raise click.UsageError(f"Missing option '--{key.replace('_', '-')}'.")
    if stock_share is not None:
        if allotment is None:
            allotment = 1.0
            notes.append(
                Note("allotment", "No allotment was given, so the fishery takes the whole surplus.")
            )
        # Checked here, so that an error names the value and not a row of a table.
        lloyd.burden(stock_share, stock["change"], stock["return_per_spawner"], allotment)
        row = {"fishery": "Fishery", "stock_share": stock_share, "allotment": allotment}
        source = pd.DataFrame([row])

    result = analyse_sharing(source, **stock)
    deliver(
        document_of(result), notes=[*large_rises({"--change": result.change}), *notes], **options
    )


@app.command("quota-shares")
@click.argument("history", type=FILE, required=False)
@path_option(
    "--bids", "TABLE", "Sealed bids: business, share, price (for each 1% of the allowable catch)."
)
@path_option("--refusals", "TABLE", "Offers turned down: business, [fraction].")
@path_option("--seasons", "TABLE", "Each season: year, allowable_catch, [price] (of a fish).")
@path_option("--landings", "TABLE", "Catch under quota, for the fines: business, year, catch.")
@path_option(
    "--transfers", "TABLE", "Deals: year, seller, buyer, kind, share, [price], [market_value]."
)
@click.option(
    "--allowable-catch",
    type=AMOUNT,
    multiple=True,
    help="In place of --seasons: the first season's allowable catch. Repeat for later ones.",
)
@click.option("--price", type=AMOUNT, help="With --allowable-catch: the market value of a fish.")
@click.option("--last-year", type=int, help="The last year of the index. [default: the latest]")
@click.option("--marginal-fines", is_flag=True, help="Fine only the fish beyond each threshold.")
@output_options
def quota_shares(
    history: Path | None, allowable_catch: Sequence[float], price: float | None, **options: Any
) -> None:
    """Share an allowable catch by catch history and sealed bid; apply transfers and fines.

    HISTORY is a table with the columns business, year and catch, or a folder that holds
    history.csv and any of the other tables under their names. Without it, a made-up fleet is used.
    """
    from fishsim.recruitment import allocate_quota

    tables = {name: options.pop(name) for name in OTHER_TABLES}
    settings = {key: options.pop(key) for key in ("last_year", "marginal_fines")}
    if allowable_catch and tables["seasons"]:
        raise click.UsageError("Give --seasons or --allowable-catch, not both.")
    if price is not None and not allowable_catch:
        raise click.UsageError("--price goes with --allowable-catch.")
    notes = (
        [] if history else example("No history was given: this fleet and its figures are made up.")
    )
    history = history or example_path("data", "long-view", "quota-shares")
    if history.is_dir():
        # A folder's landings and transfers belong to its own seasons.
        for name in OTHER_TABLES[:2] if allowable_catch else OTHER_TABLES:
            if not tables[name] and (history / f"{name}.csv").exists():
                tables[name] = history / f"{name}.csv"
        history = history / "history.csv"
    if allowable_catch:
        first = allocate_quota(history, **settings).first_season
        tables["seasons"] = _seasons(first, allowable_catch, price)

    result = allocate_quota(history, **tables, **settings)
    deliver(document_of(result), notes=notes, **options)


def _seasons(first: int, catches: Sequence[float], price: float | None) -> Any:
    import pandas as pd

    from fishsim.recruitment.ranges import checked, checked_fish

    return pd.DataFrame(
        {
            "year": range(first, first + len(catches)),
            "allowable_catch": checked_fish("The allowable catch", catches),
            "price": None if price is None else float(checked("The price", price, at_least=0)),
        }
    )
