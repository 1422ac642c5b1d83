"""Arguments that several commands share, and how their text is read."""

import argparse
import math
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from sdp_pyomo.errors import BadValue, InputError
from sdp_pyomo.formats.amounts import in_model_unit, split_amount
from sdp_pyomo.model.data.formulation import NAMED, SWITCHES, Formulation

if TYPE_CHECKING:
    from sdp_pyomo.model.data.study_data import StudyData
    from sdp_pyomo.solver import Options

PER_RESERVOIR = "a number, or GMS=500,MCA=1000"
_MEASURED_FLAGS = {"--storage", "--forebay", "--at"}


def finite(text: str) -> float:
    try:
        if math.isfinite(float(text)):
            return float(text)
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a number")


class _Bare(float):
    """A number that was typed with no unit."""


def measured(text: str, unit: str, or_level: bool = False) -> float:
    """A number in `unit`, or one that says its own, as 250Mm3 and 666.0 m do."""
    number, stated = split_amount(text) or (0.0, None)
    if not stated:
        return _Bare(finite(text))
    try:
        return in_model_unit(number, stated, unit, or_level)
    except BadValue as error:
        raise argparse.ArgumentTypeError(f"{text!r} cannot be read: {error}") from None


def with_units_joined(words: Sequence[str]) -> list[str]:
    """The shell parts `--forebay GMS=666.0 m, MCA=735 m` at its spaces. This makes the flag's value one word again."""
    joined: list[str] = []
    for word in words:
        flags = [joined[-1].partition("=")[0], *joined[-2:-1]] if joined else []
        if not word.startswith("-") and _MEASURED_FLAGS.intersection(flags) and _carries_on(joined[-1], word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _carries_on(value: str, word: str) -> bool:
    from sdp_pyomo.formats.units import kind_of

    if "=" not in value or value.endswith(","):
        return "=" in value
    return value[-1] in "0123456789." and kind_of(word.partition(",")[0]) is not None and not Path(word).is_dir()


def positive(text: str) -> float:
    if finite(text) <= 0:
        raise argparse.ArgumentTypeError(f"{text!r} is not above 0")
    return float(text)


def count(text: str) -> int:
    if not positive(text).is_integer():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")
    return int(float(text))


def seed(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0")
    return int(text)


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise argparse.ArgumentTypeError(f"{text!r} is not of the form NAME=VALUE")
    return name.strip(), value.strip()


def by_name(text: str, read: Callable[[str], float] = positive) -> dict[str, float]:
    if not all("=" in part for part in text.split(",")):
        raise argparse.ArgumentTypeError(f"{text!r} is not like GMS=500,MCA=1000; numbers take no thousands separator")
    pairs = [assignment(part) for part in text.split(",")]
    if len(dict(pairs)) < len(pairs):
        raise argparse.ArgumentTypeError(f"{text!r} names a reservoir twice")
    return {name: read(value) for name, value in pairs}


def in_unit(unit: str, or_level: bool = False) -> Callable[[str], dict[str, float]]:
    """The type of a flag such as --storage GMS=300000,MCA=17000Mm3."""
    return partial(by_name, read=partial(measured, unit=unit, or_level=or_level))


def step(text: str) -> float | dict[str, float]:
    return by_name(text) if "=" in text else positive(text)


def add_study(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "study",
        nargs="+",
        metavar="STUDY",
        help="the study: a workbook, AMPL .dat files or a folder of them. The bundled studies are example:demo, "
        "example:thesis_style, example:bc_extended and example:bc_treaty.",
    )
    parser.add_argument(
        "--set",
        type=assignment,
        action="append",
        default=[],
        metavar="Name=VALUE",
        help="change an input without editing the study, as in Penalty_Ratio=2. Outage[GMS,3]=0.9 changes month 3, "
        "and Outage[GMS]=0.9 every month. Repeat the flag for more changes.",
    )


def add_regime(
    parser: argparse._ActionsContainer, purpose: str = "to show (default: the mean over the regimes)"
) -> None:
    parser.add_argument("--regime", metavar="NAME", help=f"if the study has regimes: the one {purpose}")


def add_pinned(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--at",
        type=storages(),
        metavar="ARD=50000",
        help="fix these reservoirs at these storages, in cms-day, and show the values over the storages of the others "
        "(default: two reservoirs are shown, and any others are at the middle of their range)",
    )


def add_run(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("run", type=Path, metavar="RUN", help="a folder that `solve` wrote")


def storages(or_level: bool = False) -> Callable[[str], dict[str, Any]]:
    """The type of --storage. An energy stays as text, since only the study can say how much water it is."""

    def read(text: str) -> Any:
        from sdp_pyomo.formats.units import is_water_as_energy

        stated = (split_amount(text) or (0.0, None))[1]
        return text if stated and is_water_as_energy(stated, "cms-day") else measured(text, "cms-day", or_level)

    return partial(by_name, read=read)


def add_storage(
    parser: argparse.ArgumentParser,
    default: str = "the middle of each corridor, or for a linear run the storages that are usual then",
) -> None:
    parser.add_argument(
        "--storage",
        type=storages(or_level=True),
        metavar="GMS=300000,MCA=200000",
        help="the storages to start from. A bare number is always in cms-day, so type any other unit, as in "
        f"GMS=26000Mm3, GMS=9000GWh or GMS=666m (default: {default}).",
    )
    parser.add_argument(
        "--forebay",
        type=in_unit("m"),
        metavar="GMS=665,MCA=735",
        help="give the storages as forebay levels instead, in metres unless you add a unit, as in MCA=2410ft",
    )


def unit_doubts(arguments: argparse.Namespace, data: "StudyData") -> list[str]:
    """About a storage with no unit, where it would also fit the reservoir in the study's own."""
    from sdp_pyomo.inputs.own_units import Units

    units = Units(data)
    return [
        f"--storage {r}={value:.12g} is read in cms-day, which makes {unit.show(value)}. "
        f"If you meant {unit.name}, type {r}={value:.12g}{unit.name}."
        for r, value in (arguments.storage or {}).items()
        if isinstance(value, _Bare) and value and r in data.members("Reservoirs") and not data.get("Run_Single_Res", r)
        if (unit := units.at("cms-day", r)).factor not in (0, 1)
        if data.get("Min_States", r) <= value / unit.factor <= data.get("Max_States", r)
    ]


def add_solver_options(parser: argparse.ArgumentParser) -> None:
    _add_model_options(parser.add_argument_group("formulation and grids"))
    _add_search_options(parser.add_argument_group("solver"))


def _add_model_options(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--formulation",
        choices=[*NAMED, "linear"],
        help="equations solves the thesis's equations on a grid. listing follows its printed code, and does not give "
        "water values. linear uses SDDP, and needs no grid (default: equations, or linear if the study needs it).",
    )
    switches = "; ".join(f"{name}={'|'.join(values)}" for name, values in SWITCHES.items())
    group.add_argument(
        "--switch",
        type=assignment,
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change one of the six rules in which equations and listing differ. Of each one's values, the first is "
        f"that of equations and the second that of listing: {switches}",
    )
    group.add_argument(
        "--storage-step",
        type=step,
        metavar="CMS_DAY",
        help=f"the gap between the grid's storages, in cms-day: {PER_RESERVOIR} (default: the study's)",
    )
    group.add_argument(
        "--release-step",
        type=step,
        metavar="CMS",
        help="the gap between the releases that are tried, in cms. Give it as for --storage-step "
        "(default: the study's).",
    )
    group.add_argument(
        "--step",
        type=step,
        metavar="CMS",
        help="put the inflows in bins of this width, and derive both steps from it as the thesis does: --step 500 "
        "gives releases 500 cms apart and, by month, storages 15,000 cms-day apart. Give it as for --storage-step "
        "(default: the study's bins).",
    )
    group.add_argument(
        "--accuracy",
        type=positive,
        metavar="$/MWh",
        help="halve the steps that cause most of the grid error and solve again, until that error is at most this. "
        "No step is made coarser, and a refined step replaces any State or Rel_Decision sets in the study. If no grid "
        "within the size limits would do, the best run is saved and the exit status is 1 (default: solve once).",
    )
    group.add_argument(
        "--end-from",
        dest="set",
        type=lambda run: ("End_From", run),
        action="append",
        metavar="RUN",
        help="end the horizon, and value the water that is left as this earlier run does. The run must have the same "
        "reservoirs, cover their storages, and not be a listing run. Its stage with the next number is used, or else "
        "the one that starts within four days of this horizon's end. The new run keeps a copy of the values.",
    )
    group.add_argument(
        "--without",
        dest="set",
        type=lambda parts: ("without", parts),
        action="append",
        metavar="PARTS",
        help="leave out some of the study's extensions, as in regimes,blocks. The parts are limits (their prices), "
        "withdrawals, regimes, blocks and offers.",
    )


def _add_search_options(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--tolerance",
        type=positive,
        metavar="M$",
        help="stop when every value is provably within this of the answer (default: 0.001). Under linear, stop when "
        "the bound moves by less than this (default: chosen from the money at stake).",
    )
    group.add_argument(
        "--method",
        choices=["value-iteration", "policy-iteration", "lp"],
        default="value-iteration",
        help="how to solve the Bellman equation. policy-iteration values each policy exactly between sweeps, and lp "
        "gives the whole problem to HiGHS as one linear program. Those two ignore the switch stop, and take no "
        "Risk_Weight (default: value-iteration).",
    )
    group.add_argument(
        "--engine",
        choices=["auto", "numpy", "numba", "pyomo"],
        default="auto",
        help="the code that searches for the best releases. numba is compiled, and the fastest on large grids. pyomo "
        "runs the thesis's formulas one by one, so it suits only coarse grids (default: auto, which chooses numpy or "
        "numba by the size of the job).",
    )
    group.add_argument(
        "--threads", type=count, metavar="N", help="how many threads the numba engine uses (default: one for each core)"
    )
    group.add_argument(
        "--max-sweeps",
        type=count,
        metavar="N",
        help="stop after this many sweeps through the stages, even if the values have not converged (default: 10000)",
    )
    group.add_argument("--ignore-limits", action="store_true", help="solve a job that would be refused as too large")


def add_workers(parser: argparse._ActionsContainer) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument(
        "--workers",
        type=count,
        metavar="N",
        help="how many processes on this machine share the work (default: one for each core)",
    )
    where.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="share the work among the workers of the Dask cluster whose scheduler is at this address, such as "
        "tcp://127.0.0.1:8786 (default: use this machine)",
    )


def formulation_of(arguments: argparse.Namespace) -> Formulation:
    if len(dict(arguments.switch)) < len(set(arguments.switch)):
        raise InputError("--switch gives one switch two values. Keep one.")
    return Formulation.named(arguments.formulation or "equations", **dict(arguments.switch))


def options_of(arguments: argparse.Namespace) -> "Options":
    from dataclasses import fields

    from sdp_pyomo.solver import Options

    given = {field.name: getattr(arguments, field.name) for field in fields(Options)}
    return Options(**{name: value for name, value in given.items() if value is not None})
