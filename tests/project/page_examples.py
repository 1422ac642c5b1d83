"""Runs or checks each code block of a page, in order, in one folder. CONTRIBUTING.md gives the rules for writers.

What cannot be run here, such as an install, is held to the files that CI does run. Nothing is passed over unchecked.
"""

import contextlib
import importlib.util
import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tomllib
from dataclasses import dataclass
from pathlib import Path

from docs.tools.pages import tokens, written
from sdp_pyomo.cli import main
from sdp_pyomo.cli.program import build_parser
from tests.project import page_setups
from tests.support import ROOT

BIN = Path(sys.executable).parent
PATH = f"{BIN}{os.pathsep}{os.environ['PATH']}"
PROJECT_FILE = re.compile(r"(?<![\w./-])(?:data|docs|models|notebooks|tests)/[\w./-]+")
RUNS = {"slow", "needs", "setup"}
CHECKS = {"output", "file", "from"}


@dataclass
class Block:
    line: int
    language: str
    options: dict[str, str]
    code: str


def blocks_of(text):
    found = []
    for token in tokens(written(text)):
        assert token.type != "code_block", f"line {token.map[0] + 1}: an indented block is not run. Fence it."
        if token.type == "fence":
            language, *words = token.info.split() or [""]
            options = {name: value for name, _, value in (word.partition("=") for word in words)}
            found.append(Block(token.map[0] + 1, language, options, token.content))
    return found


class Reader:
    """Follows a page in the current folder, which starts with a copy of docs/examples/."""

    def __init__(self, run_slow=False):
        self.run_slow = run_slow
        self.names = {"__name__": "__main__"}
        self.printed = None  # by the last block of commands or Python, if it was run
        self.missing = []  # the data and programs that some block needed
        self.background = contextlib.ExitStack()

    def follow(self, text):
        shutil.copytree(ROOT / "docs" / "examples", ".", dirs_exist_ok=True)
        blocks = blocks_of(text)
        with self.background:
            for number, block in enumerate(blocks):
                try:
                    self.take(block, blocks[number + 1 :])
                except Exception as error:
                    error.add_note(f"This is the block at line {block.line} of the page.")
                    raise

    def take(self, block, later):
        options = block.options
        if block.language in ("sh", "python") and options.keys() <= RUNS:
            return self.run(block)
        assert len(options) == 1 and options.keys() <= CHECKS, (
            "This block is neither run nor checked. Make it sh or python, or add output, file=NAME or from=NAME."
        )
        if "output" in options:
            assert self.printed is not None, "The block before an `output` must be one that is run."
            return assert_excerpt(block.code, self.printed)
        if "from" in options:
            copy_project_files(options["from"])
            return assert_excerpt(block.code, Path(options["from"]).read_text(encoding="utf-8"))
        name = options["file"]
        is_used = any(name in each.code and each.language in ("sh", "python") and is_quick(each) for each in later)
        assert is_used, f"No later block that always runs uses {name}."
        Path(name).write_text(block.code, encoding="utf-8")
        return None

    def run(self, block):
        needs = block.options["needs"].split(",") if "needs" in block.options else []
        missing = [need for need in needs if not provide(need)]
        self.missing += missing
        if missing or ("slow" in block.options and not self.run_slow):
            self.printed = None
            if block.language == "python":
                compile(block.code, "the block", "exec")
            else:
                for line in commands_in(block.code):
                    if line.split()[0] not in missing:
                        assert_is_a_command(line)
            return
        copy_project_files(block.code)
        if "setup" in block.options:
            getattr(page_setups, block.options["setup"])()
        if block.language == "python":
            self.printed = captured(exec, block.code, self.names)[1]
        else:
            self.printed = "".join(map(self.command, commands_in(block.code)))

    def command(self, line):
        words = shlex.split(line, comments=True)
        if is_held_to_the_project(words):
            return ""
        environment = os.environ | {"PATH": PATH, "PYTHONPATH": str(ROOT)}
        if words[-1] == "&":
            process = self.background.enter_context(subprocess.Popen(words[:-1], env=environment))
            self.background.callback(process.terminate)
            return ""
        if words == ["make", "run"]:  # its recipe, in the environment that is already installed
            line = shlex.join([*words, f"--file={ROOT / 'Makefile'}", "--old-file=.venv/has-fast", f"BIN={BIN}"])
        elif words[0] == "make":
            line = shlex.join([*words, f"--directory={ROOT}"])
        if words[0] == "sdp-pyomo" and not {"|", ">", "&&"} & set(words):
            status, printed = captured(main, words[1:])
        else:
            shell = ["bash", "-o", "pipefail", "-c", line]
            done = subprocess.run(shell, env=environment, capture_output=True, text=True, stdin=subprocess.DEVNULL)
            status, printed = done.returncode, done.stdout + done.stderr
        stated = re.search(r"#.*\bexits with (\d+)", line)
        assert status == (int(stated[1]) if stated else 0), f"`{line}` exited with {status}:\n{printed}"
        return printed


