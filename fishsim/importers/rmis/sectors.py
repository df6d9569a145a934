"""Who caught a fish, from its fishery code, reporting agency, gear code and place.

RMIS's net codes lump treaty and non-treaty catch. Where nothing else tells them apart, the sector
is "not stated". These rules are model-labelled, like those of the places.
"""

from fishsim.importers.rmis import codes
from fishsim.importers.rmis.codes import Method

TRIBAL, COMMERCIAL, NOT_STATED = "tribal", "commercial", "not stated"
TRIBAL_AGENCIES = (
    *("CCT", "COLV", "CRFC", "CRITFC", "CTUIR", "CTWSRO", "HVT", "MAKA", "NEZP", "NIFC", "NPT"),
    *("NWIFC", "QDNR", "QUIL", "SBT", "STIL", "YAKA", "YTFP"),
)
# Washington's other gear codes, such as beach seine 12, set net 16 and mixed 49 and 52, do not say.
WASHINGTON_GEAR = dict.fromkeys(("17", "29", "40", "51"), TRIBAL)
WASHINGTON_GEAR |= dict.fromkeys(("14", "19", "41"), COMMERCIAL)
# Canada's gear codes under "other aboriginal" (fishery 39), where they are not nets.
CANADIAN_HOOKS = {"7": "sport"} | dict.fromkeys(("30", "31", "32", "33"), "troll")
OTHER_ABORIGINAL = 39
NON_TREATY = (10, 11, 12, 13, 14, 16, 20, 25)  # fishery codes that are so by definition
# The Columbia above Bonneville Dam (Zone 6), the Klamath, and First Nations' sales on the Fraser.
TRIBAL_NETS = ("5F334", "6FK", "2FS74", "2FS75")
# Alaska's and Canada's marine tribal catch has codes of its own. The rest have no treaty nets.
COMMERCIAL_WATERS = ("1", "2M", "5F332", "5M", "6M")
WILLAPA = ("3M219", "3F219")  # no treaty fishery, so commercial unless a gear code leaves it open


def method_of(location: str, code: int, agency: str, gear_code: str) -> Method | None:
    """How a fish was caught and by whom. None if it was not caught, or the code is unknown."""
    method = codes.method_of(code)
    if code == codes.COST_RECOVERY:
        return Method("hatchery cost recovery", "other", "other")
    if code == OTHER_ABORIGINAL and location.startswith("2") and gear_code in CANADIAN_HOOKS:
        return with_sector(Method("", CANADIAN_HOOKS[gear_code], ""), TRIBAL)
    if method is None or method.sector != COMMERCIAL:
        return method
    return with_sector(method, _sector(location, code, agency, gear_code))


def with_sector(method: Method, sector: str) -> Method:
    """The same gear in another sector's hands, named so."""
    gear = method.gear
    names = {COMMERCIAL: gear, gear: gear, NOT_STATED: f"{gear} (sector not stated)"}
    name = "tribal angling" if (sector, gear) == (TRIBAL, "sport") else f"{sector} {gear}"
    return Method(names.get(sector, name), gear, sector)


def _sector(location: str, code: int, agency: str, gear_code: str) -> str:
    if agency in TRIBAL_AGENCIES:
        return TRIBAL
    if code in codes.NET_FISHERIES and location.startswith(TRIBAL_NETS):
        return TRIBAL
    in_washington = agency == "WDFW" or (not agency and location.startswith("3"))
    if in_washington and gear_code in WASHINGTON_GEAR:
        return WASHINGTON_GEAR[gear_code]
    if code in NON_TREATY or location.startswith(COMMERCIAL_WATERS):
        return COMMERCIAL
    return COMMERCIAL if location.startswith(WILLAPA) and not gear_code else NOT_STATED
