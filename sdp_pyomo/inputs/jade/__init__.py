"""Imports an input folder of JADE, the Electric Power Optimization Centre's model of New Zealand, as a study.

    folder, table, settings         where the files are, their common form, and the choice of weeks and inflow years
    power, water, inflows           what the files say, in JADE's own terms and units
    plants, power_inputs, study     the nearest study, and a note of each way in which it differs
    importing                       the whole job

The formats are those that EPOC-NZ/JADE.jl reads.

What each file becomes:

- reservoirs and reservoir_limits: a reservoir for each lake.
- hydro_stations and hydro_arcs: plants, joined by Downstream and Spill_To. Limits on flow and spill are QP_Min and
  QP_Max, with JADE's penalties as QP_Min_Cost and QP_Max_Cost. A channel with no limit gets a round capacity above any
  possible flow.
- inflows: Joint_Inflow, and the same years as the study's record. As in JADE, a horizon that runs into a new year
  starts the same inflow year again.
- hours_per_block and demand: blocks, and a zone for each node. Demand is in MW, whatever the file's comment says.
- thermal_stations and thermal_fuel_costs: a supply offer for each station that runs in the horizon.
- demand_response or lost_load: a shortage offer for each node and price. The dearest price is Shortage_Cost.
- fixed_generation or fixed_stations: Zone_IPP.
- transmission: lines. One that is given one way runs both ways.
- The outages of generators or stations, and of lines or transmission: Outage, Offer_MW and Line_MW.
- terminal_water_value: a file of cuts, which End_From names.
"""
