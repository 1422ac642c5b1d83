"""`import_jade`."""

from collections.abc import Iterable
from pathlib import Path

from sdp_pyomo.formats.text import PathLike
from sdp_pyomo.inputs.jade.case import read_case
from sdp_pyomo.inputs.jade.importing import JadeImport, write_study
from sdp_pyomo.inputs.jade.settings import Choices


def import_jade(
    folder: PathLike,
    file: PathLike,
    *,
    year: int | None = None,
    week: int | None = None,
    weeks: int | None = None,
    discount: float | None = None,
    inflow_years: int | str | Iterable[int] | None = None,
    correlation_weeks: int | None = None,
    first_week_known: bool = False,
    inflows: PathLike | None = None,
    run_file: PathLike | None = None,
    scenario: str | None = None,
    overwrite: bool = False,
) -> JadeImport:
    """Write a JADE input folder as a study, in a .dat or .xlsx `file`.

    The keywords are the flags of `sdp-pyomo jade`. One that is left out comes from the folder's run.csv.
    The result has the `study`'s path, the starting `storage` for `solve`, and the `differences` from JADE's problem.
    """
    choices = Choices(
        run_file, inflows, scenario, year, week, weeks, discount, inflow_years, correlation_weeks, first_week_known
    )
    return write_study(read_case(Path(folder), choices), Path(file), overwrite)
