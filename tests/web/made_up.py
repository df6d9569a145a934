"""A made-up FRAM database, with the fishery names and the kinds of input that a real one has."""

from tests.importers.fram.made_up import NET, SELECTIVE, SPORT, TROLL, chinook, rows, write

STOCKS = [
    f"{mark} {run}" for run in ("Alder Fall", "Cedar Spring") for mark in ("UnMarked", "Marked")
]


def effort(scaler):
    return {"FisheryFlag": 1, "FisheryScaleFactor": scaler}


def quota(number):
    return {"FisheryFlag": 2, "Quota": number}


def selective(number):
    return {"FisheryFlag": 8, "MSFQuota": number, "MSFFisheryScaleFactor": 0} | SELECTIVE


CLOSED = {"FisheryFlag": 0}
# By FRAM's own number: the name, what it is like, its rates on the two runs, and its four steps.
FISHERIES = {
    1: ("SE Alaska Troll", TROLL, (0.3, 0.5), [quota(3000), quota(2500), quota(6000), quota(3000)]),
    10: ("BC WCVI Troll", TROLL, (0.5, 0.3), [effort(0.4), effort(0.8), effort(0.9), effort(0.4)]),
    16: ("NT Area 3:4:4B Troll", TROLL, (0.015, 0.7), [CLOSED, quota(6000), quota(9000), CLOSED]),
    17: (
        "Tr Area 3:4:4B Troll",
        TROLL,
        (0.2, 0.5),
        [quota(800), quota(5000), quota(7000), quota(800)],
    ),
    36: ("NT Area 7 Sport", SPORT, (0.5, 0.1), [selective(900), CLOSED, selective(2500), CLOSED]),
    42: ("NT Area 5 Sport", SPORT, (0.3, 0.2), [effort(0.5), CLOSED, selective(3000), effort(0.5)]),
    48: ("NT Area 8D Sport", NET, (0.05, 0.01), [CLOSED, CLOSED, quota(100), CLOSED]),
    50: ("Tr St/Snohomish Net", NET, (0.2, 0.1), [CLOSED, effort(1), quota(4000), CLOSED]),
    53: ("NT Area 9 Sport", SPORT, (0.005, 0.2), [CLOSED, CLOSED, effort(0.8), CLOSED]),
}


def write_database(folder):
    """Its one run is number 194. Area 7's summer sport has non-retention beside its quota."""
    tables = chinook()
    for name, table in tables.items():
        if table and "FisheryID" in table[0]:
            tables[name] = [
                row | {"FisheryID": number}
                for number, (_, like, *_) in FISHERIES.items()
                for row in table
                if row["FisheryID"] == like
            ]
    for row in tables["Fishery"]:
        row["FisheryName"] = FISHERIES[row["FisheryID"]][0]
    for row in tables["BaseExploitationRate"]:
        share = FISHERIES[row["FisheryID"]][2][row["StockID"] > 2]
        for rate in ("ExploitationRate", "SubLegalEncounterRate"):
            row[rate] *= share
    for row in tables["FisheryScalers"]:
        row |= FISHERIES[row["FisheryID"]][3][row["TimeStep"] - 1]
    for row in tables["FisheryModelStockProportion"]:
        row["ModelStockProportion"] = min(row["ModelStockProportion"], 1)
    for row, name in zip(tables["Stock"], STOCKS, strict=False):
        row["StockName"] = name
    columns = "RunID FisheryID TimeStep NonRetentionFlag CNRInput1 CNRInput2 CNRInput3 CNRInput4"
    tables["NonRetention"] = rows(columns, [(1, 36, 3, 4, 1200, 0, 0, 0)])
    for row in (row for table in tables.values() for row in table if "RunID" in row):
        row["RunID"] = 194
    tables["RunID"][0] |= {"RunName": "SLC-Trial", "RunYear": 2020}
    return write(tables, folder)
