"""The energy contents by which a workbook's storages in GWh, and its inflows in GWh or MW, are converted.

A content is taken at the middle of the storage range, and the range may itself be in GWh. So the few sheets that a
content rests on are read again, each time with the contents that the last reading gave, until those stop changing.
"""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial

from sdp_pyomo.errors import BadValue
from sdp_pyomo.inputs.energy_content import content_of
from sdp_pyomo.inputs.workbook.conversion import ContentOf, Reported
from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.study.builtin import fill_built_in_curves
from sdp_pyomo.study.indices import spread_defaults

_FIRST_GUESS = 1e9  # so large that the first reading takes each HK curve near a storage of 0, where it surely holds
_MOST_READINGS = 100
_SETTLED = 1e-14  # relatively
_INPUTS = {"Plants", "Reservoirs", "Upstream", "Downstream", "Online_ROTR", "HK_ROTR_Max", "HK_Coef", "HK_Points"}
_INPUTS |= {"Min_States", "Max_States", "Run_Single_Res", "Single_Storage"}


class Contents:
    def __init__(self, read: Callable[[ContentOf], StudyData]) -> None:
        """`read` gives the plants, their links, ranges and curves. It is not called unless a content is asked for."""
        self._read = read
        self.used: dict[str, float] = {}

    def __call__(self, r: str) -> float:
        data, unsettled = self._settled
        if data.damaged & _INPUTS:
            raise Reported
        content = content_of(data, r)
        if r in unsettled:
            raise BadValue(
                f"the HK of {r} changes so fast with storage that no one volume holds this energy. Check its curve, "
                "or give its storage as a volume."
            )
        return self.used.setdefault(r, content)

    @cached_property
    def _settled(self) -> tuple[StudyData, set[str]]:
        """The last reading, and the reservoirs whose contents were still changing."""
        found: dict[str, float] = {}
        for _ in range(_MOST_READINGS):
            before = found
            data = _with_built_in_curves(self._read(partial(_guess, before)))
            found = _contents_of(data)
            unsettled = {r for r in found if not math.isclose(found[r], before.get(r, 0), rel_tol=_SETTLED)}
            if not unsettled:
                break
        return data, unsettled


def _guess(known: dict[str, float], r: str) -> float:
    return known.get(r, _FIRST_GUESS)


def _contents_of(data: StudyData) -> dict[str, float]:
    """Those that are known, and above 0."""
    found = {}
    for r in data.members("Reservoirs"):
        with suppress(BadValue):
            found[r] = content_of(data, r)
    return found


def check_contents_hold(data: StudyData, used: dict[str, float], workbook: str) -> None:
    """Other files of the study are read after the workbook, and may change what its water makes."""
    if not used or data.problems:
        return
    now = _contents_of(_with_built_in_curves(data))
    for r in [r for r in used if not math.isclose(now.get(r, 0), used[r], rel_tol=1e-9)][:1]:
        data.fault(
            workbook,
            f"it gives the water of {r} as energy, but the study's other files change what that water makes. "
            "Put the plants, their links and their HK in the workbook, or give the water as a volume or a flow.",
        )


def _with_built_in_curves(data: StudyData) -> StudyData:
    data = data.copy()
    data.values |= {"Start_Months": {(): 1}, "End_Months": {(): 1}}  # no content depends on the horizon
    spread_defaults(data)
    fill_built_in_curves(data)
    return data
