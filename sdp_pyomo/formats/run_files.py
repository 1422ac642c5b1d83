"""The names of the files in a run folder. `docs/run-folder.md` describes them."""

RECORD, STUDY, VALUES, LAST_PV_FIN = "run.json", "study.dat", "water_values.csv", "last_PV_Fin.csv"
RESULTS, REPORT, AMPL_OUT = "results.xlsx", "report.html", "ampl_out"
SIMULATION_TABLE, SIMULATION_WORKBOOK, CORRIDOR = "simulation.csv", "simulation.xlsx", "corridor.dat"
SWEEP_CASE = "case.json"
