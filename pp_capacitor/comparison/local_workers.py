"""Local processes that die one at a time. In a shared pool, one death would end the runs of all."""

from collections.abc import Callable
from concurrent.futures import BrokenExecutor, Future
from typing import Any

import loky

_ONE_THREAD = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"], "1")
_IDLE_SECONDS = 60  # for so long a process waits for the next comparison
_spare: list[loky.ProcessPoolExecutor] = []


class LocalWorkers:
    """An executor that gives each task a process to itself: one that is free, or else a new one."""

    def __init__(self) -> None:
        self._busy: dict[Future[Any], loky.ProcessPoolExecutor] = {}

    def submit(self, function: Callable[..., Any], *args: Any) -> Future[Any]:
        self._release_finished()
        while True:
            # loky needs no main guard in the user's script.
            worker = _spare.pop() if _spare else loky.ProcessPoolExecutor(1, timeout=_IDLE_SECONDS, env=_ONE_THREAD)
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
