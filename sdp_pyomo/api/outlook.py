"""`outlook`, and the `Outlook` that it returns."""

import datetime
import os
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from sdp_pyomo.api.solution import require_solution
from sdp_pyomo.errors import BadValue, InputError, suggestion
from sdp_pyomo.formats.sheets.dates import Dates
from sdp_pyomo.formats.text import PathLike, paths_of
from sdp_pyomo.inputs.dated_table import OUTAGE
from sdp_pyomo.inputs.forecast import Forecast, read_forecast
from sdp_pyomo.inputs.records.record_options import RecordOptions
from sdp_pyomo.inputs.row_days import last_day
from sdp_pyomo.model.data.calendar import named_month
from sdp_pyomo.model.data.regimes import check_regime
from sdp_pyomo.operation.hydrology import read_record
from sdp_pyomo.operation.outlook.cases import values_by_case
from sdp_pyomo.operation.outlook.doubts import doubts
from sdp_pyomo.operation.outlook.futures import operate_futures, recorded_futures, sampled_futures
from sdp_pyomo.operation.outlook.near_stages import shares_today, solve_steps
from sdp_pyomo.operation.outlook.news import News
from sdp_pyomo.operation.outlook.plan import WEEK
from sdp_pyomo.operation.outlook.recent import read_recent
from sdp_pyomo.operation.outlook.result import Prospects
from sdp_pyomo.operation.outlook.schedule import Step, reaching, schedule
from sdp_pyomo.operation.outlook.since import Valuation, check_earlier, valuation_of, what_moved
from sdp_pyomo.operation.resolving import Today
from sdp_pyomo.operation.storages import storages_at
from sdp_pyomo.results.solved_study import SolvedStudy

DEFAULT_FUTURES = 500
MOST_FACTOR = 10  # one above it is surely a percentage
_UNSETTLED = {  # by whether the run is linear
    False: "the run's values had not converged.",
    True: "the run's training had NOT SETTLED, so all this may be far off. Solve it again with more passes or time.",
}


class Outlook(Prospects):
    """What the water is worth today, what to release, and how the coming months may go. `outlook` returns one.

    Attributes:
        today: A data frame by reservoir, with `Storage`, `MVE`, `MVW`, `Release`, `Expected_Outflow` and `Threshold`,
            which is the price above which to generate if no plant is wholly out. `MVE` and `MVW` also come with the
            endings `_in_run` and `_with_no_news`.
        decision: A data frame by plant. `Price` is the $/MWh above which to generate, and `Lake` is the lake that sets
            it. `Other_Lakes` also feed the plant. `Release` in cms and `MW` are means over the coming seven days, and
            `Volume` in cms-day and `Energy` in MWh are their totals. `HK` and `Capacity` are today's, and `Note` names
            any limit that the plant is likely to meet. `Planned_MW` is the mean over the rest of today's stage.
        lake_prices: A data frame by lake. Its `Price` in $/MWh is `(MVW - MVW_Below - Earned) / HK`. `MVW_Below` is the
            value of water in `Lower_Lake`, which stores the release again, and `HK` is the sum over the plants on the
            way. `Earned` is what an account is paid for the water, less any penalty for spilling it on the way.
        offer_curves: A data frame of `Plant`, `Price` and `MW`. Above each price, the plant makes that mean power for
            the rest of today's stage. A plant's first price is minus infinity.
        since: A data frame of what each value was in the earlier outlook, the parts of its change, and what it is
            now. Its rows are `PV_Max` and each lake's `MVW_`, `MVE_` and `Price_`. It is None with no earlier outlook.
        PV_Max: In M$, the value of today's storages.
        PV_Max_in_run: In M$, the run's own value of the same storages, at the start of its stage.
        cases: A data frame of today's values under each case of the forecast, if it has any.
        regime_chances: The chance that each regime holds today, by name.
        table: A data frame with a row for each stage of each future, and the columns of `outlook.csv`.
        chances: A data frame of the share of the futures in which each event happens, by date.
        chances_ever: The share of the futures in which each event happens at least once.
        changes: A data frame of each stage's means that the factors or the forecast changed.
        date: The outlook's first day.
        description: Where the futures came from, in words.
        warnings: What looked doubtful, as sentences.

    Methods:
        dispatch, save
    """

    def __repr__(self) -> str:
        return f"<Outlook from {self.date}: {self.description}>"

    def save(self, folder: PathLike) -> list[Path]:
        """Write outlook.csv, outlook.xlsx and outlook.html, and beside them outlook.json, which `since` reads."""

        from sdp_pyomo.outputs.outlook.writer import write_outlook

        return write_outlook(self, Path(folder))


