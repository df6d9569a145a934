"""What the page hands over, other than one rule file."""

import io
import shlex
import zipfile
from collections.abc import Mapping

from fishsim.calibration.archive import pack
from fishsim.files import scratch_folder
from fishsim.study import write_study
from fishsim.web.opening import bare_name
from fishsim.web.scenarios import RuleFile, file_name
from fishsim.web.workspace import Question, Workspace, judgeable

CALIBRATION = "study.fishsim"


def study_zip(workspace: Workspace) -> bytes:
    """The study's tables. After an import, all that `fishsim import` would have written."""
    with scratch_folder() as folder:
        if workspace.opened.save:
            workspace.opened.save(folder)
        else:
            write_study(workspace.calibration.study, folder / "study")
        files = sorted(path for path in folder.rglob("*") if path.is_file())
        return _zipped({path.relative_to(folder).as_posix(): path.read_bytes() for path in files})


def package(question: Question, file: RuleFile, name: str, against: str) -> bytes:
    """All that `fishsim run` needs to give the page's numbers, and the command."""
    library, name = question.library, bare_name(name)
    keys = [*library.chain(against), *library.chain(file.keys.get("extends"))]
    files = {bare_name(file_name(key)): library.file(key).text() for key in reversed(keys)}
    words = ["fishsim", "run", CALIBRATION, name]
    words += ["--against", bare_name(file_name(against))] * bool(against)
    if judged := question.objectives_file(question.against, file.scenario):
        files["objectives.toml"] = judged.to_toml()
        words += ["--objectives", "objectives.toml"]
    command = shlex.join([*words, "--out", "results"]).replace("'", '"')
    told = (
        f"{file.scenario.name}\n\nUnpack these files into one folder. There, this command gives "
        f"the page's numbers:\n\n{command}\n\nOr choose Open in the page, and give it the folder.\n"
    )
    calibration = pack(question.workspace.calibration.fitted)
    own = file.text(judgeable(question.own_objectives.own, file.scenario))
    return _zipped(files | {name: own, "README.txt": told, CALIBRATION: calibration})


def _zipped(files: Mapping[str, str | bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
