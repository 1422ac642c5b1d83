"""Rewrites the generated blocks of the pages: `python -m docs.generate [PAGE ...]`. A test checks them.

A block lies between the lines `<!-- generated: NAME -->` and `<!-- end -->`, where NAME is one of `GENERATORS`.
"""

import sys
from pathlib import Path

from docs.tools import api, commands, declared, input_tables, measured, thesis_map
from docs.tools.pages import GENERATED, pages

GENERATORS = {
    generator.__name__: generator
    for generator in (
        api.python_api,
        commands.commands,
        declared.simulation_columns,
        declared.dispatch_columns,
        declared.report_figures,
        thesis_map.thesis_inputs,
        thesis_map.thesis_formulas,
        input_tables.inputs,
        input_tables.workbook_sheets,
        input_tables.unit_sizes,
        input_tables.study_limits,
        input_tables.grid_limits,
        measured.headline,
        measured.switch_effects,
        measured.demo_energy,
        measured.extensions_in_turn,
    )
}


def current_text(page: Path) -> str:
    def rewritten(block):
        if block[2] not in GENERATORS:
            raise LookupError(f"{page}: no generator is named {block[2]}. The names are {', '.join(GENERATORS)}.")
        return block[1] + GENERATORS[block[2]]() + block[3]

    return GENERATED.sub(rewritten, page.read_text(encoding="utf-8"))


if __name__ == "__main__":
    for page in [*map(Path, sys.argv[1:])] or pages():
        page.write_text(current_text(page), encoding="utf-8")