def outlook(
    solution: SolvedStudy,
    date: datetime.date | str,
    *,
    storage: Mapping[str, float] | None = None,
    forebay: Mapping[str, float] | None = None,
    months: int | None = None,
    futures: int | None = None,
    seed: int = 0,
    regime: str | None = None,
    recent: PathLike | Iterable[PathLike] | bool | None = None,
    inflow_factor: float | Mapping[str, float] | None = None,
    until: datetime.date | str | None = None,
    forecast: PathLike | None = None,
    stage: int | str | None = None,
    record: PathLike | Iterable[PathLike] | None = None,
    sites: Mapping[str, str] | None = None,
    max_passes: int | None = None,
    since: PathLike | Outlook | None = None,
    **record_options: Any,
) -> Outlook:
    """What the water is worth today, with today's news, and how the coming months may go.

    Args:
        solution: From `solve` or `load_solution`.
        date: The outlook's first day, such as "2027-01-12".
        storage: At the start of that day, in cms-day by reservoir.
        forebay: The same as levels, in metres.
        months: How far the futures go (default 12). News that runs further still counts in today's values.
        futures: How many to sample (default 500).
        seed: The seed of the random numbers, for the futures and for a linear run's training.
        regime: Today's. By default it is unknown, and each has its long-run share.
        recent: Flow record files from whose end today's regime is inferred, or True for those of `record`, or
            else the study's own record.
        inflow_factor: Multiplies the inflows: one number, or a dictionary by reservoir.
        until: The last month or day of that factor: "Jul", "2027-07" or a date. By default, the outlook's end.
        forecast: A CSV or Excel file of inflows, prices, loads, outages and lines by date, with any members or cases.
        stage: The run's stage that today is in, if it has several for that time of year. By default, the first.
        record: Flow record files whose years are the futures, or `[]` for the record that the study carries.
        sites: For a record: the column of each reservoir, if its name does not say.
        record_options: How to read a record, as for `simulate`: `unit`, `total_flow`, `column`, `time` and so on.
        max_passes: For a linear run, the most passes in which the near stages are trained again (default 200).
        since: An earlier outlook of the same run, or its folder. The result then says what moved the values.
    """
    _check_solution(solution, max_passes)
    check_regime(solution.data, regime)
    steps = schedule(solution, _today(date), months, stage)
    news = _news(solution, steps, inflow_factor, until, forecast)
    earlier = None if since is None else _earlier(since, solution, steps[0].start)
    start = storages_at(solution, steps[0].t, storage, forebay)
    recent_files = None if recent is None or recent is False else paths_of([] if recent is True else recent)
    if recent_files == [] and record is not None:
        record = recent_files = paths_of(record)
    if record is None and not recent_files and (sites or any(record_options.values())):
        given = ", ".join(name for name, value in {"sites": sites, **record_options}.items() if value)
        raise InputError(f"{given}: only a record has use for that, and none is given. Add one, or check the name.")
    if record is not None and futures is not None:
        raise InputError("with a record, each of its years is a future. Leave out the number of futures.")
    records, remarks, taken = None, list[str](), dict[str, str]()
    options = RecordOptions.of(**record_options, plants=solution.data.members("Plants"))
    if record is not None:
        records, remarks, taken = read_record(solution, paths_of(record), sites or {}, options)

    told = None if recent_files is None else read_recent(solution, steps[0], recent_files, sites or {}, options)
    shares = told.shares if told and regime is None else shares_today(solution, steps[0].t, regime)
    today = Today(start, shares, seed, max_passes)
    last_needed = max(news.last_day, steps[0].start + WEEK - datetime.timedelta(1))
    solved, training, far_off = solve_steps(solution, reaching(solution, steps, last_needed), news, today)
    moved = earlier and what_moved(solution, earlier, valuation_of(solution, solved[0], today, news))
    shown = solved[: len(steps)]
    if records:
        drawn = recorded_futures(shown, records, news, seed, knows_regime=bool(regime or (told and told.evidence)))
    else:
        drawn = sampled_futures(shown, news, DEFAULT_FUTURES if futures is None else futures, seed)
    table, events, visits = operate_futures(shown, drawn, start)
    cases, case_doubts = values_by_case(solution, solved, news, today, far_off)
    unnamed = [r for r in solution.moving if r not in {**(storage or {}), **(forebay or {})}]
    warnings = [
        *[_UNSETTLED[solution.formulation.is_linear]] * (not solution.converged),
        *solution.if_too_coarse,
        *_storages_not_given(solution, unnamed),
        *far_off,
        *(_doubt_of_parts(moved.doubts, far_off) if moved else ()),
        *case_doubts,
        *(told.doubts if told and regime is None else ()),
        *doubts(solved, news),
        *remarks,
        *drawn.remarks,
    ]
    storages = dict(zip(solution.reservoirs, start, strict=True))
    return Outlook(
        table,
        drawn.description,
        warnings,
        run=solution,
        regime=regime,
        steps=shown,
        solved=solved,
        has_open_factor=bool(news.inflow_factors) and until is None,
        storages=storages,
        start=today,
        news=news,
        recent=told,
        cases=cases,
        training=training,
        visits=visits,
        events=events,
        moved=moved,
        taken=taken | (told.taken if told else {}),
    )


