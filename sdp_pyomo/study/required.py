"""Which values a study must have, given its plants, modes and curves."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from typing import NamedTuple

from sdp_pyomo.errors import Place
from sdp_pyomo.model.data.assembly import FIXED, MODELLED, local_inflow_counts
from sdp_pyomo.model.data.declarations import fixed_generation_name
from sdp_pyomo.model.data.schema import FIXED_GENERATION, declared, fixed_plant
from sdp_pyomo.model.data.study_data import Key, StudyData, label
from sdp_pyomo.study.indices import index_of

_ALWAYS = (
    *("Int_Rate", "Online_ROTR", "Inflows", "Prob_Inflow", "Load", "IPP_Therm", "Contr_Exp", "Contr_Imp"),
    *("Trade_Exp_Limit", "Trade_Imp_Limit", "a", "b", "c", "dd"),
)
_LISTED = 4  # missing indices named in one message

# A name, the plant that needs it or None for all, and why if that is not obvious.
Need = tuple[str, str | None, str]
_Has = Callable[[str, str], bool]  # whether an input has any value for a plant


class _Gap(NamedTuple):
    name: str
    keys: list[Key]
    reason: str  # for the first key


def check_required(data: StudyData) -> None:
    _check(data, _needs(data))


def check_outflow_limits_given(data: StudyData) -> None:
    """For conserved water only, since the listing never reads these for the plants below."""
    modelled = [rp for rp in data.members("ROTR_Plants") if data.get("Online_ROTR", rp) == MODELLED]
    _check(data, [(name, rp, "") for name in ("QP_Min", "QP_Max") for rp in modelled])


def _check(data: StudyData, needs: Iterable[Need]) -> None:
    missing: dict[str, _Gap] = {}
    for name, plant, reason in needs:
        if "k" in declared(name).index:
            keys: Iterable[Key] = [] if data.polynomial(name, plant) else [(plant, 0)]
        else:
            keys = index_of(data, declared(name), plant)
        if absent := [key for key in keys if key not in data.given(name)]:
            missing.setdefault(name, _Gap(name, [], reason)).keys.extend(absent)
    gaps = [gap for gap in missing.values() if gap.name not in data.damaged]
    for gap in _report_empty_rows(data, gaps):
        _report(data, gap)


def _needs(data: StudyData) -> Iterator[Need]:
    replaced = ("Inflows", "Prob_Inflow") if data.given("Joint_Inflow") or "Joint_Inflow" in data.damaged else ()
    yield from ((name, None, "") for name in _ALWAYS if name not in replaced)
    yield from ((name, None, "") for name in ("Account_Schedule", "Account_Max"))  # if there are accounts
    if data.horizon.ends:
        yield "Account_Start", None, "the horizon ends"
    if data.get("Account_Spill_Penalty"):
        yield "Penalty_Ratio", None, "Account_Spill_Penalty is 1"
    yield from ((name, None, "") for name in ("Block_Hours", "Offer_Side", "Offer_MW"))  # if there are such sets
    if data.given("End_Value"):
        yield "End_Value", None, "another reservoir has one"
    by_plant = cache(data.by_plant)

    def has(name: str, plant: str) -> bool:
        return plant in by_plant(name)

    for r in data.members("Reservoirs"):
        yield from _reservoir_needs(data, r, has)
    for rp in data.members("ROTR_Plants"):
        yield from _rotr_needs(data, rp, has)


def _reservoir_needs(data: StudyData, r: str, has: _Has) -> Iterator[Need]:
    for name in ("No_Units", "QP_Min", "QP_Max", "Abs_QT_Max", "Abs_Max_Gen_Cap"):
        yield name, r, ""
    if not (has("HK_Points", r) or "HK_Points" in data.damaged):
        yield "HK_Coef", r, ""
    if data.get("Run_Single_Res", r):
        yield "Single_Storage", r, f"{r} is held"
    else:
        yield from ((name, r, "") for name in ("Min_States", "Max_States"))
    if has("QT_Low_Coef", r) or has("QT_High_Coef", r):
        for name in ("QT_Low_Coef", "QT_High_Coef", "Max_QT_storage_Pt"):
            yield name, r, f"{r} has a turbine limit curve"
    if has("Max_Gen_Coef", r):
        for name in ("Max_Gen_Rule", "Max_Gen_storage_Pt"):
            yield name, r, f"{r} has a generation limit curve"


def _rotr_needs(data: StudyData, rp: str, has: _Has) -> Iterator[Need]:
    mode = data.get("Online_ROTR", rp)
    if mode == FIXED:
        yield fixed_generation_name(rp), None, f"{rp} is fixed"
    if mode == MODELLED:
        yield from ((name, rp, "") for name in ("No_Units", "Abs_QT_Max", "Abs_Max_Gen_Cap"))
        yield "HK_ROTR_Max", rp, f"{rp} is modelled, and a plant without an HK can only be off or fixed"
        if has("HK_ROTR_Scale", rp) or has("HK_ROTR_Power", rp):
            reason = "the HK curve needs both its scale and its power"
            yield from ((name, rp, reason) for name in ("HK_ROTR_Scale", "HK_ROTR_Power"))
    for name in ("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept"):
        if has(name, rp) and local_inflow_counts(data, rp):
            yield name, rp, f"{rp} has it in other stages"


def _row_of(name: str, key: Key) -> Key | None:
    """The stage, after the plant if there is one. None for an input that is not by stage."""
    index, plant = declared(name).index, fixed_plant(name)
    return (*[plant] * bool(plant), *key[: index.index("t") + 1]) if "t" in index else None


def _report_empty_rows(data: StudyData, gaps: list[_Gap]) -> Iterator[_Gap]:
    """A row of a sheet that is missing or empty is one fault, not one for each column. Yields the other gaps."""
    by_sheet: dict[str | None, set[Key | None]] = defaultdict(set)
    for gap in gaps:
        # Without the number of units, a row's other cells have not been read. An extension's row may have no others.
        stands_alone = gap.name == "No_Units" or declared(gap.name).is_extension
        keys = [key for key in gap.keys if not stands_alone or (gap.name, key) not in data.places]
        by_sheet[_sheet_of(data, gap.name)].update(_row_of(gap.name, key) for key in keys)
    reported = set()
    for sheet, rows in by_sheet.items():
        read = [(name, key) for (name, key), place in data.places.items() if key and place.source == sheet]
        filled = {_row_of(name, key) for name, key in read if key in data.given(name)}
        if sheet and (empty := sorted(row for row in rows - filled if row)):
            described = [" in ".join([*row[:-1], data.calendar.describe(row[-1])]) for row in empty]
            data.fault(sheet, f"there are no values for {_listed(described)}. Add rows that give them.")
            reported |= {(sheet, row) for row in empty}
    for name, keys, reason in gaps:
        if rest := [key for key in keys if (_sheet_of(data, name), _row_of(name, key)) not in reported]:
            yield _Gap(name, rest, reason)


def _sheet_of(data: StudyData, name: str) -> str | None:
    column = data.place(FIXED_GENERATION if fixed_plant(name) else name)
    return column.source if column.cell else None


def _listed(items: list[str]) -> str:
    return ", ".join(items[:_LISTED]) + (f" and {len(items) - _LISTED} more" if len(items) > _LISTED else "")


def _report(data: StudyData, gap: _Gap) -> None:
    name, keys, reason = gap
    declaration = declared(name)
    # A blank cell has a place of its own.
    blanks = list(dict.fromkeys(data.places[name, key] for key in keys if (name, key) in data.places))
    # A cell is read in the unit of its heading, which may not be the model's.
    unit = f", in {declaration.unit}" if declaration.unit and not any(blank.cell for blank in blanks) else ""
    since = f", since {reason}" if reason else ""
    words = (
        declaration.label if declaration.label[:2].isupper() else declaration.label[0].lower() + declaration.label[1:]
    )
    remedy = f"Give it ({words}{unit}){since}."
    if len(keys) == 1 and blanks:
        data.fault(blanks[0], f"{label(name, keys[0])} has no value. {remedy}")
        return
    place = data.place(name, *keys[0])
    if blanks and all(blank.cell for blank in blanks):
        place = Place(blanks[0].source, cell=_listed([str(blank.cell) for blank in blanks]))
    data.fault(place, f"there is no value for {_listed([label(name, key) for key in keys])}. {remedy}")
