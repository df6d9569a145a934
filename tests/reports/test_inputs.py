"""A study in place of a saved calibration, and a saved one whose study has changed."""

import json
import shutil
import zipfile
from pathlib import Path

import pytest

import fishsim
from tests.support import command


@pytest.fixture(autouse=True)
def folder(two_nets, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    fishsim.write_study(two_nets.study, "work/nets")


def edit(old, new, path="work/nets/escapement.csv"):
    Path(path).write_bytes(Path(path).read_bytes().replace(old, new))


def warning(saved):
    done = command("run", saved, "--no-report")
    assert done.exit_code == 0
    return done.stderr


@pytest.mark.parametrize("study", ["work/nets", "work/nets/study.toml", "nets.xlsx"])
def test_a_study_serves_for_its_calibration(study, two_nets):
    fishsim.write_study(two_nets.study, "nets.xlsx")
    assert not warning(study)
    assert "Wild,1000" in Path("results/stocks.csv").read_text(encoding="utf-8").replace(
        "999.999", "1000"
    )


def test_a_changed_study_is_pointed_out_wherever_the_pair_is_moved():
    fishsim.calibrate("work/nets").save("work/saved/base.fishsim")
    with zipfile.ZipFile("work/saved/base.fishsim") as archive:
        assert json.loads(archive.read("manifest.json"))["study"] == "../nets"
    edit(b"\n", b"\r\n")
    assert not warning("work/saved/base.fishsim")
    edit(b"400", b"450")
    shutil.move("work", "moved")
    said = warning("moved/saved/base.fishsim")
    assert f"older than its study, {Path('moved/nets')}" in said
    assert "(escapement)" in said
    shutil.rmtree("moved/nets")
    assert not warning("moved/saved/base.fishsim")


def test_a_file_that_names_no_study_finds_the_one_beside_it():
    fishsim.calibrate(fishsim.read_study("work/nets")).save("work/nets.fishsim")
    assert not warning("work/nets.fishsim")
    edit(b"400", b"many")
    assert "it now has problems" in warning("work/nets.fishsim")


@pytest.mark.parametrize("name", ["rules.toml", "missing"])
def test_something_else_is_refused_with_both_ways_out(name):
    done = command("run", name)
    assert done.exit_code == 2
    assert "Name a study's folder or workbook, or a file that" in done.stderr
