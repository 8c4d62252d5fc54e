"""What a pymoo termination says about the length of a run."""

import math
import time

from pymoo.core.algorithm import Algorithm
from pymoo.core.termination import TerminateIfAll, Termination
from pymoo.termination.max_eval import MaximumFunctionCallTermination
from pymoo.termination.max_gen import MaximumGenerationTermination
from pymoo.termination.max_time import TimeBasedTermination

# The length that schedules assume when the termination sets none: pymoo's default limit.
_DEFAULT_GENERATIONS = 1000


def _parts(termination: Termination) -> list[Termination]:
    """Return the terminations that one combines. pymoo keeps them under either of two names."""
    return list(getattr(termination, "criteria", None) or getattr(termination, "terminations", ()))


def evaluation_budget(termination: Termination) -> float:
    """Return the number of evaluations at which the run is sure to stop, or infinity."""
    if isinstance(termination, MaximumFunctionCallTermination):
        return termination.n_max_evals or math.inf
    budgets = [evaluation_budget(part) for part in _parts(termination)]
    if isinstance(termination, TerminateIfAll):
        return max(budgets, default=math.inf)
    return min(budgets, default=math.inf)


def _spent(termination: Termination, algorithm: Algorithm) -> float:
    """Like ``termination.perc``, but blind to tolerances, whose ``perc`` jumps about and is no progress."""
    if isinstance(termination, MaximumFunctionCallTermination):
        return algorithm.evaluator.n_eval / (termination.n_max_evals or math.inf)
    if isinstance(termination, MaximumGenerationTermination):
        return (algorithm.n_gen - 1) / (termination.n_max_gen or math.inf)
    if isinstance(termination, TimeBasedTermination):
        return (time.time() - algorithm.start_time) / termination.max_time
    shares = [share for part in _parts(termination) if (share := _spent(part, algorithm))]
    if isinstance(termination, TerminateIfAll):
        return min(shares, default=0.0)
    return max(shares, default=0.0)


def progress(algorithm: Algorithm) -> float:
    """Return the share of the run that is over: the papers' t / T."""
    share = _spent(algorithm.termination, algorithm)
    if not share:
        share = (algorithm.n_gen - 1) / _DEFAULT_GENERATIONS
    return min(share, 1.0)
