"""How much of the whole coast's tagged Chinook catch the default mapping knows, by decade.

python -m benchmarks.coast_rmis [--list]

A stratum is known if its location fits one of the default places and its fishery code is in the
tables. Those defaults are model-labelled: a model read the strata, largest first, and no agency has
reviewed them. So this measures coverage, and not accuracy. --list prints the labels to check.
"""

import sys

import pandas as pd

from benchmarks.measuring import reference, show
from fishsim.importers.rmis import codes
from fishsim.importers.rmis.codes import NOT_STATED, TRIBAL, place_of, tidy_location
from fishsim.importers.rmis.columns import plain_code, whole
from fishsim.importers.rmis.defaults import Codes, default_choices

MOST_UNKNOWN = 1  # percent


def labelled_strata() -> pd.DataFrame:
    """The catch, and the fish under unknown fishery codes, with their default labels."""
    path = reference("rmis", "coast-totals.csv.gz")
    strata = pd.read_csv(path, dtype=str, keep_default_na=False).astype({"fish": float})
    keys = [
        Codes(
            tidy_location(row.recovery_location_code),
            whole(row.fishery),
            *map(plain_code, (row.reporting_agency, row.gear)),
        )
        for row in strata.itertuples()
    ]
    labels = pd.DataFrame(map(default_choices, keys)).assign(code=[key[1] for key in keys])
    placed = pd.Series([place_of(*key[:2]).known for key in keys])
    labels["known"] = placed & (labels["use"] == codes.CATCH)
    table = strata[["decade", "recovery_location_name", "fish"]].join(labels)
    return table[(table["use"] != codes.ESCAPEMENT) & ~table["code"].isin(codes.JUVENILE_SAMPLING)]


def main() -> None:
    strata = labelled_strata()
    for decade, own in strata.groupby("decade"):
        share = 100 * own["fish"] / own["fish"].sum()
        label = f"{decade}s: of {own['fish'].sum():,.0f} fish caught, not known"
        show(label, share[~own["known"]].sum(), "%", MOST_UNKNOWN)
        for sector in (TRIBAL, NOT_STATED):
            show(f"  sector {sector}", share[own["sector"] == sector].sum(), "%")
    if "--list" in sys.argv:
        fisheries = strata.groupby(["fishery", "kind", "sector", "region"])
        for labels, own in sorted(fisheries, key=lambda group: -group[1]["fish"].sum()):
            places = own.groupby("recovery_location_name")["fish"].sum().nlargest(3).index
            print(f"{own['fish'].sum():>9,.0f}", *labels, " / ".join(places), sep=" | ")


if __name__ == "__main__":
    main()
