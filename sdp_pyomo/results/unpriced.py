"""Whether a policy breaks limits that cost it nothing, at the storages that it reaches."""

from collections import Counter
from collections.abc import Callable, Iterator

import numpy as np

from sdp_pyomo.model.data.study_data import StudyData
from sdp_pyomo.model.extensions.limits import LIMITS, breaches
from sdp_pyomo.results.reached import FUTURES, Followed

NOTICED = 0.05  # of the years; a smaller share may come from the roughness of `reached` alone


def unpriced_warnings(data: StudyData, follow: Callable[[], Followed]) -> Iterator[str]:
    """One for each reservoir and cost, about the stage in which the limit breaks most often."""
    free = {name: limit for name, limit in LIMITS.items() if not data.get(limit.cost)}
    if not free:
        return
    broken = Counter[tuple[int, str, str]]()
    for (t, r), moves in sorted(follow().moves.items(), key=lambda item: item[0][0]):
        for move in moves:
            amounts = breaches(*move)._asdict()
            broken.update({(t, r, name): int(np.count_nonzero(amounts[name])) for name in free})
    said = set()
    for (t, r, name), count in broken.most_common():
        if (share := count / FUTURES) >= NOTICED and (r, free[name].cost) not in said:
            said.add((r, free[name].cost))
            yield (
                f"under this policy {r} is {free[name].words} in {data.calendar.describe(t)} of about {share:.0%} of "
                f"years, since that costs nothing. Set {free[name].cost}, in $/MWh, to make the policy keep the limit."
            )
