"""Running any pymoo algorithm, ours or stock, given as an object or by name."""

import copy
import importlib
import sys
from typing import Any

from pymoo.constraints.adaptive import AttachConfigEvaluator
from pymoo.core.algorithm import Algorithm
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination
from pymoo.termination import get_termination

from ..errors import InputError, choice_faults, refuse

DEFAULT_TERMINATION = ("n_eval", 20_000)
_OURS, _STOCK = "pp_capacitor.algorithms", "pymoo.algorithms.soo.nonconvex"
# Module, class and settings. Some of pymoo's are slow to import.
NAMED: dict[str, tuple[str, str, dict[str, Any]]] = {
    **{name.lower(): (_OURS, name, {}) for name in ("SMO", "LSMO", "LFSMO", "MSA", "BSA", "PSOTVAC", "BFA", "PSOBFA")},
    "sampsobfa": (_OURS, "SAMPSOBFA", {}),
    "sampsobfa-i": (_OURS, "SAMPSOBFA", {"form": "i"}),
    "sampsobfa-ii": (_OURS, "SAMPSOBFA", {"form": "ii"}),
    "ga": (f"{_STOCK}.ga", "GA", {}),
    "de": (f"{_STOCK}.de", "DE", {}),
    "pso": (f"{_STOCK}.pso", "PSO", {}),
    "cmaes": (f"{_STOCK}.cmaes", "CMAES", {}),
    "nsga2": ("pymoo.algorithms.moo.nsga2", "NSGA2", {}),
}


def as_algorithm(algorithm: Any) -> Algorithm:
    """Return a new algorithm from a name, a class or an object."""
    if isinstance(algorithm, str):
        name = algorithm.lower().replace("_", "-")
        name = {"cma-es": "cmaes", "nsga-ii": "nsga2", "pso-tvac": "psotvac"}.get(name, name)
        refuse(choice_faults("algorithm", name, NAMED))
        module, kind, settings = NAMED[name]
        return getattr(importlib.import_module(module), kind)(**settings)
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        return algorithm()
    if not isinstance(algorithm, Algorithm):
        raise InputError(
            f"algorithm is a {type(algorithm).__name__}. Give a pymoo algorithm, or one of: {', '.join(NAMED)}."
        )
    if algorithm.problem is not None:
        raise InputError("The algorithm is already set up for a problem. Give a new one.")
    return copy.deepcopy(algorithm)


def as_termination(termination: Any) -> Termination:
    """Return a new termination from pymoo's tuple or object."""
    if isinstance(termination, Termination):
        return copy.deepcopy(termination)
    try:
        name, limit = termination
        if name.startswith("n_") and not limit >= 1:
            raise ValueError
        return get_termination(name, limit)
    except Exception:  # pymoo raises the bare class
        raise InputError(
            f"termination is {termination!r}. Give a pymoo termination, or a pair such as ('n_eval', 20000)."
        ) from None


class _CountingEvaluator(AttachConfigEvaluator):
    """pymoo's, which counts nothing, would keep a run under its epsilon wrapper from ever spending its budget."""

    def eval(self, *args: Any, **kwargs: Any) -> Any:
        population = super().eval(*args, **kwargs)
        self.n_eval = self.wrapped.n_eval
        return population


def start(algorithm: Any, problem: Problem, termination: Any, seed: int) -> Algorithm:
    """Set up a new run, as ``minimize`` would."""
    algorithm = as_algorithm(algorithm)
    if termination is None:
        # Stock algorithms come with a tolerance of their own, so only a limit that the user gave one is kept.
        given = algorithm.termination
        own = isinstance(given, tuple) or type(given).__name__.startswith(("Maximum", "TimeBased"))
        termination = given if own else DEFAULT_TERMINATION
    algorithm.setup(problem, termination=as_termination(termination), seed=seed)
    if isinstance(algorithm.evaluator, AttachConfigEvaluator):
        algorithm.evaluator = _CountingEvaluator(algorithm.evaluator.wrapped, algorithm.evaluator.config)
    if f"{_STOCK}.cmaes" in sys.modules:  # it is slow to import, and loaded already if this is a CMA-ES
        from .cma_random import give_cma_own_generator

        give_cma_own_generator(algorithm, seed)
    return algorithm
