"""The six switches that separate the thesis's printed code from its equations, and `linear`, which has none."""

from dataclasses import asdict, dataclass, replace

from sdp_pyomo.errors import InputError, suggestion

# For each switch: the value under `equations`, the value under `listing`, then any other.
SWITCHES: dict[str, tuple[str, ...]] = {
    "future_value": ("terminal", "start"),
    "water_balance": ("conserved", "clamped"),
    "outage": ("capacity", "last_plant", "energy"),
    "shortage": ("priced", "as_spill"),
    "marginal_value": ("this_month", "next_month", "centred"),
    "stop": ("error_bound", "signed_sum"),
}
NAMED = {
    name: {switch: values[position] for switch, values in SWITCHES.items()}
    for position, name in enumerate(("equations", "listing"))
}
LINEAR = "linear"
FORMULATIONS = (*NAMED, LINEAR)


@dataclass(frozen=True)
class Formulation:
    """A setting of the six switches, which are its keywords and attributes. `Formulation()` is `equations`.

    Of each switch's values, the first is that of `equations`, and the second is that of `listing`.

    Attributes:
        future_value: "terminal" or "start".
        water_balance: "conserved" or "clamped".
        outage: "capacity", "last_plant" or "energy".
        shortage: "priced" or "as_spill".
        marginal_value: "this_month", "next_month" or "centred".
        stop: "error_bound" or "signed_sum".
        name: The nearer named formulation and what differs from it, as in "listing with future_value=terminal".
        switches: All six values, as a dictionary.

    Methods:
        named
    """

    future_value: str = "terminal"
    water_balance: str = "conserved"
    outage: str = "capacity"
    shortage: str = "priced"
    marginal_value: str = "this_month"
    stop: str = "error_bound"

    def __post_init__(self) -> None:
        for switch, value in self.switches.items():
            if value not in SWITCHES[switch]:
                choices = ", ".join(SWITCHES[switch])
                raise InputError(f"the switch {switch} cannot be {value!r}. Use one of: {choices}.")

    @classmethod
    def named(cls, name: "str | Formulation", /, **switches: str) -> "Formulation":
        """Start from "equations" or "listing", and change any switches: `named("listing", stop="error_bound")`.

        The name may also be "linear", which has no switches.
        """
        if not isinstance(name, Formulation) and name not in FORMULATIONS:
            raise InputError(f"there is no formulation {name!r}. {suggestion(str(name), FORMULATIONS)}")
        for switch in switches:
            if switch not in SWITCHES:
                raise InputError(f"there is no switch {switch!r}. {suggestion(switch, SWITCHES)}")
        if name in (LINEAR, Linear()):
            if switches:
                raise InputError(
                    f"the linear formulation has no switches, so {', '.join(switches)} cannot be set. "
                    "Leave that out, or use the formulation equations or listing."
                )
            return Linear()
        return replace(name if isinstance(name, Formulation) else cls(**NAMED[name]), **switches)

    @property
    def switches(self) -> dict[str, str]:
        return asdict(self)

    @property
    def is_linear(self) -> bool:
        return isinstance(self, Linear)

    @property
    def conserved(self) -> bool:
        return self.water_balance == "conserved"

    @property
    def barring_extensions(self) -> list[str]:
        """The switches that follow the printed code where the extensions need the equations."""
        return [name for name, value in self.switches.items() if name != "outage" and value == NAMED["listing"][name]]

    @property
    def name(self) -> str:
        """The nearer named formulation and what differs from it, so that a mix is never silent."""
        differences = {
            name: [f"{switch}={value}" for switch, value in self.switches.items() if value != named[switch]]
            for name, named in NAMED.items()
        }
        nearest = min(differences, key=lambda name: len(differences[name]))
        return f"{nearest} with {', '.join(differences[nearest])}" if differences[nearest] else nearest


class Linear(Formulation):
    """Each stage is a linear program. Code that it shares with the grids reads the switches of `equations` from it."""

    @property
    def name(self) -> str:
        return LINEAR
