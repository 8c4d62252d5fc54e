"""Running any pymoo algorithm, ours or stock, given as an object or by name."""

import copy
import importlib
import sys
from typing import Literal, NamedTuple, TypeAlias

from pymoo.constraints.adaptive import AttachConfigEvaluator
from pymoo.core.algorithm import Algorithm
from pymoo.core.population import Population
from pymoo.core.problem import Problem
from pymoo.core.termination import Termination
from pymoo.termination import get_termination

from ..errors import InputError, choice_faults, refuse
from .options import TerminationChoice

# The keys of NAMED.
AlgorithmName = Literal[
    "smo", "lsmo", "lfsmo", "msa", "bsa", "psotvac", "bfa", "psobfa", "sampsobfa", "sampsobfa-i", "sampsobfa-ii",
    "ga", "de", "pso", "cmaes", "nsga2",
]  # fmt: skip
AlgorithmChoice: TypeAlias = AlgorithmName | Algorithm | type[Algorithm]

DEFAULT_TERMINATION: TerminationChoice = ("n_eval", 20_000)


class Recipe(NamedTuple):
    """How to make a named algorithm. The class is given by its name, since some of pymoo's are slow to import."""

    module: str
    class_name: str
    settings: dict[str, str]
    takes_several_objectives: bool = False


_OURS = "pp_capacitor.algorithms"
_STOCK = "pymoo.algorithms.soo.nonconvex"
NAMED = {
    "smo": Recipe(_OURS, "SMO", {}),
    "lsmo": Recipe(_OURS, "LSMO", {}),
    "lfsmo": Recipe(_OURS, "LFSMO", {}),
    "msa": Recipe(_OURS, "MSA", {}),
    "bsa": Recipe(_OURS, "BSA", {}),
    "psotvac": Recipe(_OURS, "PSOTVAC", {}),
    "bfa": Recipe(_OURS, "BFA", {}),
    "psobfa": Recipe(_OURS, "PSOBFA", {}),
    "sampsobfa": Recipe(_OURS, "SAMPSOBFA", {}),
    "sampsobfa-i": Recipe(_OURS, "SAMPSOBFA", {"form": "i"}),
    "sampsobfa-ii": Recipe(_OURS, "SAMPSOBFA", {"form": "ii"}),
    "ga": Recipe(f"{_STOCK}.ga", "GA", {}),
    "de": Recipe(f"{_STOCK}.de", "DE", {}),
    "pso": Recipe(f"{_STOCK}.pso", "PSO", {}),
    "cmaes": Recipe(f"{_STOCK}.cmaes", "CMAES", {}),
    "nsga2": Recipe("pymoo.algorithms.moo.nsga2", "NSGA2", {}, takes_several_objectives=True),
}
_OTHER_SPELLINGS = {"cma-es": "cmaes", "nsga-ii": "nsga2", "pso-tvac": "psotvac"}


def as_algorithm(algorithm: AlgorithmChoice) -> Algorithm:
    """Return a new algorithm from a name, a class or an object."""
    if isinstance(algorithm, str):
        recipe = recipe_of(algorithm)
        kind = getattr(importlib.import_module(recipe.module), recipe.class_name)
        return kind(**recipe.settings)
    if isinstance(algorithm, type) and issubclass(algorithm, Algorithm):
        return algorithm()
    if not isinstance(algorithm, Algorithm):
        raise InputError(
            f"algorithm is a {type(algorithm).__name__}. Give a pymoo algorithm, or one of: {', '.join(NAMED)}."
        )
    if algorithm.problem is not None:
        raise InputError("The algorithm is already set up for a problem. Give a new one.")
    return copy.deepcopy(algorithm)


def recipe_of(given: str) -> Recipe:
    """Look up a name, in any of its spellings."""
    name = given.lower().replace("_", "-")
    name = _OTHER_SPELLINGS.get(name, name)
    refuse(choice_faults("algorithm", name, NAMED))
    return NAMED[name]


def as_termination(termination: TerminationChoice) -> Termination:
    """Return a new termination from pymoo's tuple or object."""
    if isinstance(termination, Termination):
        return copy.deepcopy(termination)
    try:
        name, limit = termination
        if name.startswith("n_") and (isinstance(limit, str) or not limit >= 1):  # a count
            raise ValueError
        return get_termination(name, limit)
    except Exception:  # pymoo raises the bare class
        raise InputError(
            f"termination is {termination!r}. Give a pymoo termination, or a pair such as ('n_eval', 20000)."
        ) from None


class _CountingEvaluator(AttachConfigEvaluator):
    """pymoo's, which counts nothing, would keep a run under its epsilon wrapper from ever spending its budget."""

    def eval(self, *args: object, **kwargs: object) -> Population:
        population = super().eval(*args, **kwargs)
        self.n_eval = self.wrapped.n_eval
        return population


def start(algorithm: AlgorithmChoice, problem: Problem, termination: TerminationChoice | None, seed: int) -> Algorithm:
    """Set up a new run, as ``minimize`` would."""
    run = as_algorithm(algorithm)
    if termination is None:
        termination = _own_or_default_limit(run)
    run.setup(problem, termination=as_termination(termination), seed=seed)
    if isinstance(run.evaluator, AttachConfigEvaluator):
        run.evaluator = _CountingEvaluator(run.evaluator.wrapped, run.evaluator.config)
    if NAMED["cmaes"].module in sys.modules:  # it is slow to import, and loaded already if this is a CMA-ES
        from .cma_random import give_cma_own_generator

        give_cma_own_generator(run, seed)
    return run


def _own_or_default_limit(algorithm: Algorithm) -> TerminationChoice:
    """Stock algorithms come with a tolerance of their own, so only a limit that the user gave one is kept."""
    own = algorithm.termination
    is_limit = isinstance(own, tuple) or type(own).__name__.startswith(("Maximum", "TimeBased"))
    return own if is_limit else DEFAULT_TERMINATION