def _earlier(since: PathLike | Outlook, solution: SolvedStudy, today: datetime.date) -> Valuation:
    from sdp_pyomo.outputs.outlook.record import read_valuation

    if isinstance(since, Outlook):
        earlier, name = since.valuation, "the earlier outlook"
    elif isinstance(since, str | os.PathLike):
        earlier, name = read_valuation(Path(since)), f"the outlook in {since}"
    else:
        raise InputError(f"since is a {type(since).__name__}. Give an earlier Outlook, or the folder it was saved in.")
    check_earlier(earlier, solution, today, name)
    return earlier


def _doubt_of_parts(doubts: Sequence[str], known: Sequence[str]) -> list[str]:
    """One is enough, since the steps between two outlooks tend to share their faults."""
    words = "the parts of the change since the earlier outlook may be far off, though not their sum. In one of them,"
    return [f"{words} {doubt}" for doubt in doubts if doubt not in known][:1]


def _storages_not_given(solution: SolvedStudy, names: list[str]) -> list[str]:
    if names and solution.formulation.is_linear:
        return [
            f"no storage was given for {', '.join(names)}, so the run's usual storage for the time of year is taken."
        ]
    return [f"no storage was given for {r}, so it starts in the middle of its corridor." for r in names]


def _check_solution(solution: SolvedStudy, max_passes: int | None) -> None:
    require_solution(solution, "outlook")
    solution.require_equations("an outlook")
    if max_passes is not None and not solution.formulation.is_linear:
        raise InputError("max_passes is for a linear run, and this one was solved on a grid. Leave it out.")
    if max_passes is not None and not (isinstance(max_passes, Integral) and max_passes >= 1):
        raise InputError(f"max_passes is {max_passes!r}. Make it a whole number from 1.")


def _today(given: datetime.date | str) -> datetime.date:
    try:
        day = Dates([given]).read(given)
        if last_day(given, Dates([given])) != day:
            raise BadValue(f"{given!r} names no day. Write it as 2027-01-12.")
        if not 1800 < day.year < 2200:
            raise BadValue(f"{given} is not between 1800 and 2200. Check its year.")
    except BadValue as error:
        raise InputError(f"the date: {error}") from None
    return day


def _news(
    solution: SolvedStudy,
    steps: list[Step],
    factor: float | Mapping[str, float] | None,
    until: datetime.date | str | None,
    forecast: PathLike | None,
) -> News:
    factors = (
        factor if isinstance(factor, Mapping) else {} if factor is None else dict.fromkeys(solution.reservoirs, factor)
    )
    for r, value in factors.items():
        if r not in solution.reservoirs:
            raise InputError(f"the inflow factor: {r} is no reservoir. {suggestion(r, solution.reservoirs)}")
        if not (isinstance(value, Real) and 0 <= value <= MOST_FACTOR):
            raise InputError(f"the inflow factor is {value}. Give one from 0 to {MOST_FACTOR}: 0.8 is 80% of normal.")
    if until is not None and not factors:
        raise InputError("`until` is the end of an inflow factor, and none is given. Give one, or leave both out.")
    stated = read_forecast(Path(forecast), solution.data) if forecast else Forecast()
    if solution.formulation.outage == "last_plant" and any(subject.kind == OUTAGE for subject in stated.daily):
        raise InputError("under outage=last_plant a plant has no outage of its own to forecast. Solve with another.")
    return News(stated, factors, steps[-1].days[-1] if until is None else _last_day(until, steps[0].start))


def _last_day(until: datetime.date | str, today: datetime.date) -> datetime.date:
    if isinstance(until, str) and (month := named_month(until)):
        until = f"{today.year + (month < today.month)}-{month}"
    try:
        day = last_day(until, Dates([until]))
    except BadValue:
        raise InputError(f"until: {until!r} is no month or date. Write it as Jul, 2027-07 or 2027-07-15.") from None
    if day < today:
        raise InputError(f"until: {day} is before the outlook's date, {today}. Give a later one.")
    return day
