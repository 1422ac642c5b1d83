"""The names of the files in a run folder. `docs/reference/run-folder.md` describes them."""

RECORD, STUDY, VALUES, LAST_PV_FIN = "run.json", "study.dat", "water_values.csv", "last_PV_Fin.csv"
RESULTS, REPORT, AMPL_OUT = "results.xlsx", "report.html", "ampl_out"
SIMULATION_TABLE, SIMULATION_WORKBOOK, CORRIDOR = "simulation.csv", "simulation.xlsx", "corridor.dat"
DISPATCH_TABLE = "dispatch.csv"
CUTS, END_CUTS, VISITED, TRAINING = "cuts.csv", "end_cuts.csv", "visited.csv", "training.npz"  # of a linear run
SWEEP_CASE = "case.json"
CHECKSUMS, KEPT = "checksums.json", "kept"

SOLUTION_FILES = (RECORD, STUDY, VALUES, LAST_PV_FIN)  # all that is needed to open a run
LINEAR_FILES = (CUTS, END_CUTS, VISITED, TRAINING)
_FROM_A_SOLUTION = (RESULTS, REPORT, AMPL_OUT, SIMULATION_TABLE, SIMULATION_WORKBOOK, CORRIDOR, DISPATCH_TABLE)
# A new solve makes whatever has one of these names stale.
RUN_FILES = (*SOLUTION_FILES, *_FROM_A_SOLUTION, SWEEP_CASE, CHECKSUMS)
