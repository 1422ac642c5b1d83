"""Imports an input folder of JADE, the Electric Power Optimization Centre's model of New Zealand, as a study.

    folder, table, settings         where the files are, their common form, and the choice of weeks and inflow years
    power, water, inflows           what the files say, in JADE's own terms and units
    plants, power_inputs, study     the nearest study, and a note of each way in which it differs
    importing                       the whole job

The formats are those that EPOC-NZ/JADE.jl reads.
"""
