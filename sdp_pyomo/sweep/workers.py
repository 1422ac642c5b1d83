"""Solves tasks in other processes: local ones, or a Dask cluster's. A task that fails returns why.

Local processes share the cores' threads, and in a container only the cores of the CPU quota count. On Dask, studies and
solutions travel through the scheduler, and a case whose worker dies runs again on another.
"""

import multiprocessing
import os
import queue
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from multiprocessing.connection import wait
from typing import Any

from sdp_pyomo.cluster import connected
from sdp_pyomo.errors import InputError
from sdp_pyomo.linear.run import LinearRun
from sdp_pyomo.linear.state import Training
from sdp_pyomo.linear_solver import LinearOptions, solve_linear
from sdp_pyomo.machine import uninterrupted, usable_cores
from sdp_pyomo.results.run import Run
from sdp_pyomo.solver import plan, run_job
from sdp_pyomo.sweep.cases import Task
from sdp_pyomo.version import VERSION

Outcome = Run | LinearRun | str
_QUIET_SECONDS = 1


def solve_task(task: Task, threads: int, release: str) -> Outcome:
    if release != VERSION:
        return f"the worker has sdp-pyomo {VERSION}, not {release}. Install the same release on it."
    try:
        if isinstance(task.options, LinearOptions):
            return solve_linear(task.data, task.options, partial(_earlier, task.training), end_cuts=task.end_cuts)
        options = replace(task.options, threads=task.options.threads or threads)
        run = run_job(plan(task.data, task.formulation, options))
        _ = run.warnings, run.grid_error  # they wait to be asked for, and this is the process that should find them
        return run
    except InputError as error:
        return str(error)
    except Exception as error:  # whatever it was, it must not stop the other cases
        return f"{type(error).__name__}: {error}"


def _earlier(saved: bytes | None, fingerprint: str) -> Training | None:
    training = Training.from_bytes(saved) if saved else None
    return training if training and training.fingerprint == fingerprint else None


def _in_child(parent: Any, threads: int) -> None:
    """The task comes through the pipe. As an argument, one that a stop cut short would bring a traceback."""

    def leave_with_parent() -> None:
        multiprocessing.parent_process().join()  # type: ignore[union-attr]
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent handles Ctrl-C
    threading.Thread(target=leave_with_parent, daemon=True).start()
    with suppress(EOFError, OSError):
        parent.send(solve_task(parent.recv(), threads, VERSION))


def _context() -> Any:
    if "forkserver" not in multiprocessing.get_all_start_methods():
        return multiprocessing.get_context("spawn")
    from multiprocessing import forkserver

    forkserver.set_forkserver_preload([__name__])
    with uninterrupted():  # or a Ctrl-C during the server's imports would print its traceback
        forkserver.ensure_running()
    return multiprocessing.get_context("forkserver")


def solve_locally(tasks: dict[str, Task], workers: int | None) -> Iterator[tuple[str, Outcome]]:
    """Each task has a process of its own, so that one killed for lack of memory takes no other with it."""
    if not tasks:
        return
    workers = min(workers or usable_cores(), len(tasks))
    context, threads = _context(), max(1, usable_cores() // workers)
    waiting, running = list(tasks.items())[::-1], dict[Any, tuple[str, Any]]()
    try:
        while waiting or running:
            while waiting and len(running) < workers:
                name, task = waiting.pop()
                child, far_end = context.Pipe()
                process = context.Process(target=_in_child, args=(far_end, threads), daemon=True)
                process.start()
                far_end.close()
                running[child] = name, process
                with suppress(OSError):  # if it has died already, that shows below
                    child.send(task)
            ready: list[Any] = wait(list(running))
            for child in ready:
                name, process = running.pop(child)
                try:
                    outcome = child.recv()
                except (EOFError, OSError):
                    outcome = "its process was killed, perhaps for lack of memory. Use fewer --workers."
                child.close()
                process.join()
                yield name, outcome
    finally:
        for _, process in running.values():
            process.kill()


def solve_on_cluster(
    tasks: dict[str, Task], scheduler: str, say: Callable[[str], None]
) -> Iterator[tuple[str, Outcome]]:
    """Dask runs one task on each thread of each worker, and runs a task again if its worker dies."""
    with connected(scheduler) as client:
        names = {client.submit(solve_task, task, 1, VERSION, pure=False): name for name, task in tasks.items()}
        idle = (
            f"The scheduler at {scheduler} has no workers, so the sweep is waiting. Start one with "
            f"`dask worker {scheduler} --nthreads 1`, or press Ctrl-C."
        )
        for future in _as_they_finish(client, list(names), lambda: say(idle)):
            try:
                outcome = future.result()
            except Exception as error:  # it killed one worker after another, or the scheduler was lost
                outcome = (
                    f"the cluster could not finish it. Check that the scheduler and every worker are running, and have "
                    f"sdp-pyomo {VERSION}. Dask says: {type(error).__name__}: {error}"
                )
            future.release()
            yield names.pop(future), outcome


def _as_they_finish(client: Any, futures: list[Any], on_no_workers: Callable[[], None]) -> Iterator[Any]:
    """It never gives up, since some clusters start workers only once there is work, and then from a queue."""
    finished, had_workers = queue.SimpleQueue[Any](), True
    for future in futures:
        future.add_done_callback(finished.put)
    for _ in futures:
        while True:
            try:
                yield finished.get(timeout=_QUIET_SECONDS)
                break
            except queue.Empty:
                with suppress(Exception):  # if the scheduler is lost, the futures say so
                    has_workers = bool(client.nthreads())
                    if had_workers and not has_workers:
                        on_no_workers()
                    had_workers = has_workers
