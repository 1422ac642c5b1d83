"""What a solve prints of its answer, whichever method found it."""

from collections.abc import Mapping

from sdp_pyomo.cli.printing import print_facts, print_paragraph, print_table, print_warnings
from sdp_pyomo.inputs.own_units import Units
from sdp_pyomo.outputs import headline, reservoir_choice, usual_values
from sdp_pyomo.outputs.overview import overview
from sdp_pyomo.outputs.presentation import formulation_caveat, summary_positions
from sdp_pyomo.outputs.solve_facts import run_facts
from sdp_pyomo.results.solved_study import SolvedStudy

LARGEST_IN_FULL = 2  # of many reservoirs, those that have a table by stage


def print_answer(run: SolvedStudy, more_facts: Mapping[str, str] | None = None) -> None:
    print_facts({**run_facts(run), **(more_facts or {})})
    print_warnings([*run.warnings, *usual_values.doubts_of_pinned(run)])
    print()
    print_paragraph(f"{formulation_caveat(run) or ''} {headline.conclusion(run)}".strip())
    shown, labels, reservoirs = summary_positions(run), run.labels, reservoir_choice.shown_reservoirs(run)
    if table := overview(run):
        print(f"\n{table.title}")
        print_table(table.headings, table.rows, [f"z,.{count}f" for count in table.decimals], table.groups)
        print(f"The largest {LARGEST_IN_FULL} follow by {run.calendar.noun}. results.xlsx has them all.")
        reservoirs = reservoir_choice.largest(run, LARGEST_IN_FULL)
    for r in reservoirs:
        measures = headline.measures(run, r)
        when = " in the first year" * (len(labels) > len(run.first_year))
        print(f"\n{r}: the storage that the policy reaches{when}, and the marginal value there")
        print_table(
            [run.calendar.noun.title(), *usual_values.USUAL * len(measures)],
            [[labels[at], *(value for measure in measures for value in measure.values[:, at])] for at in shown],
            ["", *(f"z,.{measure.decimals}f" for measure in measures for _ in usual_values.USUAL)],
            groups={1 + at * len(usual_values.USUAL): measure.heading for at, measure in enumerate(measures)},
        )
    print()
    print_paragraph(headline.usual_explained(run))
    if note := headline.why_negative(run, (usual_values.at_usual(run, f"MVE_{r}")[:, shown] for r in run.moving)):
        print_paragraph(note)


def print_start(run: SolvedStudy, storage: Mapping[str, float]) -> None:
    """The marginal values at the storages, in cms-day, from which the first stage starts."""
    t, units, shown = run.horizon.stages[0], Units(run.data), reservoir_choice.shown_reservoirs(run)
    volume, storages = units.across("cms-day", shown, [storage[r] for r in shown])
    MVE, MVW = ([float(run.value(t, f"{kind}_{r}", storage)) for r in shown] for kind in ("MVE", "MVW"))
    print(f"\nAt the start of {run.calendar.describe(t)}{f', when {run.regime}' * bool(run.regime)}")
    print_table(
        ["Reservoir", f"Storage, {volume}", *map(units.money, ("MVE, $/MWh", "MVW, $ per cms-hour"))],
        zip(shown, storages, MVE, MVW, strict=True),
        ["", ",.6g", "z,.2f", "z,.2f"],
    )
