"""One run, as a worker carries it out."""

import functools
import pickle
import threading
import time
from typing import NamedTuple

import pymoo
from pymoo.core.problem import Problem
from threadpoolctl import ThreadpoolController

import pp_capacitor

from ..algorithms.running import start
from ..cores import one_thread
from .recorder import Recorder
from .records import Record

_MOST_PROBLEMS_HELD = 64
_problems: dict[str, Problem] = {}  # by digest, the oldest first, for as long as the worker lives
_loading = threading.Lock()  # so that threads which share a worker load a problem once


class Job(NamedTuple):
    """A run to make. The problem travels apart from it."""

    digest: str  # of the pickled problem
    algorithm: bytes
    seed: int
    n_eval: int | None  # None if the budget is in generations
    n_gen: int | None
    target: float | None
    stop_at_target: bool


def run(job: Job, pickled_problem: bytes | None) -> Record | None:
    """Make a run on one thread. Return None if this worker doesn't have the problem yet."""
    try:
        problem = _held_problem(job.digest, pickled_problem)
        if problem is None:
            return None
        with _thread_pools().limit(limits=1), one_thread():
            return _run(job, problem)
    except Exception as error:  # a user's problem or algorithm may raise anything, and the other runs go on
        return failed(error)


def failed(error: BaseException) -> Record:
    """Return the record of a run that raised."""
    return {"feasible": False, "n_eval": 0, "seconds": 0.0, "error": f"{type(error).__name__}: {error}", **_versions()}


def forget_problems() -> None:
    """Drop the problems that this process holds. The same pickle may stand for other code after a reload."""
    with _loading:
        _problems.clear()


def _held_problem(digest: str, pickled: bytes | None) -> Problem | None:
    with _loading:
        if digest not in _problems and pickled is not None:
            if len(_problems) >= _MOST_PROBLEMS_HELD:
                del _problems[next(iter(_problems))]
            _problems[digest] = pickle.loads(pickled)
        return _problems.get(digest)


def _run(job: Job, shared: Problem) -> Record:
    recorder = Recorder(shared, job.n_eval, job.target, job.stop_at_target)
    # A shallow copy takes this run's callback. copy.copy would drop what the problem excludes from pickling.
    problem = object.__new__(type(shared))
    problem.__dict__.update(shared.__dict__)
    problem.callback = recorder

    algorithm = pickle.loads(job.algorithm)
    termination = ("n_gen", job.n_gen) if job.n_eval is None else ("n_eval", job.n_eval)
    began = time.perf_counter()
    algorithm = start(algorithm, problem, termination, job.seed)
    front = None
    while algorithm.has_next() and not recorder.done:
        algorithm.next()
        if shared.n_obj != 1:
            within_budget = job.n_eval is None or algorithm.evaluator.n_eval <= job.n_eval
            if within_budget or front is None:
                front = algorithm.opt.get("F")[algorithm.opt.get("feas")]

    record: Record = {**recorder.record(), "seconds": time.perf_counter() - began, **_versions()}
    if front is not None:
        record["front"] = front
        record["feasible"] = len(front) > 0
    return record


def _versions() -> Record:
    """Say what makes the runs in this process. A cluster's workers may differ from the user's machine."""
    return {"version": pp_capacitor.__version__, "pymoo_version": pymoo.__version__}


@functools.cache
def _thread_pools() -> ThreadpoolController:
    return ThreadpoolController()
