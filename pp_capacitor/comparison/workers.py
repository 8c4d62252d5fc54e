"""Getting runs done: in this process, on an executor, or on a Dask cluster. A problem goes to a worker only once."""

import collections
import concurrent.futures as futures
import contextlib
from collections.abc import Iterator
from typing import Any

from .local_workers import LocalWorkers
from .run import Job, failed, forget_problems, run

Done = Iterator[tuple[int, dict[str, Any]]]  # each job's position and record, as they finish
_DIED = ChildProcessError("Its worker died each time. It may have run out of memory, or crashed.")
_TRIES = 2  # a process may die of something else than its run, such as another program's need for memory


def is_dask(executor: Any) -> bool:
    return hasattr(executor, "scheduler_info")


def carry_out(jobs: list[Job], problems: dict[str, bytes], executor: Any, workers: int) -> Done:
    """Run the jobs wherever the user chose."""
    forget_problems()
    if is_dask(executor):
        yield from _on_dask(jobs, problems, executor)
    elif executor is not None:
        yield from _on_executor(jobs, problems, executor, workers)
    elif workers == 1:
        yield from ((i, run(job, problems[job.digest]) or {}) for i, job in enumerate(jobs))
    else:
        with contextlib.closing(LocalWorkers()) as local:
            yield from _on_executor(jobs, problems, local, workers)


def _on_executor(jobs: list[Job], problems: dict[str, bytes], executor: Any, workers: int) -> Done:
    """An executor can't address a worker, so a job goes out bare, and again with its problem if that was missing."""
    waiting = collections.deque(range(len(jobs)))
    running: dict[futures.Future[Any], int] = {}
    deaths: collections.Counter[int] = collections.Counter()
    while waiting or running:
        while waiting and len(running) < workers:
            running[executor.submit(run, jobs[waiting[0]], None)] = waiting[0]
            waiting.popleft()
        for future in futures.wait(running, return_when=futures.FIRST_COMPLETED).done:
            i = running.pop(future)
            try:
                record = future.result()
            except futures.BrokenExecutor:
                # A pool of the user's is now broken for good, and says so at the next submit.
                deaths[i] += 1
                record = None if deaths[i] < _TRIES else failed(_DIED)
            if record is None:  # the worker lacked the problem, or its successor will
                running[executor.submit(run, jobs[i], problems[jobs[i].digest])] = i
            else:
                yield i, record


def _on_dask(jobs: list[Job], problems: dict[str, bytes], client: Any) -> Done:
    from distributed import KilledWorker, as_completed

    # As a task's result, and not as scattered data, a problem can be made again when its worker dies.
    held = {digest: client.submit(bytes, payload, key=f"problem-{digest}") for digest, payload in problems.items()}
    running = {client.submit(run, job, held[job.digest], pure=False): i for i, job in enumerate(jobs)}
    try:
        for future in as_completed(running):
            try:
                record = future.result()
            except KilledWorker as error:  # this run has brought down several workers
                record = failed(error)
            yield running.pop(future), record
            future.release()
    finally:
        client.cancel(list(running))
