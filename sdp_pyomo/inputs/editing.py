"""Writes a study to a new file, or new values into the files that it came from."""

import os
import shutil
from pathlib import Path

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.ampl.tokens import Token, tokenize
from sdp_pyomo.formats.disk import free_name
from sdp_pyomo.formats.text import file_error, is_workbook, read_text, write_text
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.model.data import StudyData
from sdp_pyomo.model.schema import declaration


def write_study_file(data: StudyData, path: Path, overwrite: bool) -> None:
    if path.suffix.lower() not in (".xlsx", ".dat"):
        raise file_error(path, "a study is written as .xlsx or .dat. End the name with one of them.")
    if path.exists() and not overwrite:
        raise file_error(path, "it exists, and is left alone. Choose another name, or pass --force to replace it.")
    if source := data.get("End_From"):  # it is read relative to the file that names it
        data = data.copy()
        data.put("End_From", (), Path(os.path.relpath(source, path.parent)).as_posix())
    if is_workbook(path):
        from sdp_pyomo.inputs.workbook.study_writer import write_study

        write_study(data, path)
    else:
        write_text(path, dat_text(data))


def _back_up(path: Path) -> Path:
    """A backup of a .dat file does not end in .dat, so that its folder still loads."""
    name = path.with_name(f"{path.stem} backup{path.suffix}" if is_workbook(path) else f"{path.name}.bak")
    try:
        return Path(shutil.copy2(path, free_name(name) if name.exists() else name))
    except OSError as error:
        raise file_error(
            name, f"the backup cannot be written ({error.strerror}). Write a new file with --out."
        ) from None


def edit_in_place(data: StudyData, names: list[str]) -> list[str]:
    """Rewrite these names in the files that `data` was read from. Returns what the user should know."""
    workbooks = [path for path in data.files if is_workbook(path)]
    if workbooks and len(data.files) > 1:
        raise InputError("a study in both a workbook and other files cannot be edited in place. Pass --out.")
    return _edit_workbook(data, names, workbooks[0]) if workbooks else _edit_dat(data, names)


def _edit_workbook(data: StudyData, names: list[str], path: Path) -> list[str]:
    from openpyxl import load_workbook

    from sdp_pyomo.formats.sheets import style
    from sdp_pyomo.formats.sheets.excel import Workbook
    from sdp_pyomo.inputs.workbook import layout
    from sdp_pyomo.inputs.workbook.study_reader import find_sheets
    from sdp_pyomo.inputs.workbook.study_writer import write_sheet

    sheets = [table.sheet for table in layout.TABLES if any(column.name in names for column in table.values)]
    sheets += [layout.RECORD] * (data.calendar.record in names)
    titles = find_sheets(Workbook(path))
    workbook = load_workbook(path, keep_vba=path.suffix.lower() == ".xlsm")
    for name in sheets:
        title = titles.get(name, layout.worded(name, data.calendar))
        position = workbook.sheetnames.index(title) if name in titles else None
        if name in titles:
            del workbook[title]
        write_sheet(style.add_sheet(workbook, title, position), data, name)
    has_formulas = any(cell.data_type == "f" for sheet in workbook for row in sheet.iter_rows() for cell in row)
    backup = _back_up(path)
    style.save(workbook, path)
    advice = ["It has formulas: open it in Excel and save it, so that they have values again."] * has_formulas
    return [f"Rewrote the sheet(s) {', '.join(sheets)} of {path}. The workbook as it was is {backup}.", *advice]


def _edit_dat(data: StudyData, names: list[str]) -> list[str]:
    """Each name's first statement is replaced, and its others are removed. All other text stays."""
    texts = {path: read_text(path) for path in data.files}
    waiting, edited = list(names), {}
    for path, text in texts.items():
        pieces, position = [], 0
        for start, end, mentioned in _statements(text):
            if set(mentioned) & set(names):
                # A table may hold other params too, which are then written out again beside ours.
                if others := [name for name in mentioned if name not in names]:
                    return _edit_dat(data, names + others)
                fresh = [name for name in mentioned if name in waiting]
                waiting = [name for name in waiting if name not in fresh]
                pieces += [text[position:start], dat_text(data, fresh, labelled=False).rstrip("\n")]
                position = end + (not fresh and text[end : end + 1] == "\n")
        if pieces:
            edited[path] = "".join([*pieces, text[position:]])
    if waiting:
        path = next(iter(edited), data.files[0])
        text = edited.get(path, texts[path])
        end = next((start for start, _, mentioned in _statements(text) if mentioned == ["end"]), len(text))
        edited[path] = f"{text[:end]}\n{dat_text(data, waiting)}{text[end:]}"
    backups = {path: _back_up(path) for path in edited}
    for path, text in edited.items():
        write_text(path, text)
    return [f"Rewrote {path}. The file as it was is {backup}." for path, backup in backups.items()]


def _statements(text: str) -> list[tuple[int, int, list[str]]]:
    """The start, the end and the input names of each `set` and `param` statement, and of `end`."""
    found: list[tuple[int, int, list[str]]] = []
    statement: list[Token] = []
    for token in tokenize(text):
        if not statement and token.is_word("end"):
            return [*found, (token.start, len(text), ["end"])]
        if statement or token.is_word("set", "param"):
            statement.append(token)
        if statement and token.is_mark(";"):
            shared = statement[1].is_mark(":") or statement[1].is_word("default")
            heading = statement[1 : [token.text for token in statement].index(":=")] if shared else statement[1:2]
            found.append(
                (statement[0].start, token.start + 1, [name.text for name in heading if declaration(name.text)])
            )
            statement = []
    return found
