"""A Chinook database and a coho transfer file, against the results that FRAM stored in them."""

import gzip

import pandas as pd
import pytest

import fishsim
from benchmarks.validation import COHO_BASE, COHO_RUN, MANAGEMENT_RATES, with_stored_scalers
from fishsim.importers.fram import import_fram
from fishsim.importers.fram.access import AccessFile
from fishsim.importers.fram.comparison import compare_fram
from fishsim.importers.fram.database import open_database
from fishsim.importers.fram.dimensions import read_dimensions
from tests.support import REFERENCE, needs_reference_data

pytestmark = needs_reference_data
DATABASE = REFERENCE / "fram" / "chinook-2020.mdb.gz"


@pytest.fixture(scope="module")
def comparison():
    return compare_fram(DATABASE, [192, 194, 200])


@pytest.fixture(scope="module")
def content():
    return gzip.decompress(DATABASE.read_bytes())


def test_the_base_period_calibrates_to_frams_cohorts(comparison):
    cohorts = comparison.cohorts.query("base_period == 12")
    assert len(cohorts) == 78 * 4
    assert cohorts["abundance_gap"].abs().median() < 0.01


def test_escapement_and_its_change_agree_with_fram(comparison):
    totals = comparison.totals.set_index("run")
    assert totals["fram_escapement"].tolist()[:2] == pytest.approx([1_849_314, 1_813_895], abs=1)
    assert totals["escapement"].tolist() == pytest.approx(
        totals["fram_escapement"].tolist(), rel=0.01
    )
    assert (totals["median_stock_gap"] < 0.015).all()
    assert totals.loc[194, "change"] == pytest.approx(-35_419, rel=0.05)
    assert totals["change"].isna().tolist() == [True, False, True]


def test_every_large_stock_has_frams_escapement(comparison):
    large = comparison.stocks.query("run < 200 and fram_escapement > 500")
    assert len(large) == 59 + 58
    assert large["escapement"].tolist() == pytest.approx(
        large["fram_escapement"].tolist(), rel=0.01
    )


@pytest.mark.parametrize("rate", ["rate", "southern_us_rate"])
def test_every_large_stock_has_frams_management_rate(rate, comparison):
    expected = pd.read_csv(MANAGEMENT_RATES).query("run < 200").set_index(["run", "stock"])[rate]
    stocks = comparison.stocks.set_index(["run", "stock"]).loc[expected.index]
    assert len(stocks) > 100
    assert stocks[f"fram_{rate}"].tolist() == pytest.approx(expected.tolist(), abs=1e-5)
    assert stocks[rate].tolist() == pytest.approx(expected.tolist(), abs=0.003)


@pytest.mark.parametrize("by_scalers", [False, True])
def test_a_coho_transfer_file_has_frams_escapement(by_scalers, tmp_path):
    """Its base rates were inferred from these results, so this tests all but those rates."""
    transfer = with_stored_scalers(tmp_path) if by_scalers else COHO_RUN
    comparison = compare_fram(transfer, [402], base=COHO_BASE)
    assert abs(comparison.totals["escapement_gap"].iat[0]) < 0.005
    gaps = comparison.stocks.query("fram_escapement > 500")["escapement_gap"].abs()
    assert len(gaps) == 115
    assert (gaps < 0.01).sum() >= 100


def test_coho_regions_are_the_treatys():
    units = REFERENCE / "fram" / "coho-units"
    treaty = pd.read_csv(units / "PSCFisheryMap.csv").merge(
        pd.read_csv(units / "PSCFisheries.csv"), on="psc.fishery.id"
    )
    regions = treaty.set_index("fram.fishery.id")["group.code"].fillna("Alaska")
    regions = regions.replace({"BC": "Canada", "Southern U.S.": "Southern US"})
    fisheries = read_dimensions(open_database(COHO_RUN, COHO_BASE), 27).fisheries
    assert len(regions) > 190
    assert [fisheries[number - 1].region for number in regions.index] == regions.tolist()


def test_a_heavily_fished_base_period_agrees_with_fram(comparison):
    stocks = comparison.stocks.query("run == 200 and fram_escapement > 500")
    assert len(stocks) == 57
    assert stocks["escapement"].tolist() == pytest.approx(
        stocks["fram_escapement"].tolist(), rel=0.012
    )
    assert stocks["rate"].tolist() == pytest.approx(stocks["fram_rate"].tolist(), abs=0.006)
    assert not [note for note in comparison.notes if note.warns]


def test_fisheries_on_quotas_land_what_they_do_in_fram(comparison):
    """Ids 1 to 27 have nothing but quotas in these runs, as do some selective sport fisheries."""
    quotas = comparison.fisheries.query(
        "run < 200 and (fram_id < 28 or fram_id in (36, 42, 53, 54))"
    )
    assert quotas["catch"].tolist() == pytest.approx(quotas["fram_catch"].tolist(), abs=0.01)


def test_numbers_are_decoded_as_the_access_parser_does_and_newer_files_open(content, tmp_path):
    file = tmp_path / "marked-as-2016.accdb"
    file.write_bytes(content.replace(b"Standard Jet DB\0\1", b"Standard ACE DB\0\5", 1))
    access = AccessFile(file)
    for name in ("FisheryScalers", "NonRetention", "Growth"):
        slow = pd.DataFrame(access._parser.parse_table(name)).drop(
            columns="Comment", errors="ignore"
        )
        pd.testing.assert_frame_equal(access.read(name, list(slow)), slow.astype(float))


def test_a_file_cut_short_is_refused(content, tmp_path):
    (tmp_path / "part.mdb").write_bytes(content[: len(content) // 2])
    with pytest.raises(fishsim.InputError, match="cut short"):
        import_fram(tmp_path / "part.mdb", 192)
