"""How a problem is to be solved."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from pymoo.core.problem import Problem

from ..errors import InputError, number_faults, refuse
from ..watch import TimeIsUp, Watch
from .options import TerminationChoice
from .running import AlgorithmChoice, as_algorithm, as_termination, start

__all__ = ["AlgorithmChoice", "Method", "TerminationChoice"]


@dataclass(frozen=True)
class Method:
    """The user's choice of solver, checked before any work. An ``algorithm`` of None is the default solver."""

    algorithm: AlgorithmChoice | None = None
    termination: TerminationChoice | None = None
    polish: bool = False
    seed: int = 0

    def __post_init__(self) -> None:
        refuse(number_faults("seed", self.seed, whole=True))
        if self.algorithm is not None:
            as_algorithm(self.algorithm)
        if self.termination is not None:
            if self.algorithm is None:
                raise InputError("termination needs an algorithm. To stop the default solver early, use time_limit_s.")
            as_termination(self.termination)

    def describe(self) -> str:
        """Name the solver for a summary."""
        if self.algorithm is None:
            return f"the default solver (seed {self.seed})"
        polish = ", then the default solver's local search" if self.polish else ""
        return f"{type(as_algorithm(self.algorithm)).__name__} (seed {self.seed}){polish}"

    def run(self, problem: Problem, watch: Watch, keep: Callable[[np.ndarray], None]) -> None:
        """Run the algorithm, and hand its best vector to ``keep``, also when Ctrl-C or the time limit stops it."""
        algorithm = start(self.algorithm, problem, self.termination, self.seed or 0)
        try:
            algorithm.next()
            while algorithm.has_next() and not watch.expired:
                watch.show(f"Searching: {algorithm.evaluator.n_eval:,} evaluations", algorithm.termination.perc)
                algorithm.next()
        except TimeIsUp:  # from `evaluate_in_time`
            pass
        finally:
            if algorithm.opt is not None:
                keep(algorithm.opt.get("X")[:1].astype(float))
