"""Getting runs done: in this process, on an executor, or on a Dask cluster. A problem goes to a worker only once."""

import collections
import concurrent.futures as futures
import contextlib
from collections.abc import Callable, Generator
from typing import TYPE_CHECKING, Protocol

from .job import Job, failed, forget_problems, run
from .local_workers import LocalWorkers
from .records import Record

if TYPE_CHECKING:  # an extra
    from distributed import Client

Done = Generator[tuple[int, Record], None, None]  # each job's position and record, as they finish
_DIED = ChildProcessError("Its worker died each time. It may have run out of memory, or crashed.")
_TRIES = 2  # a process may die of something else than its run, such as another program's need for memory


class Executor(Protocol):
    """What a comparison needs of a ``concurrent.futures`` executor."""

    def submit(
        self, function: Callable[[Job, bytes | None], Record | None], job: Job, problem: bytes | None, /
    ) -> futures.Future[Record | None]: ...


def carry_out(jobs: list[Job], problems: dict[str, bytes], executor: "Executor | Client | None", workers: int) -> Done:
    """Run the jobs wherever the user chose. ``problems`` holds their pickles, by digest."""
    forget_problems()
    if hasattr(executor, "scheduler_info"):
        yield from _on_dask(jobs, problems, executor)
    elif executor is not None:
        yield from _on_executor(jobs, problems, executor, workers)
    elif workers == 1:
        yield from _in_this_process(jobs, problems)
    else:
        with contextlib.closing(LocalWorkers[Record | None]()) as local:
            yield from _on_executor(jobs, problems, local, workers)


def _in_this_process(jobs: list[Job], problems: dict[str, bytes]) -> Done:
    for i, job in enumerate(jobs):
        record = run(job, problems[job.digest])
        assert record is not None  # it was given the problem
        yield i, record


def _on_executor(jobs: list[Job], problems: dict[str, bytes], executor: Executor, workers: int) -> Done:
    """An executor can't address a worker, so a job goes out bare, and again with its problem if that was missing."""
    waiting = collections.deque(range(len(jobs)))
    running: dict[futures.Future[Record | None], int] = {}
    deaths: collections.Counter[int] = collections.Counter()
    while waiting or running:
        while waiting and len(running) < workers:
            i = waiting.popleft()
            running[executor.submit(run, jobs[i], None)] = i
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


def _on_dask(jobs: list[Job], problems: dict[str, bytes], client: "Client") -> Done:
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
