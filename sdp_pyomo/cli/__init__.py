"""The command line. Each command imports what it needs when it runs, so that `--help` is instant.

This module imports next to nothing, so that even an early Ctrl-C is caught.
"""

import gc
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

INTERRUPTED = 130


def main(argv: "Sequence[str] | None" = None) -> int:
    try:
        from sdp_pyomo.cli.program import dispatch

        return dispatch(argv)
    except KeyboardInterrupt:
        return _stopped()


def run_command() -> int:
    """The program's entry. Unlike `main`, it has the process to itself."""
    try:
        from sdp_pyomo.cli.interrupts import stopping_on_ctrl_c
        from sdp_pyomo.cli.program import dispatch
        from sdp_pyomo.machine import cpu_quota, usable_cores

        if cpu_quota():  # NumPy's matrix library would start a thread for each of the host's cores
            os.environ.setdefault("OMP_NUM_THREADS", str(usable_cores()))
        gc.set_threshold(100_000)  # little that we make is garbage, so searching for some, even at exit, costs time
        with stopping_on_ctrl_c():
            status = dispatch(None)
    except KeyboardInterrupt:
        status = _stopped()
    gc.freeze()
    return status


def _stopped() -> int:
    from sdp_pyomo.cli.console import console

    with console():  # Ctrl-C stops the reader of a pipe too
        print("\nStopped. Nothing was left half written.", file=sys.stderr)
    return INTERRUPTED
