"""`simulate`, and the `Simulation` that it returns."""

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sdp_pyomo.api.solution import Solution, require_solution
from sdp_pyomo.errors import InputError
from sdp_pyomo.formats.text import PathLike, paths_of
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.inputs.records.time_options import TimeOptions
from sdp_pyomo.operation import hydrology
from sdp_pyomo.operation.grid.resolving import under_equations
from sdp_pyomo.operation.policy import Policy
from sdp_pyomo.operation.simulation import Simulated
from sdp_pyomo.operation.simulator import check_comparable, operate_years
from sdp_pyomo.operation.storages import doubts_at, storages_at
from sdp_pyomo.results.solved_study import SolvedStudy

DEFAULT_YEARS = 100


class Simulation(Simulated):
    """Years of operation under a policy. `simulate` returns one.

    Attributes:
        table: A data frame with a row for each stage of each year, and the columns of `simulation.csv`.
        yearly: A data frame with a row for each year, with energy in GWh and income in M$.
        dispatch: With blocks, offers or zones: a data frame with the columns of `dispatch.csv`.
        reference: The simulation of `against` on the same inflows. With `conserved`, that of the "equations" policy.
        cost_a_year: The M$ a year that this policy loses to `reference`, counting the water left at the end.
        cost_error: The standard error of `cost_a_year`.
        regret_a_year: With a `policy`: the M$ a year that it gives up, by the solution's values.
        regret_error: The standard error of `regret_a_year`.
        description: Where the inflows came from, in words.
        warnings: What looked doubtful, as sentences.

    Methods:
        corridor, value_check, save
    """

    def __repr__(self) -> str:
        return f"<Simulation: {self.description}>"

    def save(self, folder: PathLike) -> list[Path]:
        """Write simulation.csv, simulation.xlsx and corridor.dat."""
        from sdp_pyomo.outputs.simulation.writer import write_simulation

        return write_simulation(self, Path(folder))


def simulate(
    solution: SolvedStudy,
    *,
    years: int | None = None,
    seed: int = 0,
    record: PathLike | Iterable[PathLike] | None = None,
    storage: Mapping[str, float] | None = None,
    forebay: Mapping[str, float] | None = None,
    conserved: bool = False,
    sites: Mapping[str, str] | None = None,
    unit: str | None = None,
    month_one: str | None = None,
    column: Sequence[str] = (),
    sheet: Sequence[str] = (),
    rows: Mapping[str, str] | None = None,
    gap: Sequence[str] = (),
    decimal: str | None = None,
    total_flow: Sequence[str] = (),
    time: str | Mapping[str, str | int] | None = None,
    date_format: str | None = None,
    file_time_zone: str | None = None,
    time_zone: str | None = None,
    year_start: str | None = None,
    regime: str | None = None,
    against: SolvedStudy | None = None,
    policy: Policy | None = None,
) -> Simulation:
    """Run the system stage by stage, taking the best releases at the actual storage.

    Args:
        solution: From `solve` or `load_solution`.
        years: How many to sample (default 100), or the most to take from a record.
        seed: The seed of the random numbers that choose the years.
        record: Flow record files to run on, or `[]` for the record that the study carries.
        storage: At the start, in cms-day by reservoir. By default, the middle of the corridor.
        forebay: The same as levels, in metres.
        conserved: Keep the solution's decisions, but count water and money as `equations` does.
        sites: For a record: the column of each reservoir, if its name does not say.
        unit: For a record that does not state it.
        month_one: "January" or "October", for a record whose months are numbers.
        column: The only columns of a record to read.
        sheet: The only sheets of a record to read.
        rows: By column, the value that marks the rows of a record to read.
        gap: More words or numbers that stand for a missing flow.
        decimal: "point" or "comma", for a record whose numbers leave it open.
        total_flow: The plants whose recorded flows include those from upstream, which are then taken out.
        time: The columns of a record's times, as "date=Day" or `{"month": 1, "day": 2, "year": 3}`.
        date_format: How a record's dates are written, in the codes of `strptime`.
        file_time_zone: The clock of a record's times, if they do not say, such as "UTC".
        time_zone: The local clock, by which a record's times are put into days.
        year_start: The first day of a record's year, such as "October" or "Aug-5".
        regime: Of the first sampled stage. By default it is drawn from the long-run shares.
        against: Another solution, whose policy is run on the same inflows and physics as the `reference`.
        policy: Operates in place of the solution, and is scored by its values in the column `Regret`. It is called as
            `policy(t, storage, regime)` with cms-day by reservoir, and returns cms by reservoir.
    """
    for given in (solution, solution if against is None else against):
        require_solution(given, "simulate")
    if solution.in_regime(regime).regime and record is not None:
        raise InputError("on a record the flows tell the regime. Leave the regime out, or the record.")
    if policy is not None and not callable(policy):
        raise InputError(
            "a policy is a function of (t, storage, regime). To run another solution, pass it as `against`."
        )
    if conserved and solution.formulation.is_linear:
        raise InputError("a linear run always conserves water, so --conserved plays no part. Leave it out.")
    if policy and not conserved:
        solution.require_equations("scoring a policy")
    if against:
        check_comparable(solution, against)
    taken: dict[str, str] = {}
    if record is None:
        inflows = hydrology.sample(solution, DEFAULT_YEARS if years is None else years, seed, regime)
    else:
        plants, times = (
            solution.data.members("Plants"),
            TimeOptions.of(time, date_format, file_time_zone, time_zone, year_start),
        )
        options = RecordOptions(
            unit, month_one, column, sheet, rows or {}, gap, decimal, total_flow, plants, times=times
        )
        records, remarks, taken = hydrology.read_record(solution, paths_of(record), sites or {}, options)
        inflows = hydrology.from_record(solution, records, remarks, years, seed)
    physics = under_equations(solution) if conserved and isinstance(solution, Solution) else solution
    start = storages_at(physics, solution.horizon.stages[0], storage, forebay)
    warnings = [*inflows.remarks, *doubts_at(physics, solution.horizon.stages[0], start)]
    warnings += [] if policy else solution.if_unsettled  # `score` has its own words for that

    def operated(policy: SolvedStudy | Policy, reference: Simulation | None) -> Simulation:
        table, visits = operate_years(policy, physics, inflows, start)
        found = table, inflows.description, warnings, reference
        return Simulation(
            *found, physics=physics, is_sampled=inflows.is_sampled, policy=policy, visits=visits, taken=taken
        )

    other = against or (physics if conserved else None)
    return operated(policy or solution, operated(other, None) if other else None)
