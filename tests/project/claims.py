"""Hold a notebook's prose to its code.

A comment in the prose, `<!-- expression -->`, vouches for every number since the comment before it. The expression is
evaluated after the last cell. Its numbers must round to the prose's, in order, and its truth values must be true.
"""

import re
from typing import NamedTuple

COMMENT = re.compile(r"<!--(.*?)-->", re.DOTALL)
NUMBER = re.compile(r"(?:(?<![\w-])[-−])?(?<![\w.])\d+(?:,\d{3}(?!\d))*(?:\.\d+)?")
NAMES_A_THING = re.compile(
    r"""
      \b(?:chapter|equation|exercise|figure|notebook|section|step|table)s?\s\d+(?:\.\d+)*(?:(?:,|,?\sand|\sto)\s\d+)*
    | ^(?:\#+\s|\*\*)?\d+\.(?=\s|\*\*)  # the number of a heading, an exercise or an answer
    | \(\w+,\s\d{4}\)                   # a citation
    | \]\([^)]*\)                       # a link's target
    | \$\$[^$]*\$\$                     # a displayed formula
    """,
    re.VERBOSE | re.IGNORECASE | re.MULTILINE,
)

EVALUATE = """
def _flat(value):
    import numpy
    if isinstance(value, tuple | list):
        return [each for part in value for each in _flat(part)]
    return numpy.ravel(getattr(value, "value", value)).tolist()  # a Pyomo param keeps its number in `value`

print(__import__("json").dumps([_flat(eval(_expression)) for _expression in {expressions!r}]))
"""


class Claim(NamedTuple):
    prose: str
    numbers: list[str]
    expression: str


def claims_in(markdown):
    """The claims of one cell. What follows its last comment has the empty expression, so may state no number."""
    parts = [*COMMENT.split(markdown), ""]
    return [
        Claim(" ".join(prose.split()), NUMBER.findall(NAMES_A_THING.sub(" ", prose)), f"[{expression}]")
        for prose, expression in zip(parts[::2], parts[1::2], strict=True)
    ]


def evaluating(claims):
    """Code that prints each claim's values, as JSON."""
    return EVALUATE.format(expressions=[claim.expression for claim in claims])


def faults(claims, all_values):
    return [
        f"{claim.prose[-120:]!r} states {claim.numbers}, but {claim.expression} is {values}"
        for claim, values in zip(claims, all_values, strict=True)
        if not holds(claim.numbers, values)
    ]


def holds(numbers, values):
    truths = [value for value in values if isinstance(value, bool)]
    amounts = [value for value in values if not isinstance(value, bool)]
    return all(truths) and len(amounts) == len(numbers) and all(map(rounds_to, amounts, numbers))


def rounds_to(value, number):
    decimals = len(number.partition(".")[2])
    return round(value, decimals) == float(number.replace(",", "").replace("−", "-"))
