"""Why a method decided as it did, for `explain`."""

from dataclasses import dataclass, field

Step = tuple[str, str, float, str, str]  # the step, the quantity, its value, its unit, and how it comes


@dataclass(frozen=True)
class Reasons:
    PV_Max: float  # M$; of the best choice, at exactly these storages
    choices: list[list[float]]  # best first: a release for each reservoir, income, future value, PV, and its loss
    outflows: list[list[float]]  # for each choice and reservoir: the mean cms that flow, once limits have moved them
    limits: list[tuple[str, float]]  # what binds, and its chance
    steps: list[Step]  # one outcome, worked through
    walked: str = "Table 5"  # what the steps go through
    # A method that sees the inflows has no one best choice, and so no `choices`. It has the ledger's columns, with the
    # future value and PV, in a few outcomes and as their mean. `outflows` then has only the mean.
    by_inflow: dict[str, dict[str, float]] = field(default_factory=dict)
