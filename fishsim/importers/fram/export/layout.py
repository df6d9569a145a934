"""Every column of FRAM's tables, in FRAM's order, which framrsquared relies on."""

import pandas as pd

from fishsim.importers.fram.database import Database
from fishsim.importers.fram.schema import DATES, TEXT, FramTable

_CELL = "FisheryID TimeStep"
_GROWTH = "L{0} K{0} T{0} CV2{0} CV3{0} CV4{0} CV5{0}"
TRANSFER = {
    "RunID": "PrimaryKey RunID SpeciesName RunName RunTitle BasePeriodID RunComments CreationDate "
    "ModifyInputDate RunTimeDate RunYear RunType TAMMName CoastalIterations FRAMVersion",
    "BaseID": "PrimaryKey BasePeriodID BasePeriodName SpeciesName NumStocks NumFisheries "
    "NumTimeSteps NumAges MinAge MaxAge DateCreated BaseComments StockVersion FisheryVersion "
    "TimeStepVersion",
    "BackwardsFRAM": "RunID StockID TargetEscAge3 TargetEscAge4 TargetEscAge5 TargetFlag Comment",
    "FisheryScalers": f"PrimaryKey RunID {_CELL} FisheryFlag FisheryScaleFactor Quota "
    "MSFFisheryScaleFactor MSFQuota MarkReleaseRate MarkMisIDRate UnMarkMisIDRate "
    "MarkIncidentalRate Comment",
    "NonRetention": f"PrimaryKey RunID {_CELL} NonRetentionFlag CNRInput1 CNRInput2 CNRInput3 "
    "CNRInput4 Comment",
    "PSCMaxER": "RunID PSCStockID PSCMaxER",
    "SLRatio": "RunID FisheryID Age TimeStep TargetRatio RunEncounterRateAdjustment UpdateWhen "
    "UpdateBy",
    "SizeLimits": f"PrimaryKey RunID {_CELL} MinimumSize MaximumSize",
    "StockFisheryRateScaler": f"RunID StockID {_CELL} StockFisheryRateScaler",
    "StockRecruit": "PrimaryKey RunID StockID Age RecruitScaleFactor RecruitCohortSize",
    "TAAETRSList": "TaaNum NumTaaStks TaaStkList NumTaaFish TaaFishList TaaTimeStep1 TaaTimeStep2 "
    "TaaType TaaName",
}
RESULTS = {
    "Cohort": "PrimaryKey RunID StockID Age TimeStep Cohort MatureCohort StartCohort WorkingCohort "
    "MidCohort",
    "Escapement": "PrimaryKey RunID StockID Age TimeStep Escapement",
    "FisheryMortality": f"RunID {_CELL} TotalLandedCatch TotalUnMarkedCatch TotalNonRetention "
    "TotalShakers TotalDropOff TotalEncounters",
    "Mortality": f"PrimaryKey RunID StockID Age {_CELL} LandedCatch NonRetention Shaker DropOff "
    "Encounter MSFLandedCatch MSFNonRetention MSFShaker MSFDropOff MSFEncounter",
}
BASE_PERIOD = {
    "AEQ": "BasePeriodID StockID Age TimeStep AEQ",
    "BaseCohort": "BasePeriodID StockID Age BaseCohortSize",
    "BaseExploitationRate": f"BasePeriodID StockID Age {_CELL} ExploitationRate "
    "SubLegalEncounterRate",
    "ChinookBaseEncounterAdjustment": "FisheryID Time1Adjustment Time2Adjustment Time3Adjustment "
    "Time4Adjustment",
    "ChinookBaseSizeLimit": "BasePeriodID FisheryID Time1SizeLimit Time2SizeLimit Time3SizeLimit "
    "Time4SizeLimit",
    "EncounterRateAdjustment": f"BasePeriodID Age {_CELL} EncounterRateAdjustment",
    "Fishery": "Species VersionNumber FisheryID FisheryName FisheryTitle",
    "FisheryModelStockProportion": "BasePeriodID FisheryID ModelStockProportion",
    "Growth": f"BasePeriodID StockID {_GROWTH.format('Immature')} {_GROWTH.format('Mature')}",
    "IncidentalRate": f"BasePeriodID {_CELL} IncidentalRate",
    "MaturationRate": "BasePeriodID StockID Age TimeStep MaturationRate",
    "NaturalMortality": "BasePeriodID Age TimeStep NaturalMortalityRate",
    "ReportDriver": "DriverName SpeciesName ReportNumber Option1 Option2 Option3 Option4 Option5 "
    "Option6",
    "ShakerMortRate": f"BasePeriodID {_CELL} ShakerMortRate",
    "Stock": "Species StockVersion StockID ProductionRegionNumber ManagementUnitNumber StockName "
    "StockLongName",
    "TerminalFisheryFlag": f"BasePeriodID {_CELL} TerminalFlag",
    "TimeStep": "Species VersionNumber TimeStepID TimeStepName TimeStepTitle",
}
COLUMNS = {name: text.split() for name, text in (TRANSFER | RESULTS | BASE_PERIOD).items()}
_WHOLE_ENDS = ("ID", "Key", "Flag", "Age", "TimeStep", "Version", "Number", "SizeLimit", "mumSize")


def sql_type(column: str) -> str:
    if column in TEXT:
        return "TEXT"
    is_whole = column.endswith(_WHOLE_ENDS) or column.startswith(("Num", "Taa"))
    return "INTEGER" if is_whole else "REAL"


def stored(database: Database, name: str) -> pd.DataFrame:
    """A table with all of FRAM's columns. One that the database lacks is empty."""
    return database.table(FramTable(name, optional=tuple(COLUMNS[name])))[COLUMNS[name]]


def typed(name: str, rows: pd.DataFrame) -> pd.DataFrame:
    """With FRAM's columns in order, whole numbers as such, and dates as 2020-10-23 17:19:22."""
    table = rows.reindex(columns=COLUMNS[name]).reset_index(drop=True)
    for column in table:
        if column == "PrimaryKey":
            table[column] = table.index + 1
        elif column in DATES:
            dates = pd.to_datetime(table[column].astype(object), errors="coerce", format="mixed")
            table[column] = dates.dt.strftime("%Y-%m-%d %H:%M:%S").astype(object).fillna("")
        elif sql_type(column) == "TEXT":
            table[column] = table[column].astype(object).where(table[column].notna(), "")
            if column in ("Species", "SpeciesName"):
                table[column] = table[column].map(str.upper)
        else:
            table[column] = numbers = table[column].astype(float)
            if sql_type(column) == "INTEGER" and (numbers.dropna() % 1 == 0).all():
                table[column] = numbers.astype("Int64")
    return table
