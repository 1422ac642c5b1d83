"""Reference tables of what the code declares."""

from docs.tools.markdown import cell, table
from sdp_pyomo.model.data.schema import declarations


def inputs() -> str:
    def row(found):
        index = f"[{','.join(found.index)}]" if found.index else ""
        meaning = cell(f"{found.label}: {found.meaning}")
        default = "" if found.default is None else f"{found.default:g}"
        return f"{'set ' * found.is_set}`{found.name}{index}`", cell(found.unit), found.allowed, default, meaning

    return table(["Name", "Unit", "Allowed", "Default", "Meaning"], map(row, declarations().values()), 5)
