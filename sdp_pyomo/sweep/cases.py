"""A sweep's cases: what each changes, and the job that it makes."""

import hashlib
import math
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from sdp_pyomo.errors import BadValue, InputError, Problem, closest
from sdp_pyomo.formats.disk import portable_name
from sdp_pyomo.inputs.dat_writer import dat_text
from sdp_pyomo.inputs.end_cuts import load_end_cuts
from sdp_pyomo.inputs.end_values import load_ending
from sdp_pyomo.linear_solver import LinearOptions, full_storage
from sdp_pyomo.model.data.formulation import SWITCHES, Formulation
from sdp_pyomo.model.data.schema import declaration, declarations
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.numerics.arrays import Floats
from sdp_pyomo.numerals import number
from sdp_pyomo.solver import Options
from sdp_pyomo.study.changes import WITHOUT
from sdp_pyomo.study.prepare import outline, prepare
from sdp_pyomo.version import VERSION

MOST_CASES = 10_000
_STEPS = ("step", "storage_step", "release_step")
_FOR_GRIDS = (*_STEPS, "accuracy", "method", "engine", *SWITCHES)
_FOR_LINEAR = ("outcomes", "seed", "max_passes")
_OPTIONS = (*_FOR_GRIDS, *_FOR_LINEAR, "tolerance", "formulation")
_GRID_INPUTS = ("Storage_Step", "Release_Step", "n")  # they change the grid, and not the system that is studied


@dataclass(frozen=True)
class Case:
    name: str
    settings: dict[str, str]
    notes: str = ""

    @property
    def folder(self) -> str:
        """A name that every file system takes. The hash keeps apart names that differ only in what is dropped."""
        safe = portable_name(re.sub(r"[^\w=.+-]+", "_", self.name, flags=re.ASCII).strip("_.")[:80])
        return safe if safe == self.name else f"{safe}-{hashlib.sha256(self.name.encode()).hexdigest()[:6]}"


@dataclass(frozen=True)
class Task:
    """All that a worker needs, so that it reads no file."""

    data: StudyData
    formulation: Formulation
    options: Options | LinearOptions
    changes: frozenset[tuple[str, str]] = frozenset()  # to the system; tasks with the same ones solve the same study
    end_cuts: list[Floats] | None = None  # those that `End_From` names, under `linear`
    training: bytes | None = None  # of an earlier try that did not settle, to go on from

    @property
    def fingerprint(self) -> str:
        """It changes whenever the answer could."""
        options = self.options
        if isinstance(options, Options):
            options = replace(options, threads=None, ignore_limits=False)
        digest = hashlib.sha256(repr((VERSION, dat_text(self.data), self.formulation, options)).encode())
        if ending := self.data.ending:
            digest.update(b"".join(values.tobytes() for values in (*ending.State.values(), ending.PV_Fin)))
        digest.update(b"".join(planes.tobytes() for planes in self.end_cuts or []))
        return digest.hexdigest()


@dataclass(frozen=True)
class WholeSweep:
    """What every case starts from. A case takes the options of its own method, and its own settings win."""

    read: StudyData
    settings: dict[str, str]  # any formulation, switches and changes
    for_grids: Options = field(default_factory=Options)
    for_linear: LinearOptions = field(default_factory=LinearOptions)

    def changes(self, case: Case) -> dict[str, str]:
        """In the order in which they are made."""
        of_all = {name: text for name, text in self.settings.items() if name not in case.settings}
        return {name: text for name, text in (of_all | case.settings).items() if _stem(name) not in _OPTIONS}

    def formulation(self, case: Case) -> str:
        """As in `solve`, it is linear by default if the case's study needs that."""
        chosen = {_stem(name): text for name, text in (self.settings | case.settings).items()}
        if "formulation" in chosen:
            return chosen["formulation"]
        needs_linear = self.read.needs_linear
        with suppress(InputError):  # the case's checks report that, with all else
            needs_linear = outline(self.read, self.changes(case)).needs_linear
        return "linear" if needs_linear else "equations"


def refuse_idle_settings(cases: list[Case], whole: WholeSweep, for_grids: list[str], for_linear: list[str]) -> None:
    """A setting of one method is for that method's cases, so there must be some. The lists name the flags given."""
    are_linear = {whole.formulation(case) == "linear" for case in cases}
    varied = {name: _stem(name) for case in cases for name in case.settings}
    for is_linear, flags, own in ((False, for_grids, _FOR_GRIDS), (True, for_linear, _FOR_LINEAR)):
        if is_linear not in are_linear and (idle := [*flags, *(name for name in varied if varied[name] in own)]):
            cause = "is for the linear formulation" if is_linear else "plays no part under the linear formulation"
            raise InputError(
                f"{idle[0]} {cause}, which {'no' if is_linear else 'every'} case of this sweep has. "
                "Leave it out, or pass --vary formulation=equations,linear."
            )


