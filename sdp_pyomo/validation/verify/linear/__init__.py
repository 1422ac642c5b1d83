"""Checks a linear run. Read in this order:

terms.py          what the study says of one stage, read again without `linear/`
balances.py       the water, power, accounts and money of simulated stages, against those terms
fresh_stage.py    a stage stated anew, and solved from cold through Pyomo
cuts.py           the cuts against those solves, and against the record of their training
verification.py   all of those on one run
"""
