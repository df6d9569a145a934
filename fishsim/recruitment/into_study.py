"""Writing fitted curves, and escapement goals, into a study's stocks table.

A study's curve is S exp(a (1 − S/b)): the spawners that S spawners would leave if none were
fished. So `ricker_a` is ln α from adults to adults, and `ricker_b` is Seq.
"""

import csv
import io
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from fishsim.errors import InputError
from fishsim.files import is_file, scratch_folder
from fishsim.formats import listing, name_key, suggest
from fishsim.notes import Note, Problem
from fishsim.recruitment.adults import curves
from fishsim.recruitment.adults.fit import BroodFit
from fishsim.recruitment.inputs import find_name
from fishsim.recruitment.smolt_fit import RickerFit
from fishsim.study import Study
from fishsim.study.schema import TABLES
from fishsim.study.table_files import SETTINGS_NAME, held_tables
from fishsim.study.writing import refuse_other_formats, study_files, write_study
from fishsim.tables.decoding import find_encoding
from fishsim.tables.reader import inspect_table


@dataclass(frozen=True)
class Entered:
    study: Study  # with the new values
    changes: pd.DataFrame  # stock, column, old, new
    notes: list[Note]


def enter_curves(
    fit: RickerFit | BroodFit,
    study: Study,
    renamed: Mapping[str, str],
    goal: str | None,
    corrected: bool,
) -> Entered:
    """The study with each fitted stock's curve. `renamed` maps a stock to its name in the study."""
    ln_alpha, beta = _adult_curves(fit, corrected)
    values = {"ricker_a": ln_alpha, "ricker_b": ln_alpha / beta}
    if goal:
        points = curves.reference_points(curves.RICKER, ln_alpha, beta) | {"smax": 1 / beta}
        values["escapement_goal"] = points[goal]
    places, lines = _places(fit, study, renamed, viable=ln_alpha > 0)

    stocks, changes = study.stocks.copy(), []
    for place, row in places.items():
        for column, numbers in values.items():
            new = float(f"{numbers[place]:.6g}")
            if column == "escapement_goal" and new >= 100:
                new = float(round(new))
            changes.append((stocks.at[row, "stock"], column, stocks.at[row, column], new))
            stocks.at[row, column] = new
    lines.append(
        "What is written is corrected for lognormal bias: it is for mean recruits."
        if corrected
        else "What is written is not corrected for lognormal bias. For that, add --corrected."
    )
    lines.append(
        "The study takes recruits to be the spawners that would return unfished. If the table "
        "counts immature catch as whole fish, not adult equivalents, the curve is too productive."
    )
    if cycling := [stocks.at[row, "stock"] for place, row in places.items() if ln_alpha[place] > 2]:
        lines.append(
            f"With little or no fishing, the spawners of {listing(cycling)} will cycle and not "
            "settle, as on any Ricker curve with ln alpha above 2."
        )
    table = pd.DataFrame(changes, columns=["stock", "column", "old", "new"])
    return Entered(study.replace(stocks=stocks), table, [Note("study", line) for line in lines])


def _adult_curves(fit: RickerFit | BroodFit, corrected: bool) -> tuple[np.ndarray, np.ndarray]:
    """ln α and β of the stocks in use. A curve in smolts loses the sea's toll."""
    used = fit.used
    if isinstance(fit, RickerFit):
        ln_alpha = used["a_used"] - fit.life_span * used["natural_mortality"]
        ln_alpha = curves.corrected_ln_alpha(ln_alpha, used["sigma"] * corrected)
        return np.asarray(ln_alpha), (used["a_used"] / used["b_used"]).to_numpy()
    if fit.curve != curves.RICKER:
        raise InputError(Problem("A study holds only Ricker curves.", "Leave out --curve."))
    ln_alpha = used["ln_alpha_corrected" if corrected else "ln_alpha"]
    return ln_alpha.to_numpy(), used["beta"].to_numpy()


def _places(
    fit: RickerFit | BroodFit, study: Study, renamed: Mapping[str, str], viable: np.ndarray
) -> tuple[dict[int, int], list[str]]:
    """The study's row for each fitted stock that has one, and what to say of the others."""
    theirs = study.stocks["stock"]
    rows = {name_key(name): row for row, name in theirs.items()}
    names = {name: name for name in fit.stocks["stock"]}
    lines = []
    for name, other in renamed.items():
        names[find_name(name, names, "stock")] = find_name(other, theirs, "stock in the study")
    if len(names) == len(theirs) == 1 and name_key(*names.values()) not in rows:
        names = dict.fromkeys(names, theirs.iloc[0])
        lines.append(f"The table's only stock is taken to be the study's, {theirs.iloc[0]}.")
    matched = {
        name: rows[name_key(other)] for name, other in names.items() if name_key(other) in rows
    }
    if not matched:
        first = next(iter(names))
        raise InputError(
            Problem(
                f"The study has no stock called {listing(names, 4)}.",
                f'Say which it is, with --as "{first}=NAME". {suggest(first, theirs)}',
            )
        )
    if len(set(matched.values())) < len(matched):
        raise InputError("Two fitted stocks are given the same name in the study.")
    usable = {name: place for place, name in enumerate(fit.used["stock"]) if viable[place]}
    if unusable := [name for name in matched if name not in usable]:
        reasons = fit.stocks.set_index("stock")["reason"].replace("", "It cannot replace itself.")
        lines += [f"{name} has no curve to write. {reasons[name]}" for name in unusable]
        if len(unusable) == len(matched):
            raise InputError(" ".join(lines))
    if absent := [name for name in names if name not in matched]:
        lines.append(f"Not in the study, so not written: {listing(absent)}.")
    return {usable[name]: row for name, row in matched.items() if name in usable}, lines


