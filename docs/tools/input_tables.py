"""Reference tables of what a study may hold: its inputs, the workbook's sheets, the units and the limits on size."""

from itertools import accumulate, groupby

from docs.tools.markdown import cell, table
from sdp_pyomo.formats.units import convert_factor
from sdp_pyomo.inputs.workbook import layout
from sdp_pyomo.inputs.workbook.columns import Table
from sdp_pyomo.model.data.schema import Declaration, declarations
from sdp_pyomo.model.numerics.sizes import MEMORY_LIMIT
from sdp_pyomo.study import limits, size
from sdp_pyomo.study.soundness import LONGEST_HORIZON

# Each section of the table of inputs, by the input that starts it.
SECTIONS = {
    "Plants": "Plants and stages",
    "Inflows": "Inflows, storage and grids",
    "No_Units": "Plant limits",
    "HK_Coef": "Curves and local inflows",
    "Load": "Load and market",
    "Stages_Per_Year": "Weeks and horizons",
    "FB_Points": "Curves by points",
    "Corridor_Cost": "Priced limits and withdrawals",
    "Regimes": "Regimes and risk",
    "Blocks": "Blocks and offers",
    "Downstream": "Networks",
    "Study_Name": "How results are shown",
}
# The usual spellings of units, by the model's own. The reader knows many more.
SPELLINGS = {
    "cms": ("m³/s", "cumecs", "cfs", "kcfs", "l/s", "ML/day"),
    "cms-day": ("m3", "ML", "dam3", "Mm3", "hm3", "GL", "km3", "acre-ft", "kaf", "MAF", "TMC", "cfs-days"),
    "m": ("ft",),
    "MWh": ("kWh", "GWh", "TWh", "MW-month", "MWmês"),
    "MW": ("GW", "average MW", "aMW", "MWmed"),
    "$/MWh": ("cents/kWh", "øre/kWh", "p/kWh", "$/kWh"),
    "MW per cms": ("MW/kcfs", "kWh/m3"),
}


def inputs() -> str:
    def row(found: Declaration) -> tuple[str, ...]:
        index = f"[{','.join(found.index)}]" if found.index else ""
        default = "" if found.default is None else f"; the default is {found.default:g}"
        unit = f" ({cell(found.unit)})" * bool(found.unit)
        meaning = f"**{found.label}**{unit}. {cell(found.meaning)} *Allowed: {found.allowed}{default}.*"
        return f"{'set ' * found.is_set}`{found.name}{index}`", meaning

    titles = accumulate(map(SECTIONS.get, declarations()), lambda last, title: title or last)
    sections = groupby(zip(titles, declarations().values(), strict=True), key=lambda pair: pair[0])
    headings = ["Name", "Label, unit and meaning"]
    return "\n".join(
        f"### {title}\n\n{table(headings, (row(found) for _, found in own), 2)}" for title, own in sections
    )


def workbook_sheets() -> str:
    def row(sheet: Table) -> tuple[str, ...]:
        names = [column.label for column in sheet.with_regimes(["*regime*"]).columns]
        headings = ", ".join(names) + ", and one for each reservoir" * bool(sheet.by_reservoir)
        if sheet is layout.SETTINGS:
            headings += f". Its rows are {', '.join(setting.label for setting in layout.SETTING_ROWS)}."
        return sheet.sheet, cell(sheet.purpose), headings

    record = layout.RECORD, cell(layout.RECORD_PURPOSE), "Year, Month, and one for each plant"
    return table(["Sheet", "What it holds", "Columns"], [*map(row, layout.TABLES), record], 3)


def unit_sizes() -> str:
    def sizes(wanted: str) -> str:
        equal = groupby(SPELLINGS[wanted], key=lambda stated: f"{convert_factor(stated, wanted):,.7g}")
        return "; ".join(f"{' or '.join(f'`{name}`' for name in names)} = {size}" for size, names in equal)

    return table(["The model's unit", "Other units, and their size in it"], [(cell(u), sizes(u)) for u in SPELLINGS], 2)


def grid_limits() -> str:
    most = {
        "Memory, in GB": MEMORY_LIMIT / 1e9,
        "States × combinations of releases, over all stages and regimes": size.PAIR_LIMIT,
        "The same, under `--method lp`": size.LP_LIMIT,
        "The same × combinations of inflows, and more for blocks, on the `numpy` engine": size.NUMPY_LIMIT,
        "The same × combinations of inflows, plus each river's own tables, on the `pyomo` engine": size.PYOMO_LIMIT,
    }
    return table(["What is counted", "Limit"], [(what, f"{count:,.0f}") for what, count in most.items()])


def study_limits() -> str:
    most = limits.MOST_MEMBERS | {
        "Stages": LONGEST_HORIZON,
        "Outcomes in a stage": limits.MOST_OUTCOMES,
        "Under `linear`: stages × blocks × (plants + offers + zones + lines)": limits.MOST_DECISIONS,
        "Under `linear`: stages × regimes × outcomes × (plants + zones × blocks)": limits.MOST_OUTCOME_VALUES,
    }
    return table(["What is counted", "Limit"], [(what, f"{count:,}") for what, count in most.items()])
