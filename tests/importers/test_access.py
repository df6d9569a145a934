"""Access files of the Jackcess project. The expected values are those of its own tests."""

import pytest

from fishsim.importers.fram.access import AccessFile
from tests.support import REFERENCE

FOLDER = REFERENCE / "fram" / "access"
pytestmark = pytest.mark.skipif(not FOLDER.is_dir(), reason="the Access files are not here")


def test_an_access_2010_file_opens():
    table = AccessFile(FOLDER / "testV2010.accdb.gz").read("Table1", ["A", "E", "F", "I"])
    assert sorted(table.to_numpy().tolist()) == [
        ["a", 0, 0, False],
        ["abcdefg", 333333333, 444.555, True],
    ]


@pytest.mark.parametrize("file", ["delColTestV2000.mdb.gz", "delColTestV2010.accdb.gz"])
def test_a_deleted_column_s_values_stay_deleted(file):
    access = AccessFile(FOLDER / file)
    assert access.read("Table1", ["id", "id2", "data", "data2"]).to_dict("list") == {
        "id": [0, 3],
        "id2": [2, 5],
        "data": ["foo", "bar"],
        "data2": ["foo2", "bar2"],
    }
    assert access.read("Table1", ["id2"])["id2"].tolist() == [2, 5]