def study_files_with(entered: Entered, path: Path, save_as: Path | None) -> dict[Path, bytes]:
    """The study's own stocks file, edited, or else a whole new study, which replaces nothing.

    A workbook is never edited, since that would lose its formulas, formats and other sheets.
    """
    study = entered.study
    if save_as is None:
        folder = path.parent if SETTINGS_NAME.fullmatch(path.name) else path
        if edited := _edited_stocks_file(folder, entered.changes):
            return edited
        folder = folder.resolve()
        is_workbook = is_file(folder)
        name = f"{folder.stem}-ricker.xlsx" if is_workbook else f"{folder.name}-ricker"
        save_as = folder.with_name(name)
        message = f"The study cannot be edited in place, so the changed study is a copy: {name}."
        entered.notes.append(Note("study", message))
    refuse_other_formats(save_as)
    if is_file(save_as) or held_tables(save_as):
        message = "This already exists, and is left as it is."
        raise InputError(Problem(message, "Choose a new name with --save-as.", str(save_as)))
    if save_as.suffix.lower() != ".xlsx":
        return {save_as / name: content for name, content in study_files(study).items()}
    with scratch_folder() as drafts:
        write_study(study, Path(drafts, "study.xlsx"))
        return {save_as: Path(drafts, "study.xlsx").read_bytes()}


def _edited_stocks_file(folder: Path, changes: pd.DataFrame) -> dict[Path, bytes]:
    """A study's stocks file with only these cells changed. Nothing, if it is not plain text."""
    files = [folder / file for file, table in held_tables(folder).items() if table == "stocks"]
    if len(files) != 1 or files[0].suffix.lower() not in (".csv", ".tsv", ".txt"):
        return {}
    content = files[0].read_bytes()
    reading = inspect_table(content, TABLES["stocks"], str(files[0]))
    header, delimiter = reading.header, reading.delimiter
    if header is None or header.row is None or not delimiter or b"\r\r\n" in content:
        return {}
    encoding = find_encoding(content, str(files[0]))
    text = content.decode(encoding)
    lines = io.StringIO(text, newline="").readlines()
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    records, typed, done = [], [], 0  # each record's cells, and its text as it was typed
    for record in reader:
        records.append(record)
        typed.append("".join(lines[done : reader.line_num]))
        done = reader.line_num

    places, top = dict(header.places), header.row - 1
    rows = reading.frame.set_index("stock")["row"] - 1
    touched = set(rows[changes["stock"]])
    for column in changes["column"].unique():
        if column not in places:
            places[column] = len(records[top])
            records[top].append(column)
            touched |= {top, *rows}
    for row in touched:
        records[row] += [""] * (len(records[top]) - len(records[row]))
    # Spreadsheets that separate cells by semicolons may write decimal commas.
    has_commas = delimiter != "," and any("," in cell for row in rows for cell in records[row])
    for stock, column, new in changes[["stock", "column", "new"]].itertuples(index=False):
        number = np.format_float_positional(new, trim="-")
        number += "0" * (len(number.partition(".")[2]) == 3)  # or 1.702 might be thousands
        records[rows[stock]][places[column]] = number.replace(".", "," if has_commas else ".")
    for row in touched:
        ending = typed[row][len(typed[row].rstrip("\r\n")) :]
        line = io.StringIO()
        csv.writer(line, delimiter=delimiter).writerow(records[row])
        typed[row] = line.getvalue().removesuffix("\r\n") + ending
    edited = "".join(typed).encode(encoding)
    return {files[0]: edited} if _holds(edited, reading.frame, changes) else {}


def _holds(content: bytes, before: pd.DataFrame, changes: pd.DataFrame) -> bool:
    """Whether the edited file reads back as the old one, with the changes and no others."""
    after = inspect_table(content, TABLES["stocks"])
    wanted = before.copy()
    for stock, column, new in changes[["stock", "column", "new"]].itertuples(index=False):
        wanted.loc[wanted["stock"] == stock, column] = new
    return not after.found.problems and after.frame.equals(wanted)
