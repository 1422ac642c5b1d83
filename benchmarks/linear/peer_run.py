"""The peer's whole command: it reads a case, trains until a bound or a time is reached, and writes its policy.

It prints the bound after each iteration, as a value in M$. It imports nothing that the peer does not need.
"""

import sys
import time

import novomodelo


def train(folder: str, threads: int, target: float, seconds: float) -> list[float]:
    """`seconds` are of CPU time for each thread, so that a busy machine does not cut the peer short."""
    bounds, deadline = [], time.process_time() + threads * seconds

    def is_done(event: dict) -> bool:
        bounds.append(-event["lower_bound"] / 1e6)
        return bounds[-1] <= target or time.process_time() > deadline

    novomodelo.Study(folder, output_dir=f"{folder}/out", threads=threads).train(on_iteration=is_done)
    return bounds


if __name__ == "__main__":
    print(train(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]), float(sys.argv[4])))