def combine(named: list[Case], varied: Iterable[tuple[str, str]]) -> list[Case]:
    """Each named case, or the study itself, with every combination of the varied values."""
    varied = list(varied)
    axes = {name: [value.strip() for value in values.split(",")] for name, values in varied}
    if len(axes) < len(varied) or any(name in case.settings for name in axes for case in named):
        raise InputError("a name is varied twice. Give all its values in one --vary, or in the table of cases.")
    if math.prod(map(len, axes.values())) * max(1, len(named)) > MOST_CASES:
        raise InputError(f"the sweep has over {MOST_CASES:,} cases. Vary fewer values.")
    cases = []
    for case, values in product(named or [Case("", {})], product(*axes.values())):
        settings = dict(zip(axes, values, strict=True))
        name = " ".join([case.name, *(f"{key}={value}" for key, value in settings.items())]).strip()
        cases.append(Case(name, case.settings | settings, case.notes))
    if faults := [fault for name in axes if (fault := name_fault(name))]:
        raise InputError(Problem(None, fault) for fault in faults)
    if len({case.folder.lower() for case in cases}) < len(cases):
        raise InputError("two cases have the same name or values. Remove one.")
    return cases


def _stem(name: str) -> str:
    return name.partition("[")[0].strip().lstrip("-").replace("-", "_")


def name_fault(name: str) -> str | None:
    """Why `name` cannot be varied, if it cannot."""
    if declaration(name.partition("[")[0].strip()) is not None or _stem(name) in (*_OPTIONS, WITHOUT):
        return None
    probable = closest(_stem(name), [*_OPTIONS, *declarations()], cutoff=0.7)
    remedy = f"Did you mean {probable}?" if probable else f"Vary an input, or one of: {', '.join(_OPTIONS)}."
    return f"{name} cannot be varied. {remedy}"


def task_for(case: Case, whole: WholeSweep) -> Task:
    read, changes, named = whole.read, whole.changes(case), whole.formulation(case)
    switches, chosen, is_linear = dict[str, str](), dict[str, Any](), named == "linear"
    for name, text in [*whole.settings.items(), *case.settings.items()]:
        stem = _stem(name)
        if stem not in _OPTIONS or stem in ("formulation", *(_FOR_GRIDS if is_linear else _FOR_LINEAR)):
            continue
        try:
            if stem in SWITCHES:
                switches[stem] = text
            elif stem in _STEPS:
                so_far = chosen.get(stem, getattr(whole.for_grids, stem))
                chosen[stem] = _step(name, text, so_far, read.members("Reservoirs"))
            elif stem in _FOR_LINEAR:
                chosen[stem] = int(count) if float(count := number(text)).is_integer() else count
            else:
                chosen[stem] = number(text) if stem in ("accuracy", "tolerance") else text
        except BadValue as error:
            raise InputError(f"{name}={text}: {error}") from None
    formulation = Formulation.named(named, **switches)
    data = prepare(read, changes, formulation)
    to_system = frozenset((name, text) for name, text in changes.items() if _stem(name) not in _GRID_INPUTS)
    if not is_linear:
        load_ending(data)
        return Task(data, formulation, replace(whole.for_grids, **chosen), to_system)
    storage = whole.for_linear.storage and full_storage(data, whole.for_linear.storage)
    # The sweep shares the cores among its cases, so each is trained by one worker.
    options = replace(whole.for_linear, **chosen, storage=storage, workers=1, scheduler=None)
    return Task(data, formulation, options, to_system, load_end_cuts(data))


def _step(name: str, text: str, so_far: Any, reservoirs: tuple[str, ...]) -> float | dict[str, float]:
    """From `step=500`, `step[GMS]=500` or, in a table, `GMS=500,MCA=1000`."""
    if "[" in name:
        text = f"{name.partition('[')[2].rstrip(']')}={text}"
    if "=" not in text:
        return number(text)
    before = so_far if isinstance(so_far, dict) else dict.fromkeys(reservoirs if so_far else (), so_far)
    pairs = (part.partition("=") for part in re.split("[,;]", text))
    return before | {r.strip(): number(value.strip()) for r, _, value in pairs}
