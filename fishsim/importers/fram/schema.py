"""The input tables that are read, with the columns used. FRAM's result tables are not here."""

CHINOOK, COHO = "chinook", "coho"
BASE, RUN = "BasePeriodID", "RunID"
STOCK, AGE, FISHERY, STEP = "StockID", "Age", "FisheryID", "TimeStep"
GROWTH_AGES = (2, 3, 4, 5)
LIMIT_STEPS = (1, 2, 3, 4)
DATES = ("CreationDate", "ModifyInputDate", "RunTimeDate", "DateCreated", "UpdateWhen")
TEXT = (
    *("Species", "SpeciesName", "BasePeriodName", "RunName", "RunTitle", "RunYear", "TAMMName"),
    *("StockName", "StockLongName", "FisheryName", "FisheryTitle", "TimeStepName", "TimeStepTitle"),
    *("RunComments", "RunType", "CoastalIterations", "FRAMVersion", "BaseComments", "Comment"),
    *("UpdateBy", "TaaStkList", "TaaFishList", "TaaName", "DriverName", *DATES),
    *(f"Option{number}" for number in range(1, 7)),
)


class FramTable:
    """Its `needed` columns must be there, but any cell may be blank."""

    def __init__(self, name: str, *needed: str, optional: tuple[str, ...] = ()) -> None:
        self.name, self.needed, self.columns = name, needed, (*needed, *optional)


VERSIONS = ("StockVersion", "FisheryVersion", "TimeStepVersion")
_GROWTH = [
    f"{value}{maturity}"
    for maturity in ("Immature", "Mature")
    for value in ("L", "K", "T", *(f"CV{age}" for age in GROWTH_AGES))
]
_SELECTIVE = ("MarkReleaseRate", "MarkMisIDRate", "UnMarkMisIDRate", "MarkIncidentalRate")

INPUTS = {
    table.name: table
    for table in (
        FramTable("RunID", RUN, BASE, optional=("RunName", "RunTitle", "RunYear", "TAMMName")),
        FramTable("BaseID", BASE, "SpeciesName", *VERSIONS, optional=("BasePeriodName",)),
        FramTable(
            "Stock", "Species", "StockVersion", STOCK, "StockName", optional=("StockLongName",)
        ),
        FramTable(
            "Fishery",
            "Species",
            "VersionNumber",
            FISHERY,
            "FisheryName",
            optional=("FisheryTitle",),
        ),
        FramTable(
            "TimeStep",
            *("Species", "VersionNumber", "TimeStepID"),
            optional=("TimeStepName", "TimeStepTitle"),
        ),
        FramTable("BaseCohort", BASE, STOCK, AGE, "BaseCohortSize"),
        FramTable(
            "BaseExploitationRate",
            *(BASE, STOCK, AGE, FISHERY, STEP, "ExploitationRate"),
            optional=("SubLegalEncounterRate",),
        ),
        FramTable("MaturationRate", BASE, STOCK, AGE, STEP, "MaturationRate"),
        FramTable("NaturalMortality", BASE, AGE, STEP, "NaturalMortalityRate"),
        FramTable("Growth", BASE, STOCK, *_GROWTH),
        FramTable(
            "ChinookBaseSizeLimit",
            FISHERY,
            optional=(BASE, *(f"Time{step}SizeLimit" for step in LIMIT_STEPS)),
        ),
        FramTable("ShakerMortRate", BASE, FISHERY, STEP, "ShakerMortRate"),
        FramTable("IncidentalRate", BASE, FISHERY, STEP, "IncidentalRate"),
        FramTable("TerminalFisheryFlag", BASE, FISHERY, STEP, "TerminalFlag"),
        FramTable("EncounterRateAdjustment", BASE, AGE, FISHERY, STEP, "EncounterRateAdjustment"),
        FramTable("FisheryModelStockProportion", BASE, FISHERY, "ModelStockProportion"),
        FramTable("StockRecruit", RUN, STOCK, AGE, "RecruitScaleFactor"),
        FramTable(
            "FisheryScalers",
            *(RUN, FISHERY, STEP, "FisheryFlag", "FisheryScaleFactor", "Quota"),
            optional=("MSFFisheryScaleFactor", "MSFQuota", *_SELECTIVE),
        ),
        FramTable("SizeLimits", RUN, FISHERY, STEP, "MinimumSize", optional=("MaximumSize",)),
        FramTable(
            "NonRetention",
            *(RUN, FISHERY, STEP, "NonRetentionFlag", "CNRInput1"),
            optional=("CNRInput2", "CNRInput3", "CNRInput4"),
        ),
        FramTable("StockFisheryRateScaler", RUN, STOCK, FISHERY, STEP, "StockFisheryRateScaler"),
        FramTable(
            "SLRatio",
            RUN,
            FISHERY,
            AGE,
            STEP,
            "RunEncounterRateAdjustment",
            optional=("TargetRatio",),
        ),
        FramTable(
            "BackwardsFRAM",
            RUN,
            STOCK,
            optional=("TargetEscAge3", "TargetEscAge4", "TargetEscAge5", "TargetFlag"),
        ),
    )
}
LATER_ADDITIONS = ("SLRatio", "EncounterRateAdjustment")  # older databases do without
NEVER_NEEDED = ("BackwardsFRAM",)
CHINOOK_ONLY = (
    *("Growth", "ChinookBaseSizeLimit", "SizeLimits", "ShakerMortRate"),
    *("FisheryModelStockProportion", *LATER_ADDITIONS),
)
# Read only to work out FRAM's own management rates, for comparison.
AEQ = FramTable("AEQ", BASE, STOCK, AGE, STEP, "AEQ")
