"""The command `cross`."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from pathlib import Path

from sdp_pyomo.cli import arguments as shared
from sdp_pyomo.cli.delivery import deliver, study_to_edit
from sdp_pyomo.cli.printing import print_paragraph, print_table
from sdp_pyomo.errors import InputError

_FACTORS = {  # by flag: the input that it sets, and what that multiplies
    "price": ("Regime_Price", "Exp_Price"),
    "load": ("Regime_Load", "Load"),
    "ipp": ("Regime_IPP", "IPP_Therm"),
}


def add_arguments(parser: ArgumentParser) -> None:
    for flag, (_, scaled) in _FACTORS.items():
        parser.add_argument(
            f"--{flag}",
            type=_by_state,
            action="append",
            metavar="A=0.7,B=1.4",
            help=f"name the new chain's states, and give the factor by which each multiplies {scaled} (default: 1)",
        )
    parser.add_argument(
        "--stay",
        type=lambda text: _by_state(text) if "=" in text else shared.finite(text),
        required=True,
        metavar="CHANCE",
        help="the chance that a state lasts another stage. Give one number, or one for each state, as in A=0.95,B=0.8. "
        "The rest of the chance is shared evenly among the other states.",
    )
    parser.add_argument(
        "--into", nargs="+", required=True, metavar="STUDY", help="the study to edit. A backup of it is kept."
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="FILE",
        help="write the result to a new .dat or .xlsx file (default: edit the study)",
    )
    parser.add_argument("--force", action="store_true", help="let --out replace a file that exists")
    parser.set_defaults(weekly=False, months=None)


def _by_state(text: str) -> dict[str, float]:
    pairs = [shared.assignment(part) for part in text.split(",")]
    values = {state: shared.finite(value) for state, value in pairs}
    if len(values) < len(pairs):
        raise ArgumentTypeError(f"{text!r} names a state twice")
    if min(values.values()) < 0:
        raise ArgumentTypeError(f"{text!r} has a number below 0")
    if not all(state.isidentifier() for state in values):
        raise ArgumentTypeError(f"in {text!r}, name each state by one word that starts with a letter")
    return values


def cross(arguments: Namespace) -> int:
    """Add regimes of price or load, such as cheap and dear gas, that are independent of the weather.

    Each regime of the study is split into one for each state of the new Markov chain. For example, with
    `--price cheap=0.7,dear=1.4 --stay 0.9`, the regime dry becomes dry_cheap and dry_dear. A study with no regimes gets
    the new chain alone. If you also fit regimes with `inflows --regimes`, do that first.

    The factors multiply any that the study already has. They are not rescaled to average 1, so the command prints
    their long-run means.
    """
    from sdp_pyomo.model.data.horizon import Horizon
    from sdp_pyomo.model.data.regimes import long_run_shares
    from sdp_pyomo.study import crossing

    factors, stay = _chain(arguments)
    states, chances = list(stay), crossing.staying_chain(stay)
    study, update = study_to_edit(arguments)
    assert study  # --into is required
    update.replaced = crossing.cross(study, states, chances, {_FACTORS[flag][0]: factors[flag] for flag in factors})

    shares = dict(zip(states, long_run_shares({1: chances}, Horizon(range(1, 2), 1), 1)[1].tolist(), strict=True))
    rows = [[state, stay[state], shares[state], *(own[state] for own in factors.values())] for state in states]
    means = [sum(shares[state] * own[state] for state in states) for own in factors.values()]
    headings = ["State", "Stays", "Long-run share", *(f"Factor on {_FACTORS[flag][1]}" for flag in factors)]
    print_table(headings, [*rows, ["Long-run mean", None, None, *means]], ".3f")
    print_paragraph(f"The regimes become {', '.join(update.replaced['Regimes'][()])}.")
    return deliver(update, study, arguments)


def _chain(arguments: Namespace) -> tuple[dict[str, dict[str, float]], dict[str, float]]:
    """The factors by flag and state, and each state's chance to stay."""
    factors = {}
    for flag in (flag for flag in _FACTORS if getattr(arguments, flag)):
        factors[flag], *repeats = getattr(arguments, flag)
        if repeats:
            raise InputError(f"--{flag} is given twice. Give all its states at once, with commas between.")
    if not factors:
        raise InputError(
            "the new regimes have no factors. Pass --price, --load or --ipp, as in --price cheap=0.7,dear=1.4."
        )
    first, states = next(iter(factors.items()))
    stay = arguments.stay if isinstance(arguments.stay, dict) else dict.fromkeys(states, arguments.stay)
    for flag, own in (factors | {"stay": stay}).items():
        if own.keys() != states.keys():
            raise InputError(
                f"--{first} names {', '.join(states)}, and --{flag} names {', '.join(own)}. Give each the same states."
            )
    return factors, {state: stay[state] for state in states}
