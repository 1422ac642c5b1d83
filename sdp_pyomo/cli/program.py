"""Parses the command line, runs the command, and reports what it refused."""

import argparse
import sys
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module

from sdp_pyomo.cli.arguments import with_units_joined
from sdp_pyomo.cli.console import console
from sdp_pyomo.errors import InputError, Problem, SolverError
from sdp_pyomo.version import VERSION

COMMANDS = """demo solve check init convert jade inflows cross outages prices blocks compare verify
    simulate explain report sweep export outlook backtest score"""
BAD_INPUT = 2
_MOST_PROBLEMS = 200


class _Paragraphs(argparse.HelpFormatter):
    """Wraps each paragraph of a command's description on its own. By default argparse runs them together."""

    def _fill_text(self, text: str, width: int, indent: str) -> str:
        fill = super()._fill_text
        return "\n\n".join(fill(paragraph, width, indent) for paragraph in text.split("\n\n"))


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sdp-pyomo",
        description="Find what the water in hydro reservoirs is worth, by stochastic dynamic programming.\n\n"
        "To see an example, run `sdp-pyomo demo`. For your own system, `init` writes a study, which is a workbook of "
        "inputs to edit. `solve` turns the study into a run, which is a folder of results. Commands such as `report`, "
        "`simulate` and `outlook` then read that run.",
        epilog="`sdp-pyomo COMMAND --help` describes a command and its flags.\n\n"
        "The exit status is 0 for success, 1 if a check finds a difference or a solve does not converge, and 2 for bad "
        "input.",
        formatter_class=_Paragraphs,
    )
    parser.add_argument("--version", action="version", version=f"sdp-pyomo {VERSION}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name in COMMANDS.split():
        module = import_module(f"sdp_pyomo.cli.commands.{name}")
        command = getattr(module, name)  # its docstring is the command's help
        own = commands.add_parser(
            name,
            help=command.__doc__.split("\n")[0],
            description=command.__doc__,
            allow_abbrev=False,
            formatter_class=_Paragraphs,
        )
        own.set_defaults(command=command)
        module.add_arguments(own)
    return parser


def dispatch(argv: Sequence[str] | None) -> int:
    try:
        with console():
            arguments = build_parser().parse_args(with_units_joined(sys.argv[1:] if argv is None else argv))
            return int(arguments.command(arguments))
    except InputError as error:
        refusal = error
    except SolverError as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    except MemoryError:
        refusal = InputError("the machine ran out of memory. Coarsen --storage-step or --release-step.")
    except OSError as error:  # such as a full disk under a library's temporary files
        refusal = InputError(Problem(error.filename, f"the system refused ({error.strerror or error})."))
    with suppress(InputError), console():  # there is nowhere left to say that this could not be said
        _report(refusal)
    return BAD_INPUT


def _report(error: InputError) -> None:
    for warning in error.warnings:
        print(f"warning: {warning}", file=sys.stderr)
    for problem in error.problems[:_MOST_PROBLEMS]:
        print(f"error: {problem}", file=sys.stderr)
    if (count := len(error.problems)) > 1:
        shown = f"; the first {_MOST_PROBLEMS} are above" if count > _MOST_PROBLEMS else ""
        print(f"{count} problems were found{shown}.", file=sys.stderr)
