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
    """Write a JADE input folder as a study. A setting that is left out comes from the folder's run.csv.

    Args:
        folder: The JADE input folder.
        file: The .dat or .xlsx file to write.
        year: The year in which the study starts.
        week: Its first week.
        weeks: How many weeks it has.
        discount: Repeat the year for ever, with this yearly factor, such as 0.92. With 0, the horizon ends.
        inflow_years: The recorded years that are the outcomes, as "1970-2009" or "all". One makes the inflows known.
        correlation_weeks: Widen the inflows by JADE's adjustment for persistence over so many weeks.
        first_week_known: Give the first week its recorded inflows.
        inflows: The record of inflows, if it is not inflows.csv.
        run_file: The file of settings, if it is not run.csv.
        scenario: A folder in data_files, whose files replace the others.
        overwrite: Replace `file` if it exists.

    Returns:
        What was written. `study` is the path of the study, and `end_values` that of any cuts on which its horizon
        ends. `storage` has JADE's starting storages in cms-day, for `solve`. `differences` lists what was not carried
        over exactly, and `warnings` what was not read or looked doubtful.
    """
    choices = Choices(
        run_file, inflows, scenario, year, week, weeks, discount, inflow_years, correlation_weeks, first_week_known
    )
    return write_study(read_case(Path(folder), choices), Path(file), overwrite)
