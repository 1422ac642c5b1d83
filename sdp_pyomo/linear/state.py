"""How far training has come: the cuts, and what is needed to judge them and to go on."""

import io
import json
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from sdp_pyomo.linear.cuts import Pool
from sdp_pyomo.linear.passes import Report, State
from sdp_pyomo.linear.problem import Planes, Problem
from sdp_pyomo.model.numerics.arrays import Floats

RECENT_SHIFTS, RECENT_GAPS, RECENT_STATES = 10, 100, 600


class Mark(NamedTuple):
    """Training as it stood after some pass. Pools only grow, so their sizes tell which cuts it had then."""

    passes: int
    bounds: list[float]  # M$, by the first stage's regime
    sizes: list[int]  # of each pool, in the order of `Training.pools`


@dataclass
class Training:
    fingerprint: str  # of the problem and the seed, so that no other problem takes these cuts
    pools: dict[int, list[Pool]]  # by stage and regime
    passes: int = 0
    marks: list[Mark] = field(default_factory=list)
    shifts: list[float] = field(default_factory=list)  # M$, the latest
    # Every cut that was raised, as its regime, its number and the M$. `verify` needs them to undo the shifts.
    shifted: list[tuple[int, int, float]] = field(default_factory=list)
    gaps: list[float] = field(default_factory=list)  # M$, the latest
    visited: list[State] = field(default_factory=list)  # the latest

    @property
    def planes(self) -> Planes:
        """As they are trained. `final_planes` are the values."""
        return {t: [pool.planes for pool in by_regime] for t, by_regime in self.pools.items()}

    def take(self, report: Report) -> None:
        for t, z, plane, shift in report.cuts:
            if shift:
                self.shifted.append((z, len(self.pools[t][z]), shift))
            self.pools[t][z].add(plane)
        self.passes += report.passes
        self.shifts = (self.shifts + report.shifts)[-RECENT_SHIFTS:]
        self.gaps = (self.gaps + report.gaps)[-RECENT_GAPS:]
        self.visited = (self.visited + report.visited)[-RECENT_STATES:]

    def mark(self, problem: Problem) -> None:
        sizes = [len(pool) for by_regime in self.pools.values() for pool in by_regime]
        self.marks.append(Mark(self.passes, self.bounds(problem).tolist(), sizes))

    def as_at(self, mark: Mark) -> dict[int, list[Pool]]:
        sizes = iter(mark.sizes)
        return {t: [Pool(pool.planes[: next(sizes)]) for pool in by_regime] for t, by_regime in self.pools.items()}

    def bounds(self, problem: Problem) -> Floats:
        """In M$, by regime: the first stage's value, as the mean over the starting storages."""
        t = problem.horizon.stages[0]
        return np.array([pool.value(problem.starts.T).mean() - self.raised_by(problem, t) for pool in self.pools[t]])

    def raised_by(self, problem: Problem, t: int) -> float:
        """In M$: how far stage t's cuts lie above its values, because the cycle's first stage is shifted every year."""
        first = problem.horizon.Repeat_From
        if first is None or not self.shifts:
            return 0.0
        stages_before = first - t if t <= first else problem.horizon.stages.stop - t
        yearly = problem.Gama ** len(problem.horizon.cycle)
        return float(problem.Gama**stages_before * np.mean(self.shifts) / (1 - yearly))

    def final_planes(self, problem: Problem) -> Planes:
        lowered = np.eye(len(problem.reservoirs) + 1)[-1]
        return {t: [own - self.raised_by(problem, t) * lowered for own in planes] for t, planes in self.planes.items()}

    def to_bytes(self) -> bytes:
        """NumPy's own format, with no pickles in it, so that opening a run can execute nothing."""
        facts = {name: getattr(self, name) for name in ("fingerprint", "passes", "marks", "shifts", "shifted", "gaps")}
        facts["visited"] = [(t, z, s.tolist()) for t, z, s in self.visited]
        facts["pools"] = {t: list(map(len, by_regime)) for t, by_regime in self.pools.items()}
        file = io.BytesIO()
        planes = np.concatenate([own for by_regime in self.planes.values() for own in by_regime])
        np.savez(file, planes=planes, facts=np.frombuffer(json.dumps(facts).encode(), dtype=np.uint8))
        return file.getvalue()

    @classmethod
    def from_bytes(cls, saved: bytes) -> "Training":
        with np.load(io.BytesIO(saved)) as arrays:
            facts, planes = json.loads(arrays["facts"].tobytes()), arrays["planes"]
        sizes = facts.pop("pools")
        each = iter(np.split(planes, np.cumsum([size for own in sizes.values() for size in own])))
        pools = {int(t): [Pool(next(each)) for _ in own] for t, own in sizes.items()}
        facts["marks"] = [Mark(*mark) for mark in facts["marks"]]
        facts["visited"] = [State(t, z, np.array(s)) for t, z, s in facts["visited"]]
        return cls(pools=pools, **facts)
