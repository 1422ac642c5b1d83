import sys

from sdp_pyomo.cli import run_command

if __name__ == "__main__":
    sys.exit(run_command())
