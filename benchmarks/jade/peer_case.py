"""Runs in the peer's Python: writes its case folder from the JSON that `race.described` makes of a study.

Every plant is one of its hydros, and `Spill_To` is a diversion. Offers are its thermals, and each pair of lines is one
of its lines. A list in the JSON has a value for each stage.
"""

import json
import sys
from datetime import date, timedelta
from itertools import accumulate
from pathlib import Path

import numpy as np

from benchmarks.sddp import novomodelo_case as case

FIRST_DAY = date(2031, 1, 1)
BORN = {"operational_start_date": str(FIRST_DAY)}


def write_case(folder: Path, system: dict, settings: case.Settings, scheduler: str) -> None:
    documents = case.system_documents([], []) | _water(system) | _power(system) | {"config": case.config(settings)}
    documents["penalties"]["bus"]["deficit_segments"][0]["cost"] = system["Shortage_Cost"]
    documents["config"]["simulation"]["enabled"] = False
    documents["config"]["training"]["parallelism"] = {"backward_scheduler": {"method": scheduler}}
    dates = [
        str(FIRST_DAY + timedelta(days))
        for days in accumulate((round(sum(own) / 24) for own in system["hours"]), initial=0)
    ]
    stages = [
        {"id": t, "start_date": dates[t], "end_date": dates[t + 1], "num_openings": len(system["inflows"][t])}
        | {"blocks": [{"id": b, "name": f"block_{b}", "hours": own} for b, own in enumerate(hours)]}
        for t, hours in enumerate(system["hours"])
    ]
    documents["stages"] = {"policy_graph": {"type": "finite_horizon", "annual_discount_rate": 0}, "stages": stages}
    tables = case.scenario_tables({}, dict(enumerate(map(np.array, system["inflows"]))))
    case.write_files(folder, documents, tables | _tables(system))


def _water(system: dict) -> dict:
    hydros, models, model = [], [], {"model": "constant_productivity"}
    for p, plant in enumerate(system["plants"]):
        flow = max(plant["flow"])
        limits = {
            "min_turbined_m3s": 0,
            "max_turbined_m3s": flow,
            "min_generation_mw": 0,
            "max_generation_mw": flow * plant["HK"],
        }
        hydros.append(
            {"id": p, "name": plant["name"], **BORN, "downstream_id": plant["Downstream"]}
            | {"diversion": None if plant["Spill_To"] == plant["Downstream"] else {"downstream_id": plant["Spill_To"]}}
            | {"reservoir": {"min_storage_hm3": 0, "max_storage_hm3": plant["top"] * case.HM3}}
            | {"outflow": {"min_outflow_m3s": plant["least"], "max_outflow_m3s": plant["most"] and max(plant["most"])}}
            | {
                "generation": model | limits,
                "unit_groups": [{"id": 0, "name": "all", "bus_id": plant["zone"], **limits}],
            }
            | {"penalties": {f"outflow_violation_{side}_cost": cost for side, cost in plant["costs"].items() if cost}}
        )
        ranges = [model | {"start_stage_id": 0, "end_stage_id": None, "productivity_mw_per_m3s": plant["HK"]}]
        models.append({"hydro_id": p, "selection_mode": "stage_ranges", "stage_ranges": ranges})
    storage = [{"hydro_id": p, "value_hm3": plant["start"] * case.HM3} for p, plant in enumerate(system["plants"])]
    return {
        "system/hydros": {"hydros": hydros},
        "system/hydro_production_models": {"production_models": models},
        "initial_conditions": {"storage": storage, "filling_storage": []},
    }


def _power(system: dict) -> dict:
    thermals = [
        {"id": o, "name": f"offer_{o}", **BORN, "bus_id": offer["zone"], "cost_per_mwh": offer["price"][0]}
        | {"generation": {"min_mw": 0, "max_mw": max(offer["MW"])}}
        for o, offer in enumerate(system["offers"])
    ]
    lines = [
        {"id": at, "name": f"line_{at}", **BORN, "source_bus_id": line["from"], "target_bus_id": line["to"]}
        | {"capacity": {"direct_mw": max(line["forth"]), "reverse_mw": max(line["back"])}}
        for at, line in enumerate(system["lines"])
    ]
    factors = [
        {
            "bus_id": n,
            "stage_id": t,
            "block_factors": [{"block_id": b, "factor": own / np.mean(MW)} for b, own in enumerate(MW)],
        }
        for n, by_stage in enumerate(system["net_load"])
        for t, MW in enumerate(by_stage)
    ]
    return {
        "system/buses": {"buses": [{"id": n, "name": f"zone_{n}", **BORN} for n in range(len(system["net_load"]))]},
        "system/thermals": {"thermals": thermals},
        "system/lines": {"lines": lines},
        "scenarios/load_factors": {"load_factors": factors},
    }


def _tables(system: dict) -> dict:
    def by_stage(things: list[dict], *keys: str) -> list[tuple]:
        stages = range(len(system["hours"]))
        return [(at, t, *(own[key] and own[key][t] for key in keys)) for at, own in enumerate(things) for t in stages]

    loads = [(n, t, np.mean(MW), 0.0) for n, own in enumerate(system["net_load"]) for t, MW in enumerate(own)]
    return {
        "scenarios/load_seasonal_stats": (["bus_id", "stage_id", "mean_mw", "std_mw"], loads),
        "constraints/hydro_bounds": (
            ["hydro_id", "stage_id", "max_turbined_m3s", "max_outflow_m3s"],
            by_stage(system["plants"], "flow", "most"),
        ),
        "constraints/thermal_bounds": (
            ["thermal_id", "stage_id", "max_generation_mw", "cost_per_mwh"],
            by_stage(system["offers"], "MW", "price"),
        ),
        "constraints/line_bounds": (
            ["line_id", "stage_id", "direct_mw", "reverse_mw"],
            by_stage(system["lines"], "forth", "back"),
        ),
    }


if __name__ == "__main__":
    folder, path, passes, selection, scheduler = json.loads(sys.argv[1])
    system = json.loads(Path(path).read_text())
    write_case(Path(folder), system, case.Settings(len(system["hours"]), passes, selection, iterations=1000), scheduler)
