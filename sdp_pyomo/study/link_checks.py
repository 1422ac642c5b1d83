"""Checks of where each plant's water goes, in a study that has `Downstream` or `Spill_To`."""

from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise

from sdp_pyomo.errors import Place, suggestion
from sdp_pyomo.model.data.assembly import MODELLED
from sdp_pyomo.model.data.study_data import StudyData, label
from sdp_pyomo.study.builtin import BUILT_IN
from sdp_pyomo.study.doubts import listed

LINKS = ("Downstream", "Spill_To")
_LONGEST_ROUTE = 8  # plants named in a message
_Links = dict[tuple[str, str], tuple[str, str]]  # by the plants above and below: the input that says so, and its index


def has_links(data: StudyData) -> bool:
    return any(data.given(name) or name in data.damaged for name in LINKS)


def check_links(data: StudyData) -> None:
    """It follows `check_rivers`, which has checked `Upstream` alone."""
    _check_targets(data)
    if "Upstream" in data.damaged:
        return
    links = _links(data)
    for loop in loops(links):
        _report_loop(data, links, loop)
    if not data.damaged & {"Upstream", *LINKS}:
        _check_water_arrives(data, links)
        _warn_of_overruled_upstream(data, links)
        _warn_of_unused_regressions(data)


def check_plants_have_a_kind(data: StudyData) -> None:
    """A grid lets water pass through a plant that is of neither kind. The linear program has no place for one."""
    known = dict.fromkeys(data.members("Reservoirs") + data.members("ROTR_Plants"))
    for (above, below), (name, p) in _links(data).items():
        if name == "Upstream" and above in known and below not in known:
            data.fault(data.place(name, p), f"Upstream[{p}] is {above}, but {_has_no_kind(below)}")


def _has_no_kind(plant: str) -> str:
    return f"{plant} is in neither Reservoirs nor ROTR_Plants, so it cannot take water. Add it to one of them."


def _check_targets(data: StudyData) -> None:
    known = dict.fromkeys(data.members("Reservoirs") + data.members("ROTR_Plants"))
    for name in LINKS:
        for (p,), target in list(data.given(name).items()):
            if target in known:
                continue
            if target in data.members("Plants"):
                fault = f"but {_has_no_kind(target)}"
            elif target.lower() in ("", "sea", "none"):
                fault = "which is not in Plants. Water reaches the sea from a plant that names none, so leave it out."
            else:
                fault = f"which is not in Plants. {suggestion(target, known)}"
            data.fault(data.place(name, p), f"{label(name, (p,))} is {target or repr(target)}, {fault}")
            data.damaged.add(name)
            del data.values[name][p,]


def _links(data: StudyData) -> _Links:
    given = data.given("Downstream")
    links = {(above, p): ("Upstream", p) for (p,), above in data.given("Upstream").items() if (above,) not in given}
    for name in LINKS:
        for (p,), below in data.given(name).items():
            links.setdefault((p, below), (name, p))
    return links


def loops(links: Iterable[tuple[str, str]]) -> Iterator[list[str]]:
    """Loops that share no plant, each in the order of its links. Those that overlap are likely to have one cause."""
    links = list(links)
    while True:
        order = TopologicalSorter[str]()
        for start, end in links:
            order.add(end, start)
        try:
            return order.prepare()
        except CycleError as error:
            yield (loop := error.args[1][:-1])
            links = list(filter(set(loop).isdisjoint, links))


def _report_loop(data: StudyData, links: _Links, loop: list[str]) -> None:
    """At the link that is likeliest to be wrong. The message gives the places of the others."""
    position = {p: at for at, p in enumerate(data.members("Plants"))}

    def innocence(pair: tuple[str, str]) -> tuple[bool, bool, bool, int]:
        """A change has no line or cell, and is suspected first. Then a spill, and then the link furthest up Plants."""
        place = data.place(*links[pair])
        is_in_a_file, is_spill = bool(place.line or place.cell), links[pair][0] == "Spill_To"
        return place == BUILT_IN, is_in_a_file, not is_spill, position[pair[1]] - position[pair[0]]

    pairs = list(pairwise([*loop, loop[0]]))
    at = pairs.index(min(pairs, key=innocence))
    pairs = pairs[at:] + pairs[:at]
    (name, p), *others = causes = [links[pair] for pair in pairs]
    route = [pairs[0][0], *(below for _, below in pairs)]
    if len(route) > _LONGEST_ROUTE:
        route[_LONGEST_ROUTE - 2 : -1] = [f"{len(route) - _LONGEST_ROUTE + 1} more plants"]
    named = [f"{name}[{p}]", *(f"{label(other, (q,))} ({data.place(other, q)})" for other, q in others)]
    data.fault(
        data.place(name, p),
        f"the water flows in a loop, from {' to '.join(route)}, by {listed(named)}. "
        f"Change or remove {'one of those' if others else 'it'}, so that all water reaches the sea.",
    )
    data.damaged.update(name for name, _ in causes)


def _check_water_arrives(data: StudyData, links: _Links) -> None:
    known = dict.fromkeys(data.members("Reservoirs") + data.members("ROTR_Plants"))
    fed = {below for above, below in links if above in known}
    for rp in data.members("ROTR_Plants"):
        if data.get("Online_ROTR", rp) == MODELLED and rp not in fed:
            data.fault(
                data.place("Online_ROTR", rp),
                f"{rp} is modelled, but no plant's water reaches it. Name it in the Downstream or Spill_To of the "
                f"plant above it, or set Online_ROTR[{rp}] to 0 or 2.",
            )


def _warn_of_overruled_upstream(data: StudyData, links: _Links) -> None:
    for (p,), above in data.given("Upstream").items():
        if (above, p) not in links and data.place("Upstream", p) != BUILT_IN:
            data.warn(
                data.place("Upstream", p),
                f"Upstream[{p}] is {above}, but Downstream[{above}] is {data.get('Downstream', above)}, and the "
                f"water follows that. Remove Upstream[{p}] if that is meant.",
            )


def _warn_of_unused_regressions(data: StudyData) -> None:
    """A local inflow is a regression on the reservoirs above, and "above" follows the turbine flow alone."""
    on_a_river = data.links.in_a_reach
    unused: dict[str, Place] = {}
    for name in ("Inflow_ROTR_Slope", "Inflow_ROTR_Intercept"):
        for (rp, t), value in data.given(name).items():
            if value and rp not in on_a_river and data.get("Online_ROTR", rp) == MODELLED:
                unused.setdefault(rp, data.place(name, rp, t))
    for rp, place in unused.items():
        data.warn(
            place,
            f"the local inflow of {rp} is not counted, since no reservoir's Downstream leads to it. To give it an "
            "inflow of its own, make it a reservoir whose Min_States and Max_States are equal.",
        )
