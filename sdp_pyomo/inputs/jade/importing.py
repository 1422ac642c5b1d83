"""Makes the study that is nearest to a JADE case, and writes it."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from sdp_pyomo.formats.text import csv_text, refuse_existing, write_text
from sdp_pyomo.inputs.cut_table import cut_headings
from sdp_pyomo.inputs.editing import write_study_file
from sdp_pyomo.inputs.jade.case import Case
from sdp_pyomo.inputs.jade.charges import add_charges
from sdp_pyomo.inputs.jade.draft import MM3, Draft, tidy
from sdp_pyomo.inputs.jade.power_inputs import add_power
from sdp_pyomo.inputs.jade.water_inputs import add_rivers, datum
from sdp_pyomo.model.data.calendar import WEEKLY
from sdp_pyomo.model.data.formulation import Formulation
from sdp_pyomo.study.prepare import prepare


@dataclass(frozen=True)
class JadeImport:
    """What was written, and how it differs from JADE's problem."""

    study: Path
    end_values: Path | None  # the file of cuts on which the horizon ends. There is none where the year repeats.
    storage: dict[str, float]  # cms-day: JADE's starting storages, for `solve`
    differences: list[str]  # what is not carried over, or only approximately
    warnings: list[str]  # what was not read, or looked doubtful


def draft_study(case: Case) -> Draft:
    draft, stages, discount = Draft(case), case.settings.stages, case.settings.discount
    draft.put("Stages_Per_Year", WEEKLY.per_year)
    draft.put("Start_Months", stages[0])
    draft.put("End_Months", stages[-1])
    draft.put("Int_Rate", WEEKLY.stage_rate(1 / discount - 1) if discount else 0.0)
    draft.put("Show_Storage_In", "Mm3")
    plants = add_rivers(draft)
    add_power(draft)
    add_charges(draft, plants)
    return draft


def write_study(case: Case, path: Path, overwrite: bool) -> JadeImport:
    draft = draft_study(case)
    end_values = path.with_name(f"{path.stem}.end.csv") if case.terminal_values else None
    if end_values:
        draft.put("End_From", str(end_values))
        for own in (path, end_values):
            refuse_existing(own, overwrite)
    checked = prepare(draft.data, formulation=Formulation.named("linear"))
    write_study_file(checked, path, overwrite)
    if end_values:
        write_text(end_values, csv_text([cut_headings(checked)[1:], *_end_cuts(draft)]))
    warnings = [*map(str, case.notes), *checked.all_warnings]
    return JadeImport(path, end_values, starting_storage(case), draft.differences, warnings)


def starting_storage(case: Case) -> dict[str, float]:
    """By lake, in cms-day."""
    return {r: tidy(MM3 * (datum(lake) + lake.start)) for r, lake in case.rivers.lakes.items()}


def _end_cuts(draft: Draft) -> Iterator[list[float]]:
    """The intercept in M$, and each reservoir's slope in M$ per cms-day.

    As in JADE, the value is that of the energy stored less that of the whole curve, so it is never above 0.
    """
    rivers, steps = draft.case.rivers, draft.case.terminal_values
    content = [24 * rivers.specific_power.get(r, 0.0) for r in draft.data.members("Reservoirs")]  # MWh per cms-day
    contingent = sum(24 * rivers.specific_power[r] * MM3 * datum(lake) for r, lake in rivers.lakes.items())  # MWh
    yield [0.0] * (1 + len(content))
    value = 0.0  # $, at the top of a step
    for (top, price), (bottom, _) in reversed(list(zip(steps, [(0.0, 0.0), *steps], strict=False))):
        yield [(value - price * (top + contingent)) / 1e6, *(price * own / 1e6 for own in content)]
        value -= price * (top - bottom)
