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
        help="a workbook, .dat files or a folder of them; or example:demo, example:thesis_style, "
        "example:bc_extended or example:bc_treaty",
    )
    parser.add_argument(
        "--set",
        type=assignment,
        action="append",
        default=[],
        metavar="Name=VALUE",
        help="change an input: Penalty_Ratio=2, or Outage[GMS]=0.9 for every month, or Outage[GMS,3]=0.9",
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
        help="in cms-day: show these reservoirs only here, and the values over the others",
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


def add_storage(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--storage",
        type=storages(or_level=True),
        metavar="GMS=300000,MCA=200000",
        help="in cms-day, unless it says otherwise, as in GMS=26000Mm3, 9000GWh or 666m (default: mid-corridor)",
    )
    parser.add_argument("--forebay", type=in_unit("m"), metavar="GMS=665,MCA=735", help="the same as levels, in metres")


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
    model = parser.add_argument_group("formulation and grids")
    model.add_argument(
        "--formulation", choices=[*NAMED, "linear"], help="default: equations, or linear if the study needs it"
    )
    switches = "; ".join(f"{name}={'|'.join(values)}" for name, values in SWITCHES.items())
    model.add_argument("--switch", type=assignment, action="append", default=[], metavar="NAME=VALUE", help=switches)
    model.add_argument("--storage-step", type=step, metavar="CMS_DAY", help=PER_RESERVOIR)
    model.add_argument("--release-step", type=step, metavar="CMS", help=PER_RESERVOIR)
    model.add_argument(
        "--step",
        type=step,
        metavar="CMS",
        help=f"re-bin the inflows and derive both steps, as the thesis does: {PER_RESERVOIR}",
    )
    model.add_argument(
        "--accuracy",
        type=positive,
        metavar="$/MWh",
        help="refine the steps until the grid's error in the marginal values is at most this",
    )
    model.add_argument(
        "--end-from",
        dest="set",
        type=lambda run: ("End_From", run),
        action="append",
        metavar="RUN",
        help="end the horizon on the values of another run",
    )
    model.add_argument(
        "--without",
        dest="set",
        type=lambda parts: ("without", parts),
        action="append",
        metavar="PARTS",
        help="leave out extensions: limits, regimes, blocks or offers, or several with commas between",
    )
    solver = parser.add_argument_group("solver")
    solver.add_argument(
        "--tolerance", type=positive, metavar="M$", help="the greatest error in a value (default: 0.001)"
    )
    solver.add_argument("--method", choices=["value-iteration", "policy-iteration", "lp"], default="value-iteration")
    solver.add_argument(
        "--engine",
        choices=["auto", "numpy", "numba", "pyomo"],
        default="auto",
        help="default: by the job's size. pyomo runs the thesis's formulas one by one, on coarse grids",
    )
    solver.add_argument("--threads", type=count, metavar="N", help="for the numba engine (default: one for each core)")
    solver.add_argument("--max-sweeps", type=count, metavar="N", help="default: 10000")
    solver.add_argument("--ignore-limits", action="store_true", help="solve a job that would be refused as too large")


def add_workers(parser: argparse._ActionsContainer) -> None:
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=count, metavar="N", help="local processes (default: one for each core)")
    where.add_argument("--scheduler", metavar="ADDRESS", help="of a Dask cluster, such as tcp://127.0.0.1:8786")


def formulation_of(arguments: argparse.Namespace) -> Formulation:
    if len(dict(arguments.switch)) < len(set(arguments.switch)):
        raise InputError("--switch gives one switch two values. Keep one.")
    return Formulation.named(arguments.formulation or "equations", **dict(arguments.switch))


def options_of(arguments: argparse.Namespace) -> "Options":
    from dataclasses import fields

    from sdp_pyomo.solver import Options

    given = {field.name: getattr(arguments, field.name) for field in fields(Options)}
    return Options(**{name: value for name, value in given.items() if value is not None})
