"""The saved calibration, and files of every released format."""

import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest

import fishsim
from fishsim.calibration.archive import FORMAT
from fishsim.study.schema import TABLES
from tests.core.small import calibrated, exactly, refusal

RELEASED = Path(__file__).parent / "released"


@pytest.fixture
def saved(tmp_path):
    calibrated().save(tmp_path / "saved.fishsim")
    return tmp_path / "saved.fishsim"


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w") as archive:
        for member, content in members.items():
            archive.writestr(member, content)


def test_saving_twice_gives_the_same_bytes(saved):
    first = saved.read_bytes()
    fishsim.load(saved).save(saved)
    assert saved.read_bytes() == first
    assert [path.name for path in saved.parent.iterdir()] == [saved.name]


@pytest.mark.parametrize("share", [0.01, 0.5, 0.99])
def test_a_truncated_file_is_refused(saved, share):
    saved.write_bytes(saved.read_bytes()[: int(share * saved.stat().st_size)])
    assert "truncated" in refusal(fishsim.load, saved)


@pytest.mark.slow
def test_a_changed_byte_is_refused_or_harmless(saved):
    good, random = saved.read_bytes(), np.random.default_rng(0)
    refused = 0
    for place in random.integers(len(good), size=60):
        saved.write_bytes(good[:place] + bytes([good[place] ^ 0x55]) + good[place + 1 :])
        try:
            assert fishsim.load(saved).stocks.loc[0, "catch"] == exactly(500)
        except fishsim.InputError:
            refused += 1
    assert refused > 30


def test_a_newer_format_is_refused(saved):
    rewrite(
        saved, "manifest.json", lambda text: json.dumps(json.loads(text) | {"format": FORMAT + 1})
    )
    assert "newer fishsim" in refusal(fishsim.load, saved)


@pytest.mark.parametrize("array", [np.array([{}], dtype=object), np.array([7]), np.zeros((2, 2))])
def test_pickles_and_arrays_that_do_not_fit_are_refused(saved, array):
    buffer = io.BytesIO()
    np.save(buffer, array)
    rewrite(saved, "rates/stage.npy", lambda _: buffer.getvalue())
    assert "not a whole saved calibration" in refusal(fishsim.load, saved)


def test_other_files_are_told_apart(tmp_path):
    (tmp_path / "notes.txt").write_text("hello", encoding="utf-8")
    assert "not a saved calibration" in refusal(fishsim.load, tmp_path / "notes.txt")
    assert "fishsim calibrate" in refusal(fishsim.load, tmp_path)
    assert "Cannot read" in refusal(fishsim.load, tmp_path / "missing.fishsim")


@pytest.mark.parametrize("version", range(1, FORMAT + 1))
def test_files_of_every_released_format_open_whole(version):
    folder = RELEASED / f"format-{version}"
    loaded, fresh = (
        fishsim.load(folder / "calibration.fishsim"),
        fishsim.calibrate(folder / "study"),
    )
    np.testing.assert_allclose(loaded.replay["modelled"], loaded.replay["recorded"], rtol=1e-6)
    for table in TABLES.keys() & loaded.study.sources.keys():
        assert getattr(loaded.study, table).equals(getattr(fresh.study, table))
    assert loaded.study.by_brood.keys() == fresh.study.by_brood.keys()
    for table, rows in loaded.study.by_brood.items():
        assert rows.equals(fresh.study.by_brood[table])
    rules = fishsim.read_rules(folder / "rules.toml")
    columns = ["catch", "induced_deaths", "escapement", "value"]
    np.testing.assert_allclose(
        loaded.run(rules).stocks[columns], fresh.run(rules).stocks[columns], rtol=1e-6
    )
    assert len(rules.clauses) == 9
    assert loaded.assumptions
