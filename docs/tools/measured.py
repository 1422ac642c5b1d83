"""Tables of figures that are measured by solving the bundled studies."""

from functools import cache

from docs.tools.markdown import table
from sdp_pyomo import Formulation, Simulation, Solution, load_study, simulate, solve

# GWh a year; data/README.md gives the sources.
PUBLISHED_ENERGY = {("GMS", "PCN"): 16_360, ("STC",): 5100, ("MCA",): 7450, ("REV",): 8800, ("ARD",): 767}


@cache
def demo() -> Solution:
    return solve(load_study("example:demo"), engine="numpy")


@cache
def demo_years() -> Simulation:
    return simulate(demo(), years=300)


def headline() -> str:
    values = demo().water_values
    rows = [
        [f"Median marginal value of energy in {r}", f"{values[f'MVE_{r}'].median():.1f} \\$/MWh", ""]
        for r in ("GMS", "MCA")
    ]
    rows.append(
        ["Median ratio of `MVW_MCA` to `MVW_GMS`", f"{(values['MVW_MCA'] / values['MVW_GMS']).median():.2f}", "1.23"]
    )
    return table(["Over all months and storages", "Demo", "Thesis"], rows)


def switch_effects() -> str:
    study = load_study("example:thesis_style")

    def row(name: str, formulation: Formulation) -> list[str]:
        solution = solve(study, formulation, step=500, engine="numpy")
        values = solution.water_values
        medians = (f"{values[f'MVE_{r}'].median():.1f}" for r in ("GMS", "MCA"))
        return [name, f"{values['PV_Max'].mean():,.1f}", *medians, str(solution.sweeps)]

    rows = []
    for base, other in (("listing", "equations"), ("equations", "listing")):
        rows.append(row(f"**`{base}`**", Formulation.named(base)))
        for switch, value in Formulation.named(other).switches.items():
            rows.append(row(f"with `{switch}={value}`", Formulation.named(base, **{switch: value})))
    rows.append(row("with `outage=energy`", Formulation(outage="energy")))
    return table(["Setting", "Mean `PV_Max`, M\\$", "Median `MVE_GMS`, \\$/MWh", "Median `MVE_MCA`", "Sweeps"], rows)


def demo_energy() -> str:
    simulation = demo_years()
    yearly, rows = simulation.yearly.mean(), []
    for plants, published in PUBLISHED_ENERGY.items():
        energy = sum(yearly[f"Generation_{p}"] for p in plants)
        rows.append(
            [
                " and ".join(plants),
                f"{energy:,.0f}",
                f"{published:,}",
                f"{energy / published - 1:+.0%}".replace("-0%", "0%"),
            ]
        )
    earned, PV_Max, error = simulation.value_check()
    check = f"Mean discounted income is {earned:,.0f} M\\$, with a standard error of {error:,.0f}, "
    check += f"against a mean `PV_Max` of {PV_Max:,.0f}."
    return table(["Plant", "Simulated, GWh a year", "Published", "Difference"], rows) + f"\n{check}\n"


def extensions_in_turn() -> str:
    extended = load_study("example:bc_extended")
    steps = {
        name.lower(): {r: getattr(extended, name)[r].value for r in ("GMS", "MCA")}
        for name in ("Storage_Step", "Release_Step")
    }
    cautious = load_study("example:bc_extended", changes={"Risk_Weight": 0.5, "Risk_Tail": 0.1})
    runs = {
        "The demo": solve(load_study("example:demo"), **steps),
        "Arrow stores water": solve(extended, without="limits,blocks,regimes"),
        "Limits are priced": solve(extended, without="blocks,regimes"),
        "Three blocks": solve(extended, without="regimes"),
        "Regimes and the flood ceiling": solve(extended),
        "Risk aversion": solve(cautious),
    }
    storages = {"low": (255_000, 170_000), "middle": (330_000, 204_000), "high": (375_000, 238_000)}
    columns = [("GMS", "Jan", "low"), ("GMS", "Jan", "middle"), ("MCA", "Jan", "middle"), ("MCA", "Jan", "high")]
    columns += [("MCA", "May", "middle"), ("MCA", "Aug", "middle")]
    rows = [
        [
            name,
            f"{run.grid('PV_Max', 'Oct').loc[storages['middle']]:,.0f}",
            *(f"{run.grid(f'MVE_{r}', month).loc[storages[level]]:.1f}" for r, month, level in columns),
        ]
        for name, run in runs.items()
    ]
    return table(["Adding in turn", "Value at middle, M\\$", *(", ".join(column) for column in columns)], rows)