def is_quick(block):
    return not {"slow", "needs"} & block.options.keys()


def commands_in(code):
    return [line for line in code.replace("\\\n", " ").splitlines() if shlex.split(line, comments=True)]


def captured(function, *arguments):
    with contextlib.redirect_stdout(io.StringIO()) as printed, contextlib.redirect_stderr(printed):
        try:
            result = function(*arguments)
        except SystemExit as exit:
            result = exit.code
    return result, printed.getvalue()


def copy(source, destination):
    """Without its permissions, since the source may be read-only."""
    for file in source.rglob("*") if source.is_dir() else [source]:
        target = destination / file.relative_to(source)
        if file.is_file() and not target.exists():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, target)


def copy_project_files(code):
    """A reader works in a clone, so any file of the project that a block names is there."""
    for name in PROJECT_FILE.findall(code):
        copy(ROOT / name, Path(name))


def provide(need):
    """Copies third-party data, which has a path such as records/brazil, or looks for a program."""
    if "/" not in need:
        return shutil.which(need, path=PATH) is not None
    source = ROOT.parent / "shared" / need
    copy(source, Path(source.name))
    return source.exists()


def is_held_to_the_project(words):
    """A test cannot install or test. `.ci/run` does both through the Makefile, so such lines must match those two."""
    recipes = (ROOT / "Makefile").read_text(encoding="utf-8")
    match words:
        case ["make", target] if target != "run":
            script = (ROOT / ".ci" / "run").read_text(encoding="utf-8")
            return re.search(rf"^[^#\n]*\bmake ([\w-]+ )*{target}(?![\w-])", script, re.MULTILINE) is not None
        case ["python" | "python3", "-m", "venv", folder]:
            assert f"-m venv {folder}\n" in recipes
        case ["source" | ".", script]:
            assert f"BIN := {script.removesuffix('/activate')}\n" in recipes
        case ["pip", "install", "-e", requirement]:
            declared = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))
            folder, *extras = filter(None, re.split(r"[][,]", requirement))
            assert folder == "." and set(extras) <= declared["project"]["optional-dependencies"].keys(), (
                f"pyproject.toml does not declare {requirement}."
            )
        case ["pytest", *_]:
            assert f"$(BIN)/{' '.join(words)}\n" in recipes
        case _:
            return False
    return True


def assert_is_a_command(line):
    """For a command that is not run this time: its flags parse, or its target, module or program exists."""
    match words := shlex.split(line, comments=True):
        case ["sdp-pyomo", *arguments]:
            parsed, printed = captured(build_parser().parse_args, arguments)
            assert not isinstance(parsed, int), printed
        case ["make", target]:
            subprocess.run(["make", "--dry-run", target], cwd=ROOT, check=True, capture_output=True)
        case ["python", "-m", module, *_]:
            assert importlib.util.find_spec(module), f"There is no module {module}."
        case [program, *_]:
            assert is_held_to_the_project(words) or shutil.which(program, path=PATH), program


def assert_excerpt(excerpt, whole):
    """Each line of the excerpt is a line of the whole, in order. Spacing is free, and `...` stands for any text."""
    lines = (" ".join(line.split()) for line in whole.splitlines())
    wanted = [" ".join(line.split()) for line in excerpt.splitlines() if line.strip(" .")]
    assert wanted, "The block shows nothing."
    for line in wanted:
        pattern = ".*".join(re.escape(part.strip()) for part in line.split("..."))
        assert any(re.fullmatch(pattern, each) for each in lines), f"{line!r} is not found, in order, in:\n{whole}"
