"""Writes a study to a new file, or new values into the files that it came from."""

import os
import shutil
from pathlib import Path

from sdp_pyomo.errors import InputError
from sdp_pyomo.formats import run_files
from sdp_pyomo.formats.ampl.tokens import Token, tokenize
from sdp_pyomo.formats.disk import free_name, is_read_only
from sdp_pyomo.formats.text import file_error, is_workbook, open_in_a_spreadsheet, read_text, replacing, write_text
from sdp_pyomo.inputs.dat_writer import dat_text, label_line
from sdp_pyomo.model.data.schema import declaration
from sdp_pyomo.model.data.study_data import StudyData

_WITH_A_RUNS_STUDY = (run_files.STUDY, run_files.RESULTS, run_files.SIMULATION_WORKBOOK)


def write_study_file(data: StudyData, path: Path, overwrite: bool, one_lake: bool = False, remark: str = "") -> None:
    """`one_lake` is for the template of that name, whose workbook has the short form. `remark` heads the file."""
    if path.suffix.lower() not in (".xlsx", ".dat"):
        raise file_error(path, "a study is written as .xlsx or .dat. End the name with one of them.")
    refuse_file_of_a_run(path, "Choose a name outside the run folder")
    if path.exists() and not overwrite:
        raise file_error(path, "it exists, and is left alone. Choose another name, or pass --force to replace it.")
    if source := data.get("End_From"):  # it is read relative to the file that names it
        data = data.copy()
        data.put("End_From", (), Path(os.path.relpath(source, path.parent)).as_posix())
    if is_workbook(path):
        from sdp_pyomo.inputs.workbook.study_writer import write_one_lake, write_study

        if one_lake:
            write_one_lake(data, path)
        else:
            write_study(data, path, remark)
    else:
        write_text(path, dat_text(data, heading=remark))


def refuse_file_of_a_run(path: Path, remedy: str) -> None:
    """A run's values belong to the study that is saved with them, whichever path or link leads there."""
    for file in (Path(os.path.realpath(path.parent), path.name), Path(os.path.realpath(path))):
        if file.name.casefold() in _WITH_A_RUNS_STUDY and (file.parent / run_files.RECORD).is_file():
            cause = f"it is part of the run {file.parent}, whose values would no longer belong to its study"
            raise file_error(path, f"{cause}, so nothing was changed. {remedy}, and solve that study.")


def refuse_to_edit_a_run(data: StudyData) -> None:
    for path in data.files:
        refuse_file_of_a_run(path, "Add --out NEW.xlsx to write a changed copy, or give --into your own study file")


def edit_in_place(data: StudyData, names: list[str]) -> list[str]:
    """Put the values of these names into the files that `data` was read from. Returns what the user should know."""
    refuse_to_edit_a_run(data)
    workbooks = [path for path in data.files if is_workbook(path)]
    if not workbooks:
        edited = {path: text.encode() for path, text in _edited_dat(data, names).items()}
        return _replace(edited) if edited else [f"No value of {data.source} changes, so it is left as it is."]
    if len(data.files) > 1:
        raise InputError("a study in both a workbook and other files cannot be edited in place. Pass --out.")
    from sdp_pyomo.inputs.workbook.study_editor import edited_workbook

    content, remarks = edited_workbook(workbooks[0], data, names)
    if content is None:
        return [f"No value within the horizon of {workbooks[0]} changes, so it is left as it is."]
    return [*_replace({workbooks[0]: content}), *remarks]


def _replace(contents: dict[Path, bytes]) -> list[str]:
    """No file is touched unless all may be, and all have their backups."""
    for path in contents:
        if is_read_only(path):
            raise file_error(path, "it is read-only, so nothing was changed. Make it writable, or pass --out.")
        if obstacle := open_in_a_spreadsheet(path):
            raise file_error(path, f"nothing was changed. {obstacle}")
    backups = {path: _back_up(path) for path in contents}
    for path, content in contents.items():
        with replacing(path) as draft:
            draft.write_bytes(content)
    return [f"Edited {path}. The file as it was is {backup}." for path, backup in backups.items()]


def _back_up(path: Path) -> Path:
    """A backup of a .dat file does not end in .dat, so that its folder still loads."""
    name = path.with_name(f"{path.stem} backup{path.suffix}" if is_workbook(path) else f"{path.name}.bak")
    backup = free_name(name) if name.exists() else name
    with replacing(backup) as draft:  # so that a full disk leaves no part of one
        try:
            shutil.copy2(path, draft)
        except OSError as error:
            cause = f"its backup cannot be written ({error.strerror}), so nothing was changed."
            raise file_error(path, f"{cause} Write a new file elsewhere with --out.") from None
    return backup


def _edited_dat(data: StudyData, names: list[str]) -> dict[Path, str]:
    """Each name's first statement is replaced, and its others are removed. All other text stays."""
    texts = {path: read_text(path) for path in data.files}
    waiting, edited = [name for name in dict.fromkeys(names) if data.given(name)], {}
    for path, text in texts.items():
        pieces, position = [], 0
        for start, end, mentioned in _statements(text):
            if set(mentioned) & set(names):
                # A table may hold other params too, which are then written out again beside ours.
                if others := [name for name in mentioned if name not in names]:
                    return _edited_dat(data, names + others)
                fresh = [name for name in mentioned if name in waiting]
                waiting = [name for name in waiting if name not in fresh]
                before, written = text[position:start], dat_text(data, fresh, labelled=False).rstrip("\n")
                if not any(map(data.given, mentioned)):  # an input that is removed takes our comment on it along
                    before = before.removesuffix("\n" + label_line(mentioned[0]))
                pieces += [before, written]
                position = end + (not written and text[end : end + 1] == "\n")
        if pieces:
            edited[path] = "".join([*pieces, text[position:]])
    if waiting:
        path = next(iter(edited), data.files[0])
        text = edited.get(path, texts[path])
        end = next((start for start, _, mentioned in _statements(text) if mentioned == ["end"]), len(text))
        edited[path] = f"{text[:end]}\n{dat_text(data, waiting)}{text[end:]}"
    return edited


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
            names = [name.text for name in heading if declaration(name.text)]
            found.append((statement[0].start, token.start + 1, names))
            statement = []
    return found
