"""From JADE's places and arcs to a study's plants.

In JADE any number of arcs leave a place, and each has its own limits. A plant has two ways out, `Downstream` and
`Spill_To`, and its limits are on both together. So:

    a place with one way out     is one plant, with the station or the limits of that way
    a place with two             is a fork, with an HK of 0. A way with a station or a limit is a plant below it.
    a place with more            is a chain of forks

`Downstream` is the way on which water makes the most energy, since a lake's energy content follows it.
"""

from dataclasses import dataclass
from itertools import count

from sdp_pyomo.inputs.jade.table import Names
from sdp_pyomo.inputs.jade.water import SEA, Arc, Rivers


@dataclass(frozen=True)
class Plant:
    name: str
    arc: Arc | None  # whose station and limits it has. A fork has none.
    Downstream: str | None  # None is the sea
    Spill_To: str | None = None  # None is Downstream

    @property
    def HK(self) -> float:
        return self.arc.station.HK if self.arc and self.arc.station else 0.0


def plants_of(rivers: Rivers, reservoirs: list[str]) -> list[Plant]:
    """Each comes before those below it. `reservoirs` are the places that store water or have an inflow."""
    taken, plants = Names("plant", rivers.places), list[Plant]()
    plant_at: dict[str, str | None] = {SEA: None}
    richest = {SEA: 0.0}  # MW per cms, from a place to the sea

    def power(arc: Arc) -> float:
        return (arc.station.HK if arc.station else 0.0) + richest[arc.to]

    def add(name: str, arc: Arc | None, *below: str | None) -> str:
        plants.append(Plant(name, arc, *below))
        return name

    def way(arc: Arc, needs_a_plant: bool) -> str | None:
        """The plant that first takes the water that goes this way."""
        if not (arc.station or arc.has_limits or needs_a_plant):
            return plant_at[arc.to]
        name = arc.station.name if arc.station else f"{arc.origin}_to_{arc.to}"
        return add(free_name(name, taken), arc, plant_at[arc.to])

    for place in rivers.upwards:
        best, *others = sorted(rivers.outlets(place), key=power, reverse=True)
        richest[place] = power(best)
        if not others:
            station = best.station if place not in reservoirs else None
            name = free_name(station.name, taken) if station and station.name != place else place
            plant_at[place] = add(name, best, plant_at[best.to])
            continue
        # Spill_To cannot name the sea, so the last way needs a plant if it leads there.
        rest = way(others[-1], needs_a_plant=others[-1].to == SEA)
        for arc in reversed(others[:-1]):
            rest = add(free_name(f"{place}_fork", taken), None, way(arc, False), rest)
        plant_at[place] = add(place, None, way(best, False), rest)
    return _river_by_river(plants)


def free_name(wanted: str, taken: Names) -> str:
    names = (f"{wanted}_{number}" if number > 1 else wanted for number in count(1))
    return taken.add(next(name for name in names if not taken.find(name)))


def _river_by_river(plants: list[Plant]) -> list[Plant]:
    """So that a river's plants stand together in tables, from the top down."""
    ordered: dict[str, Plant] = {}

    def visit(plant: Plant) -> None:
        for above in plants:
            if plant.name in (above.Downstream, above.Spill_To) and above.name not in ordered:
                visit(above)
        ordered[plant.name] = plant

    for plant in plants:
        if plant.Downstream is None:
            visit(plant)
    return list(ordered.values())
