"""Local processes that die one at a time. In a shared pool, one death would end the runs of all."""

import contextlib
import os
import sys
import time
from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Generic, TypeVar

import loky

_Value = TypeVar("_Value")
_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_IDLE_SECONDS = 60  # for so long a process waits for the next comparison


class _Worker(loky.ProcessPoolExecutor):
    """One process. loky needs no main guard in the user's script."""

    def __init__(self) -> None:
        super().__init__(max_workers=1, timeout=_IDLE_SECONDS, env=_ONE_THREAD)
        self.started = time.time()


_spare: list[_Worker] = []


def _last_edit() -> float:
    """Return the time at which the file of any loaded module was last changed."""
    latest = 0.0
    for module in list(sys.modules.values()):
        with contextlib.suppress(OSError, TypeError, KeyError):  # it has no file
            latest = max(latest, os.stat(vars(module)["__file__"]).st_mtime)
    return latest


class LocalWorkers(Generic[_Value]):
    """An executor that gives each task a process to itself: one that is free, or else a new one."""

    def __init__(self) -> None:
        self._busy: dict[Future[_Value], _Worker] = {}
        # A process keeps the modules that it has imported, so after an edit it would run the old code.
        edited = _last_edit()
        for worker in [worker for worker in _spare if worker.started < edited]:
            _spare.remove(worker)
            worker.shutdown(wait=False)

    def submit(self, function: Callable[..., _Value], *args: object) -> Future[_Value]:
        self._release_finished()
        while True:
            worker = _spare.pop() if _spare else _Worker()
            try:
                future = worker.submit(function, *args)
            except BrokenExecutor:  # it has died, in its last task or since
                worker.shutdown(wait=False)
            else:
                self._busy[future] = worker
                return future

    def _release_finished(self) -> None:
        for future in [future for future in self._busy if future.done()]:
            _spare.append(self._busy.pop(future))

    def close(self) -> None:
        """Keep the free processes for the next comparison, and kill those that are still at work."""
        self._release_finished()
        for worker in self._busy.values():
            worker.shutdown(wait=False, kill_workers=True)
