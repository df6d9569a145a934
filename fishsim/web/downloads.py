"""What the page hands over, other than one rule file."""

import io
import shlex
import zipfile
from collections.abc import Mapping
from pathlib import Path

from fishsim.files import scratch_folder
from fishsim.importers.fram.export import export_fram
from fishsim.importers.fram.export.files import export_files
from fishsim.present import document_of
from fishsim.present.printers.json import Json, page_note, page_summary
from fishsim.regulations.scenario import Scenario
from fishsim.regulations.workbook import stem_of
from fishsim.study import write_study
from fishsim.web.jobs import Done, Job
from fishsim.web.meeting import CALIBRATION, ENDING, Meeting
from fishsim.web.opening import README, Chosen, bare_name
from fishsim.web.scenarios import RuleFile, file_name
from fishsim.web.workspace import Question, Workspace, judgeable

OBJECTIVES = "objectives.toml"


def study_zip(workspace: Workspace) -> bytes:
    """The study's tables, and any files that its import wrote beside them."""
    with scratch_folder() as folder:
        write_study(workspace.calibration.study, folder / "study")
        paths = sorted(path for path in folder.rglob("*") if path.is_file())
        files = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    for name, content in workspace.opened.imported.items():
        files["/".join(map(bare_name, name.split("/")))] = content
    return _zipped(files)


def season_workbook(question: Question, file: RuleFile) -> str | bytes:
    """The scenario with all that it builds on, and the meeting's objectives."""
    whole = file.scenario.with_clauses(file.scenario.clauses)
    whole.judged_by = judgeable(question.judged_by, whole)
    return whole.file_content(Path("season.xlsx"))


def package(question: Question, file: RuleFile, name: str, meeting: Meeting) -> bytes:
    """All that `fishsim run` needs to give the page's numbers, the command, and the meeting."""
    library, against = question.library, question.reference_key
    taken = {OBJECTIVES, "study.toml"}

    def unique(name: str) -> str:
        stem = stem_of(bare_name(name))
        while f"{stem}.toml".casefold() in taken:
            stem += "-2"
        taken.add(f"{stem}.toml".casefold())
        return f"{stem}.toml"

    keys = dict.fromkeys(reversed([*library.chain(file.under), *library.chain(against)]))
    names = {key: unique(file_name(key)) for key in keys}
    files: dict[str, str | bytes] = {
        names[key]: (own := library.file(key)).text(extends=names.get(own.under, ""))
        for key in keys
    }
    (named,) = question.named_apart([file.scenario]) or [file.scenario]
    objectives = judgeable(question.own_objectives.own, named)
    own_text = file._replace(scenario=named).text(objectives, names.get(file.under, ""))
    files[name := unique(name)] = own_text
    words = ["fishsim", "run", CALIBRATION, name]
    words += ["--against", names[against]] if against else []
    if judged := question.objectives_file(question.against, named):
        files[OBJECTIVES] = judged.to_toml()
        words += ["--objectives", OBJECTIVES]
    command = shlex.join([*words, "--out", "results"]).replace("'", '"')
    files[README] = (
        f"{named.name}\n\nUnpack these files into one folder. There, this command gives "
        f"the page's numbers:\n\n{command}\n\nOr choose Open in the page, and give it the folder.\n"
    )
    if meeting.state:
        files[f"whole{ENDING}"] = meeting.to_send().content()
    return _zipped(files | {CALIBRATION: meeting.calibration})


def fram_export(
    question: Question, scenario: Scenario, chosen: Chosen, run: int, year: int, job: Job
) -> Done:
    job.begin("Exporting")
    with chosen.in_users_words():
        database, base = chosen.fram_paths
        calibration = question.workspace.calibration
        export = export_fram(
            database, scenario, run, base=base, calibration=calibration, year=year or None
        )
        told: Json = {"summary": page_summary(document_of(export))}
        told["left_out"] = [page_note(note) for note in export.notes if note.code == "left-out"]
        return Done(told, _zipped(export_files(export, "page")))


def _zipped(files: Mapping[str, str | bytes]) -> bytes:
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()
