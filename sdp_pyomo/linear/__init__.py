"""The `linear` formulation, for river networks of any size: each stage is a linear program, solved by SDDP.

Read in this order:

    network.py         what is fixed before a program is made: links, HK, limits and contents
    outcomes.py        each stage's joint inflows and their probabilities
    stage_model.py     one stage in Pyomo, a function for each family of constraints
    conditions.py      the numbers in it that depend on the regime or the inflows
    compiling.py       from that model to arrays, once
    resolver.py        solving those arrays again and again on HiGHS
    cuts.py            the planes that bound the value of storage
    pricing.py         bounding every outcome from the duals of a few solves
    passes.py          the forward pass and the backward pass
    ceiling.py         the proven upper bound at which the values start
    stopping.py        when training has settled
    training.py        the loop, shared among workers

After training, `run.py` holds the cuts as `values.py` and the storages that were `visited.py`. `open_stage.py` compiles
a stage for any inflows, so that `operation/linear/` can operate it.
"""
