"""Times a piece of work by the clock and by the CPU, which differ on a busy machine or with several workers."""

import os
import time


class Clock:
    """Child processes count, once they have ended."""

    def __enter__(self) -> "Clock":
        self._started = time.perf_counter(), sum(os.times()[:4])
        return self

    def __exit__(self, *_: object) -> None:
        self.wall, self.CPU = time.perf_counter() - self._started[0], sum(os.times()[:4]) - self._started[1]

    def __str__(self) -> str:
        return f"{self.wall:.1f} s ({self.CPU:.1f} s of CPU)"
