"""Keeping the cma package away from numpy's global generator, which it would seed and draw on."""

import numpy as np
from cma import evolution_strategy
from cma.sigma_adaptation import CMAAdaptSigmaTPA
from pymoo.algorithms.soo.nonconvex.cmaes import CMAES, SimpleCMAES
from pymoo.core.algorithm import Algorithm

# From this many variables on, cma adapts its step size by two points. cma 3.4, which pymoo allows, has no name for it.
_TPA_DIMENSION = getattr(evolution_strategy, "TPA_dimension", 300)


class _TwoPoints(CMAAdaptSigmaTPA):
    def check_consistency(self, es: evolution_strategy.CMAEvolutionStrategy) -> None:
        """Skip cma's check of itself, which picks its variables with the global generator."""


def give_cma_own_generator(algorithm: Algorithm, seed: int) -> None:
    """Give a CMA-ES that is set up the numbers that cma would draw for this seed. Leave any other algorithm alone."""
    if isinstance(algorithm, CMAES):
        options = algorithm.options
    elif isinstance(algorithm, SimpleCMAES):
        options = algorithm.opts
    else:
        return
    # To cma a seed of 0 means the clock, and NaN means no seeding.
    options.setdefault("randn", np.random.RandomState(seed or 2**31).randn)
    options["seed"] = np.nan
    if algorithm.problem.n_var >= _TPA_DIMENSION:
        options.setdefault("AdaptSigma", _TwoPoints)
