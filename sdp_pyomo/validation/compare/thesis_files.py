"""Where the printed code writes its output (Appendix A), so as to point to files that were left out."""

from collections.abc import Collection, Iterable
from pathlib import Path

RESULTS_FOLDER = "Outputdata"
# Written before the code changes to the results folder. Each has the first quantity that it displays.
BESIDE_THE_MODEL = {
    "Inflow_Step.out": "Inflow_Step",
    "Prices.out": "Exp_Price",
    "spill.out": "Spill",
    "TSL.out": "Turbine_Release_ROTR",
    "HK.out": "HK_ROTR",
    "HK_ROTR.out": "HK_ROTR",
    "Gen.out": "Generation",
}
IN_RESULTS_FOLDER = (
    *("PV_Final.out", "PV.out", "Optimum_Policy.out", "MVW_*.out", "MVE_*.out", "Trade_Stats.out", "FB.out"),
    *("Turbine_Limits.out", "HK_rough.out", "Final_Results_Listed.out"),
)


def is_thesis_output(path: Path) -> bool:
    return any(Path(path.name.lower()).match(pattern.lower()) for pattern in (*BESIDE_THE_MODEL, *IN_RESULTS_FOLDER))


def outputs_nearby(named: Iterable[Path], read: Collection[Path]) -> list[Path]:
    """The thesis's output files that lie beside, above or below those named, and whose real paths are not `read`."""
    folders: list[Path] = []
    for path in named:
        folder = path if path.is_dir() else path.parent
        folders += [folder, folder / RESULTS_FOLDER]
        # The code renames its results folder, and misspells the new name.
        if path.is_dir() or folder.resolve().name.lower().startswith((RESULTS_FOLDER.lower(), "ouputdata")):
            folders.append(folder / ".." if folder.name in ("", "..") else folder.parent)
    found = {
        file.resolve(): file
        for folder in dict.fromkeys(folders)
        for file in sorted(folder.glob("*"))
        if is_thesis_output(file) and file.is_file()
    }
    return [file for real, file in found.items() if real not in read]
