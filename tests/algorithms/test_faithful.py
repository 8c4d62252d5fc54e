"""The papers' own figures. studies/ has the full runs."""

import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection

import pp_capacitor as pc
from pp_capacitor import testfunctions
from pp_capacitor.algorithms import LSMO, MSA, SMO


def best_of_run(problem, algorithm, termination, seed, enough):
    """Return the best feasible value of a run, which ends early once that is below ``enough``: it can't rise again."""
    algorithm.setup(problem, termination=termination, seed=seed)
    best = np.inf
    while algorithm.has_next() and best >= enough:
        algorithm.next()
        best = algorithm.opt[0].F[0] if algorithm.opt[0].feas else np.inf
    return best


@pytest.mark.parametrize(("key", "printed"), [("f1", (12642, 10192)), ("f2", (10726, 8267)), ("f6", (14728, 10692))])
def test_spider_monkeys_need_the_printed_evaluations(key, printed):
    problem = testfunctions.suite("lsmo")[key]
    stop = TerminationCollection(get_termination("n_eval", 200_000), get_termination("fmin", 1e-5))
    means = [
        np.mean([minimize(problem, kind(), stop, seed=seed).algorithm.evaluator.n_eval for seed in range(6)])
        for kind in (SMO, LSMO)
    ]
    assert means == pytest.approx(printed, rel=0.25) and means[1] < means[0]  # Sharma et al. (2016), Table 2


@pytest.mark.parametrize(("key", "bound"), [("f1", 1e-100), ("f9", 1e-10), ("f10", 1e-10)])
def test_moths_reach_the_printed_accuracy(key, bound):
    problem = testfunctions.suite("msa")[key]
    assert np.median([best_of_run(problem, MSA(), ("n_gen", 1000), seed, bound) for seed in range(3)]) < bound


def test_moths_solve_schwefels_function():
    # Mohamed et al. (2018), Table IV. About one run in six falls short, hence the median.
    problem = testfunctions.suite("msa")["f8"]
    results = [best_of_run(problem, MSA(), ("n_gen", 1000), seed, -12569.4) for seed in range(5)]
    assert np.median(results) == pytest.approx(-12569.46, abs=0.1)


def test_the_hybrid_reaches_the_printed_cost():
    # Mirzaee et al., Table 3.
    question = {"load_levels": [(0.78858, 8760)], "costs": pc.Costs(loss_per_kw_year=168), "model": "constant_q"}
    problem = pc.PlacementProblem(pc.networks.load("feeder34"), max_banks=None, **question)
    assert best_of_run(problem, pc.algorithms.SAMPSOBFA(), ("n_eval", 100_000), 0, 16969) <= 16969
