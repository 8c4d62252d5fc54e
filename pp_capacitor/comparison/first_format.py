"""Recognising a problem or an algorithm in a folder of format 1, whose identities left out code and most inputs."""

import copy
import hashlib
import pickle
from typing import Any

import cloudpickle
import numpy as np
import pandas as pd
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from ..algorithms.points import Points
from ..algorithms.pso_bfa import HYBRID_STEP_SIZE, PSOBFA
from ..opf.problem import OPFProblem
from ..study.problem import StudyProblem

VERSION = "0.1.0"  # the only one that wrote this format, and its runs don't say so
_MOST_RESULTS_CHECKED = 16


def _describe(value: Any, depth: int = 6) -> Any:
    """Reduce an object to its class and public settings. Stored digests depend on every detail of this."""
    if value is None or isinstance(value, bool | int | float | str | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv()
    if hasattr(value, "__code__"):
        cells = [cell.cell_contents for cell in value.__closure__ or ()]
        return value.__qualname__, _describe([value.__code__.co_consts, cells], depth - 1)
    if depth > 0 and isinstance(value, list | tuple | np.ndarray):
        return [_describe(item, depth - 1) for item in value]
    items = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    names = sorted((name for name in items if not str(name).startswith(("_", "cache"))), key=str) if depth > 0 else []
    return type(value).__name__, [(str(name), _describe(items[name], depth - 1)) for name in names]


def _digest(description: list[Any]) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]


def _problem_identity(problem: Problem) -> str:
    if not isinstance(problem, StudyProblem | OPFProblem):
        return _digest([_describe(problem)])
    x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (16, problem.n_var))
    out = problem.evaluate(x, return_as_dictionary=True)
    return _digest([_describe(problem), *(f"{value:.5g}" for part in out.values() for value in part.ravel())])


def is_same_algorithm(algorithm: Algorithm, stored: str) -> bool:
    """Tell whether an algorithm has the stored identity, with today's defaults or with those of that version."""
    as_it_was = copy.deepcopy(algorithm)
    if isinstance(as_it_was, PSOBFA) and as_it_was.colony.step_size == HYBRID_STEP_SIZE:
        as_it_was.colony.step_size = 0.02
    return stored in (_digest([_describe(algorithm)]), _digest([_describe(as_it_was)]))


def is_same_problem(problem: Problem, stored: str, records: list[dict[str, Any]]) -> bool:
    """Tell whether a problem has the stored identity, and gives the stored runs their values and feasibility."""
    problem = pickle.loads(cloudpickle.dumps(problem))  # as a worker gets it, and so that the user's is left alone
    identities = [_problem_identity(problem)]
    if isinstance(problem, StudyProblem):  # that version's box gave "no bank" the least room
        problem.xl, problem.xu = problem._encoding.box(*problem._encoding.narrowest_sizes())
        identities.append(_problem_identity(problem))
    return stored in identities and _gives_the_results(problem, records)


def _gives_the_results(problem: Problem, records: list[dict[str, Any]]) -> bool:
    results = [record for record in records if record.get("x") and record.get("best") is not None]
    results = results[:_MOST_RESULTS_CHECKED]
    if not results:
        return True
    x = np.array([record["x"] for record in results])
    try:
        first, second = (_keys(problem, x) for _ in range(2))
    except Exception:  # a user's problem may need the running algorithm, and then only the identity can tell
        return True
    if not np.allclose(first, second, rtol=1e-9, atol=0):  # it is noisy
        return True
    same_values = np.allclose(first.imag, [record["best"] for record in results], rtol=1e-6, atol=1e-12)
    was_feasible = np.array([record["feasible"] for record in results])
    # A run often ends on a limit, where rounding may tip it either way.
    return same_values and bool((first.real[was_feasible] < 1e-6).all() and (first.real[~was_feasible] > 0).all())


def _keys(problem: Problem, x: np.ndarray) -> np.ndarray:
    out = problem.evaluate(x, return_values_of=["F", "G", "H"], return_as_dictionary=True)
    return Points.of(x, out["F"], out.get("G"), out.get("H")).key
