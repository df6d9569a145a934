"""Made-up FRAM databases that have the file names, runs, stocks and fisheries of docs/fram.md."""

from tests.importers.fram.made_up import NET, SPORT, TROLL, chinook, coho, rows, with_results, write

RUNS = ["Lower Columbia Naturals", "NF Nooksack Spr", "SF Nooksack Spr"]
RUNS += ["Skagit Summer/Fall Fing", "Nooksack/Samish Fall"]
STOCKS = [f"{mark} {run}" for run in RUNS for mark in ("UnMarked", "Marked")]

OPEN, QUOTA, CLOSED = {"FisheryFlag": 1}, {"FisheryFlag": 2, "Quota": 4000}, {"FisheryFlag": 0}
# By FRAM's own number: the name, the made-up fishery that it copies, and its four steps.
FISHERIES = {
    1: ("SE Alaska Troll", TROLL, [QUOTA] * 4),
    10: ("BC WCVI Troll", TROLL, [OPEN] * 4),
    20: ("NT Area 2 Troll", TROLL, [CLOSED, QUOTA, QUOTA, CLOSED]),
    36: ("NT Area 7 Sport", SPORT, [OPEN, CLOSED, QUOTA, OPEN]),
    39: ("NT Area 7B-7D Net", NET, [CLOSED, OPEN, OPEN, CLOSED]),
    40: ("Tr Area 7B-7D Net", NET, [CLOSED, OPEN, QUOTA, CLOSED]),
    53: ("NT Area 9 Sport", SPORT, [CLOSED, CLOSED, OPEN, CLOSED]),
}


def copied(tables, key, originals):
    """The tables with new stocks or fisheries, each of which has the rows of its original."""
    return {
        name: [
            row | {key: new} for new, old in originals.items() for row in table if row[key] == old
        ]
        if table and key in table[0]
        else table
        for name, table in tables.items()
    }


def numbered(tables, run):
    return {
        name: [row | {"RunID": run} if "RunID" in row else row for row in table]
        for name, table in tables.items()
    }


def transfer(tables):
    return {name: table for name, table in tables.items() if not table or "RunID" in table[0]}


def season():
    """Its stored results are copies too, so they are there to be read, and not to be matched."""
    tables = with_results(chinook(0.2))
    del tables["Stock"][4:]
    tables = copied(tables, "StockID", {n + 1: n % 4 + 1 for n in range(len(STOCKS))})
    tables = copied(tables, "FisheryID", {n: like for n, (_, like, _) in FISHERIES.items()})
    for row, name in zip(tables["Stock"], STOCKS, strict=True):
        row["StockName"] = name
    for row in tables["Fishery"]:
        row["FisheryName"] = FISHERIES[row["FisheryID"]][0]
    for row in tables["FisheryScalers"]:
        row |= FISHERIES[row["FisheryID"]][2][row["TimeStep"] - 1]
    return numbered(tables, 194)


def write_databases(folder):
    """Each is a folder of CSV tables, under the name of the page's Access file."""
    targets = rows("StockID TargetEscAge3 TargetFlag", [(1, 900, 1), (2, 600, 1)], RunID=1)
    fall, silver = season(), numbered(coho() | {"BackwardsFRAM": targets}, 402)
    write(fall, folder / "chinook-2020.mdb")
    write(transfer(fall), folder / "transfer.mdb")
    write(silver, folder / "coho.mdb")
    write(transfer(silver), folder / "coho-transfer.mdb")
