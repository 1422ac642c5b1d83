"""All that a JADE folder says of one problem."""

from dataclasses import dataclass
from pathlib import Path

from sdp_pyomo.errors import Problem
from sdp_pyomo.formats.text import file_error
from sdp_pyomo.inputs.jade.demand import Demand, Tranche, read_demand, read_tranches
from sdp_pyomo.inputs.jade.folder import Folder
from sdp_pyomo.inputs.jade.inflows import Inflows, read_inflows
from sdp_pyomo.inputs.jade.power import Supply, read_supply
from sdp_pyomo.inputs.jade.settings import Choices, Settings, read_settings
from sdp_pyomo.inputs.jade.water import Rivers, read_rivers, read_terminal_values


@dataclass(frozen=True)
class Case:
    folder: Path
    settings: Settings
    demand: Demand
    tranches: list[Tranche]
    supply: Supply
    rivers: Rivers
    inflows: Inflows
    terminal_values: list[tuple[float, float]]  # MWh and $/MWh. There are none where the year repeats.
    notes: list[Problem]  # on what was not read, or looked doubtful

    def limit_cost(self, own: float | None, penalty: float) -> float:
        """In $ for a cms for an hour: an arc's own cost, or else a penalty in $/MWh on the richest lake's water."""
        return penalty * max(self.rivers.specific_power.values()) if own is None else own


def read_case(path: Path, choices: Choices) -> Case:
    if not path.is_dir():
        raise file_error(path, "there is no such folder. Name a JADE input folder, such as Input/test1.")
    notes: list[Problem] = []
    settings = read_settings(path, choices, notes)
    folder = Folder(path, settings.scenario, notes)
    demand = read_demand(folder, settings.weeks)
    rivers = read_rivers(folder, settings, demand.nodes)
    record = Path(choices.inflows) if choices.inflows else folder.file("inflows.csv")
    case = Case(
        path,
        settings,
        demand,
        read_tranches(folder, demand),
        read_supply(folder, demand, rivers.stations, settings.loss_model),
        rivers,
        read_inflows(record, rivers.places, settings, notes),
        [] if settings.discount else read_terminal_values(folder),
        notes,
    )
    if dry := [lake for lake in rivers.lakes if lake not in case.inflows.places]:
        raise file_error(record, f"it has no column for the lake {dry[0]}. Add one, even if it is all 0.")
    folder.note_unread_files(record)
    return case
