"""Recognising a problem or an algorithm in a folder of format 1, whose identities left out code and most inputs."""

import copy
import hashlib
import pickle
from types import FunctionType
from typing import cast

import cloudpickle
import numpy as np
import pandas as pd
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem

from ..algorithms.pso_bfa import HYBRID_STEP_SIZE, PSOBFA
from ..opf.problem import OPFProblem
from ..study.problem import StudyProblem
from .recorder import Scores
from .records import Record

# Stored digests depend on these three.
_DEPTH = 6
_N_PROBES = 16
_HYBRID_STEP_SIZE_THEN = 0.02

_MOST_RESULTS_CHECKED = 16
_ROUNDING_VIOLATION = 1e-6  # a run often ends on a limit, where rounding may tip it either way
_ROUNDING_SHARE = 1e-9


def _describe(value: object, depth: int = _DEPTH) -> object:
    """Reduce an object to its class and public settings. Stored digests depend on every detail of this."""
    if value is None or isinstance(value, bool | int | float | str | np.generic):
        return repr(value)
    if isinstance(value, np.ndarray) and value.dtype != object:
        return hashlib.sha256(np.ascontiguousarray(value).tobytes()).hexdigest()
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_csv()
    if hasattr(value, "__code__"):
        function = cast(FunctionType, value)  # or a method, which passes these attributes on
        cells = [cell.cell_contents for cell in function.__closure__ or ()]
        return function.__qualname__, _describe([function.__code__.co_consts, cells], depth - 1)
    if depth <= 0:
        return type(value).__name__, []
    if isinstance(value, list | tuple | np.ndarray):
        return [_describe(item, depth - 1) for item in value]
    items = value if isinstance(value, dict) else getattr(value, "__dict__", {})
    names = sorted((name for name in items if not str(name).startswith(("_", "cache"))), key=str)
    return type(value).__name__, [(str(name), _describe(items[name], depth - 1)) for name in names]


def _digest(description: list[object]) -> str:
    return hashlib.sha256(repr(description).encode()).hexdigest()[:16]


def _problem_identity(problem: Problem) -> str:
    if not isinstance(problem, StudyProblem | OPFProblem):
        return _digest([_describe(problem)])
    x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (_N_PROBES, problem.n_var))
    out = problem.evaluate(x, return_as_dictionary=True)
    return _digest([_describe(problem), *(f"{value:.5g}" for part in out.values() for value in part.ravel())])


def is_same_algorithm(algorithm: Algorithm, stored: str) -> bool:
    """Tell whether an algorithm has the stored identity, with today's defaults or with those of that version."""
    as_it_was = copy.deepcopy(algorithm)
    if isinstance(as_it_was, PSOBFA) and as_it_was.colony.step_size == HYBRID_STEP_SIZE:
        as_it_was.colony.step_size = _HYBRID_STEP_SIZE_THEN
    return stored in (_digest([_describe(algorithm)]), _digest([_describe(as_it_was)]))


def is_same_problem(problem: Problem, stored: str, records: list[Record]) -> bool:
    """Tell whether a problem has the stored identity, and gives the stored runs their values and feasibility."""
    problem = pickle.loads(cloudpickle.dumps(problem))  # as a worker gets it, and so that the user's is left alone
    identities = [_problem_identity(problem)]
    if isinstance(problem, StudyProblem):  # that version's box gave "no bank" the least room
        problem.xl, problem.xu = problem._encoding.box(*problem._encoding.narrowest_sizes())
        identities.append(_problem_identity(problem))
    return stored in identities and _gives_the_results(problem, records)


def _gives_the_results(problem: Problem, records: list[Record]) -> bool:
    results = [record for record in records if record.get("x") and record.get("best") is not None]
    results = results[:_MOST_RESULTS_CHECKED]
    if not results:
        return True
    x = np.array([record["x"] for record in results])
    try:
        scores = _scores(problem, x)
        again = _scores(problem, x)
    except Exception:  # a user's problem may need the running algorithm, and then only the identity can tell
        return True
    if _is_noisy(scores, again):
        return True
    stored_values = np.array([record["best"] for record in results])
    was_feasible = np.array([record["feasible"] for record in results])
    return bool(
        np.allclose(scores.value, stored_values, rtol=1e-6, atol=1e-12)
        and (scores.violation[was_feasible] < _ROUNDING_VIOLATION).all()
        and (scores.violation[~was_feasible] > 0).all()
    )


def _scores(problem: Problem, x: np.ndarray) -> Scores:
    return Scores.of(x, problem.evaluate(x, return_values_of=["F", "G", "H"], return_as_dictionary=True))


def _is_noisy(first: Scores, second: Scores) -> bool:
    """Tell whether two evaluations of the same vectors differ by more than rounding. Infinities must be equal."""
    size = np.hypot(second.violation, second.value)
    tolerance = np.where(np.isfinite(size), _ROUNDING_SHARE * size, 0)
    return not np.allclose(first, second, rtol=0, atol=tolerance)
