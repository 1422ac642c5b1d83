"""Checks a linear run. Read in this order:

terms.py          what the study says of one stage, read again without `linear/`
rows.py           what a simulation's tables say of that stage
water.py          what its water and accounts must satisfy. power.py and money.py do the same for the rest.
balances.py       those checks on every simulated stage
fresh_stage.py    a stage stated anew, and solved from cold through Pyomo
cuts.py           the cuts against those solves, and against the record of their training
verification.py   all of those on one run
"""
