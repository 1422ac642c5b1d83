"""A backtest: the policy, run over a recorded past, beside what was done then."""
