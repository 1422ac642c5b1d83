"""The command line. Each command imports what it needs when it runs, so that `--help` is instant."""

import argparse
import gc
import io
import os
import sys
from collections.abc import Sequence

from sdp_pyomo.cli import analysing, preparing, solving, validating
from sdp_pyomo.errors import InputError

BAD_INPUT, INTERRUPTED = 2, 130
_MOST_PROBLEMS = 200


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sdp-pyomo",
        description="Water values for two hydro reservoirs by stochastic dynamic programming. Start with `demo`.",
        epilog="Exit status: 0 for success, 1 if a check finds a difference or a solve does not converge, "
        "2 for bad input.",
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for group in (solving, preparing, validating, analysing):
        group.add_commands(commands)
    return parser


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object) -> None:
        from importlib.metadata import version

        print(f"sdp-pyomo {version('sdp-pyomo')}")
        parser.exit()


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a Windows code page may lack a letter of a plant's name
            stream.reconfigure(errors="replace")
    arguments = build_parser().parse_args(argv)
    try:
        return int(arguments.command(arguments))
    except InputError as error:
        _report(error)
    except MemoryError:
        _report(InputError("the machine ran out of memory. Coarsen --storage-step or --release-step."))
    except KeyboardInterrupt:
        print("\nStopped. Earlier results are as they were.", file=sys.stderr)
        return INTERRUPTED
    except BrokenPipeError:  # as in `sdp-pyomo check study.xlsx | head`
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return BAD_INPUT


def run_command() -> int:
    """The program's entry. Little that it makes is garbage, so searching for some, even at exit, only costs time."""
    gc.set_threshold(100_000)
    status = main()
    gc.freeze()
    return status


def _report(error: InputError) -> None:
    for problem in error.problems[:_MOST_PROBLEMS]:
        print(f"error: {problem}", file=sys.stderr)
    if (count := len(error.problems)) > 1:
        shown = f"; the first {_MOST_PROBLEMS} are above" if count > _MOST_PROBLEMS else ""
        print(f"{count} problems were found{shown}.", file=sys.stderr)
