"""Several runs at once, a process each, under one progress bar and one Ctrl-C."""

import multiprocessing
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vrreplay.processes import become_child
from vrreplay.progress import progress
from vrreplay.simulation.runs import run
from vrreplay.simulation.scenario_files import Variant

_shared: dict[str, Any] = {}


@dataclass(frozen=True)
class Job:
    variant: Variant
    seed: int
    folder: Path


def _start_worker(done_s: Any, stopping: Any) -> None:
    become_child()
    _shared.update(done_s=done_s, stopping=stopping)


def _work(index: int, job: Job) -> dict[str, Any] | None:
    def keep_going(time_s: float) -> bool:
        _shared["done_s"][index] = time_s
        return not _shared["stopping"].value

    return run(job.variant, job.seed, job.folder, keep_going) if keep_going(0) else None


@contextmanager
def _ctrl_c_sets(flag: Any) -> Iterator[None]:
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    usual = signal.signal(signal.SIGINT, lambda *_: setattr(flag, "value", True))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, usual)


def run_all(jobs: list[Job], description: str, processes: int | None = None) -> list[dict[str, Any] | None]:
    """Each job's summary. After Ctrl-C, those under way are incomplete and those not begun are None."""
    context = multiprocessing.get_context("spawn")
    done_s, stopping = context.RawArray("d", len(jobs)), context.RawValue("b", False)
    workers = min(len(jobs), processes or multiprocessing.cpu_count(), 61)  # Windows can wait on no more
    with (
        _ctrl_c_sets(stopping),
        progress(description, sum(60 * job.variant.scenario.minutes for job in jobs)) as report,
        ProcessPoolExecutor(workers, context, _start_worker, (done_s, stopping)) as pool,
    ):
        futures = [pool.submit(_work, index, job) for index, job in enumerate(jobs)]
        while wait(futures, timeout=0.25).not_done:
            stopping.value |= any(future.done() and future.exception() is not None for future in futures)
            report(sum(done_s))
        report(sum(done_s))
    return [future.result() for future in futures]
