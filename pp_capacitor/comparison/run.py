"""One run, as a worker carries it out."""

import functools
import pickle
import threading
import time
from typing import Any, NamedTuple

import numpy as np
import pymoo
from pymoo.core.problem import Problem
from threadpoolctl import ThreadpoolController

import pp_capacitor

from ..algorithms.points import Points
from ..algorithms.running import start
from ..cores import one_thread

_CURVE_POINTS = 200
_problems: dict[str, Problem] = {}  # by digest, for as long as the worker lives
_loading = threading.Lock()  # so that threads which share a worker load a problem once


class Job(NamedTuple):
    """A run to make. The problem travels apart from it."""

    digest: str
    algorithm: bytes
    seed: int
    n_eval: int | None
    n_gen: int | None
    target: float | None
    stop_at_target: bool


class Recorder:
    """Sees every evaluation, and counts only those within the budget: a stock algorithm overshoots it."""

    def __init__(self, job: Job, problem: Problem) -> None:
        self.job, self.own_callback, self.single = job, problem.callback, problem.n_obj == 1
        self.n_eval, self.best, self.reached_at, self.x = 0, complex(np.inf, np.inf), 0, None
        self.curve: list[tuple[int, float]] = []

    @property
    def done(self) -> bool:
        return self.n_eval == self.job.n_eval or bool(self.job.stop_at_target and self.reached_at)

    def __call__(self, x: np.ndarray, out: dict[str, Any]) -> None:
        if self.own_callback is not None:
            self.own_callback(x, out)
        if self.done:
            return
        first, n = self.n_eval, len(x) if self.job.n_eval is None else min(len(x), self.job.n_eval - self.n_eval)
        self.n_eval += n
        if not self.single:
            return
        g, h = (np.reshape(out[key], (len(x), -1)) if np.size(out.get(key, ())) else None for key in "GH")
        keys = Points.of(x, np.asarray(out["F"]), g, h).key[:n]
        for i in np.flatnonzero(keys < self.best).tolist():
            if keys[i] < self.best and not (self.job.stop_at_target and self.reached_at):
                self.best, self.x = keys[i], x[i].copy()
                if keys[i].real == 0:
                    self.curve.append((first + i + 1, keys[i].imag))
                    if not self.reached_at and self.job.target is not None and keys[i].imag <= self.job.target:
                        self.reached_at = first + i + 1
        if self.job.stop_at_target and self.reached_at:
            self.n_eval = self.reached_at

    def record(self) -> dict[str, Any]:
        counts = [n for n, _ in self.curve]
        kept = np.unique(np.searchsorted(counts, np.linspace(0, self.n_eval, _CURVE_POINTS), side="right").clip(1) - 1)
        return {
            "best": self.best.imag if np.isfinite(self.best) else None,
            "feasible": bool(self.best.real == 0),
            "n_eval": self.n_eval,
            "evals_to_target": self.reached_at or None,
            "x": self.x if self.x is not None and self.x.dtype != object else None,
            "curve": [self.curve[i] for i in kept] if counts else [],
        }


def _versions() -> dict[str, str]:
    """Say what makes the runs in this process. A cluster's workers may differ from the user's machine."""
    return {"version": pp_capacitor.__version__, "pymoo_version": pymoo.__version__}


def failed(error: BaseException) -> dict[str, Any]:
    """Return the record of a run that raised."""
    return {"feasible": False, "n_eval": 0, "seconds": 0.0, "error": f"{type(error).__name__}: {error}"} | _versions()


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()


def _run(job: Job, shared: Problem) -> dict[str, Any]:
    # A shallow copy takes this run's callback. copy.copy would drop what the problem excludes from pickling.
    problem = object.__new__(type(shared))
    problem.__dict__.update(shared.__dict__)
    problem.callback = recorder = Recorder(job, shared)
    algorithm, front, began = pickle.loads(job.algorithm), None, time.perf_counter()
    algorithm = start(algorithm, problem, ("n_eval", job.n_eval) if job.n_eval else ("n_gen", job.n_gen), job.seed)
    while algorithm.has_next() and not recorder.done:
        algorithm.next()
        if not recorder.single and (front is None or algorithm.evaluator.n_eval <= (job.n_eval or np.inf)):
            front = algorithm.opt.get("F")[algorithm.opt.get("feas")]
    record = recorder.record() | {"seconds": time.perf_counter() - began} | _versions()
    return record if front is None else record | {"front": front, "feasible": bool(len(front))}


def forget_problems() -> None:
    """Drop the problems that this process holds. The same pickle may stand for other code after a reload."""
    with _loading:
        _problems.clear()


def run(job: Job, problem: bytes | None) -> dict[str, Any] | None:
    """Make a run on one thread. Return None if this worker doesn't have the problem yet."""
    try:
        with _loading:
            if job.digest not in _problems:
                if problem is None:
                    return None
                for stale in list(_problems)[:-63]:
                    _problems.pop(stale, None)
                _problems[job.digest] = pickle.loads(problem)
            shared = _problems[job.digest]
        with _thread_pools().limit(limits=1), one_thread():
            return _run(job, shared)
    except Exception as error:  # a user's problem or algorithm may raise anything, and the other runs go on
        return failed(error)
