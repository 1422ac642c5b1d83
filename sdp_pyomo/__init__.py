"""Water values for hydro reservoirs by stochastic dynamic programming.

A reimplementation of SDPOM6R (Ayad, University of British Columbia, 2018). The main job is

    solution = solve(load_study("study.xlsx"), formulation="equations")

The public API, which every later release keeps, is the names in `__all__` and the members that their docstrings list.
The submodules are there to be read, and may change.
"""

TYPE_CHECKING = False  # as in `typing`, which is slow to import while a Ctrl-C cannot yet be caught
if TYPE_CHECKING:
    from sdp_pyomo.api.backtest import Backtest, backtest
    from sdp_pyomo.api.in_pyomo import solve_in_pyomo
    from sdp_pyomo.api.inflows import fit_inflows
    from sdp_pyomo.api.jade import import_jade
    from sdp_pyomo.api.linear_solution import LinearSolution
    from sdp_pyomo.api.outlook import Outlook, outlook
    from sdp_pyomo.api.policies import load_cuts, load_rule_curve, make_environment
    from sdp_pyomo.api.simulation import Simulation, simulate
    from sdp_pyomo.api.solution import Solution, load_solution, load_study, solve
    from sdp_pyomo.errors import InputError, SolverError, TooLargeError
    from sdp_pyomo.model.data.formulation import Formulation
    from sdp_pyomo.study.instance import Study

__all__ = [
    "Backtest",
    "Formulation",
    "InputError",
    "LinearSolution",
    "Outlook",
    "Simulation",
    "Solution",
    "SolverError",
    "Study",
    "TooLargeError",
    "backtest",
    "fit_inflows",
    "import_jade",
    "load_cuts",
    "load_rule_curve",
    "load_solution",
    "load_study",
    "make_environment",
    "outlook",
    "simulate",
    "solve",
    "solve_in_pyomo",
]

# Imported on first use, so that `sdp-pyomo --help` does not wait for Pyomo.
_MODULES = {
    **dict.fromkeys(("Solution", "load_solution", "load_study", "solve"), "api.solution"),
    **dict.fromkeys(("Simulation", "simulate"), "api.simulation"),
    **dict.fromkeys(("load_cuts", "load_rule_curve", "make_environment"), "api.policies"),
    **dict.fromkeys(("Outlook", "outlook"), "api.outlook"),
    **dict.fromkeys(("Backtest", "backtest"), "api.backtest"),
    **dict.fromkeys(("InputError", "SolverError", "TooLargeError"), "errors"),
    "fit_inflows": "api.inflows",
    "import_jade": "api.jade",
    "solve_in_pyomo": "api.in_pyomo",
    "Formulation": "model.data.formulation",
    "LinearSolution": "api.linear_solution",
    "Study": "study.instance",
}


def __getattr__(name: str) -> object:
    from importlib import import_module

    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
