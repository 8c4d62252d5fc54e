"""Each operator against a small example worked from its equation."""

import numpy as np
import pytest
from pymoo.optimize import minimize
from pymoo.problems.functional import FunctionalProblem

from pp_capacitor import testfunctions
from pp_capacitor.algorithms import (
    BFA,
    BSA,
    MSA,
    PSOBFA,
    PSOTVAC,
    SAMPSOBFA,
    SMO,
    LevySearch,
    LimaconSearch,
    bsa,
    levy,
    msa,
    pso_bfa,
    smo,
)
from pp_capacitor.algorithms.points import Points


class Draws:
    """A generator that gives the listed values, one for each call."""

    def __init__(self, *values):
        self.values = list(values)

    def random(self, shape=()):
        return np.broadcast_to(self.values.pop(0), shape).astype(float)

    standard_normal = random

    def permutation(self, n):
        return np.arange(n)[::-1]

    def uniform(self, low, high, shape):
        return self.random(shape)


def started(algorithm, objective=lambda x: x @ x, n_var=2, termination=("n_gen", 1000)):
    algorithm.setup(FunctionalProblem(n_var, objective, xl=-10.0, xu=10.0), termination=termination, seed=1).next()
    return algorithm


def step(algorithm):
    population = algorithm.ask()
    algorithm.tell(infills=algorithm.evaluator.eval(algorithm.problem, population))
    return population.get("X")


ONE, THREE, FIVE = np.array([[1.0]]), np.array([[3.0]]), np.array([[5.0]])


def test_monkey_moves():
    assert smo.follow(ONE, THREE, FIVE, Draws(0.5, 0.25)) == 1 + 0.5 * 2 - 0.5 * 4
    assert smo.leave(ONE, THREE, FIVE, Draws(0.5, 0.25)) == 1 + 0.5 * 2 + 0.25 * -4


def test_fitness_and_its_probability():
    assert Points.of(np.zeros((3, 1)), np.array([3.0, 0, -2])).fitness().tolist() == [0.25, 1, 3]
    assert Points.of(np.zeros((2, 1)), np.array([1.0, -9]), np.array([[0], [2.0]])).fitness().tolist() == [0.5, 0.25]
    algorithm = started(SMO(sampling=np.array([[0.0], [1], [2], [3]]), pr=1), n_var=1)
    step(algorithm)
    assert algorithm.prob == pytest.approx([1, 0.55, 0.28, 0.19])


def test_global_leader_phase_moves_one_variable_of_all_but_one_monkey():
    algorithm = started(SMO(), n_var=5)
    step(algorithm)
    moves = 0
    while algorithm.n_gen == 2:
        before = algorithm.swarm.x.copy()
        trials = step(algorithm)
        moves += len(trials)
        assert ((trials[:, None] != before).sum(axis=2).min(axis=1) <= 1).all()
    assert moves == 49


def test_fission_fusion_restart_and_the_rising_rate():
    algorithm = started(SMO(30, global_leader_limit=1, local_leader_limit=9), lambda x: 0.0, termination=("n_gen", 10))
    groups = [(algorithm.next(), len(algorithm.sizes))[1] for _ in range(6)]
    assert groups == [1, 2, 2, 3, 3, 1] and algorithm.pr == pytest.approx(0.1 + 0.3 * 0.6)
    stalled = started(SMO(10, local_leader_limit=0), lambda x: 0.0)
    before = stalled.swarm.x.copy()
    stalled.next()
    assert (stalled.swarm.x != before).any(axis=1).all()


def test_limacon_step():
    # t = 2 of 3 gives sin(30 degrees), and the first variable stays.
    trials = LimaconSearch(3).propose(np.array([1.0, 2]), np.array([[0.0, -2]]), 2, 0, Draws(0, [0.5, 0.7]))
    assert trials == pytest.approx(np.array([[1, 0], [1, 4]]))


def test_levy_step():
    assert (levy.mantegna_sigma(1), levy.mantegna_sigma(1.5)) == pytest.approx((1, 0.6966), abs=1e-4)
    # s = 3 / |-0.5|, and the first variable stays.
    trial = LevySearch(beta=1).propose(
        np.array([1.0, 2]), np.array([[0.0, -2]]), 0, 0.3, Draws(3, -0.5, 0, 0.5, [0.2, 0.4])
    )
    assert trial == pytest.approx(np.array([[1, 2 + 0.002 * 6 * 4 * 0.5]]))
    printed = SMO(local_search=LevySearch(beta=0.002))
    assert np.isfinite(minimize(testfunctions.get("sphere"), printed, ("n_eval", 2000), seed=1).F[0])


def test_moth_moves():
    # Dispersals of 0.5, 0.1 and 0.6 have a mean of 0.4.
    assert msa.crossover_points(np.array([[1.0, 9, -2], [3, 11, -8]])).tolist() == [False, True, False]
    assert msa.crossover_points(np.array([[-1.0, 0], [1, 0]])).tolist() == [False, True]
    assert msa.levy_mutation(np.array([1.0, 5, 3, 2, 6]), 0.5, 0.25) == 1
    assert msa.spiral(ONE, THREE, 0.5) == pytest.approx(3 - 2 * 1.64872127)
    assert msa.gaussian_walk(ONE, THREE, 2, Draws(1, 0.5, 0.25)) == pytest.approx(3 + 0.693147 + 1.5 - 0.25)
    assert msa.associative_step(ONE, THREE, FIVE, -THREE, 0.25, Draws(0.5, 0.1)) == pytest.approx(
        1 - 0.004 + 0.75 + 0.2
    )


def test_moth_moves_of_the_authors_program():
    assert msa.levy_mutation(np.array([1.0, 5, 3]), 0.5, 0.25) == 2
    assert msa.step_around(ONE, THREE, Draws(0.5, 0.25, -2)) == pytest.approx(1 - 2 * abs(0.5 - 0.75))

    def swarm(*values):
        return Points.of(np.array(values)[:, None], np.array(values))

    assert msa.survivors(swarm(1.0, 4, 6), swarm(1.0, 9, 2)).x.ravel().tolist() == [1, 2, 4]
    assert msa.survivors(swarm(1.0, 1, 3), swarm(3.0, 1, 3)).x.ravel().tolist() == [1, 3, 1]


@pytest.mark.parametrize("n_pathfinders", [4, 5, 6])
def test_few_pathfinders(n_pathfinders):
    algorithm = started(MSA(n_pathfinders=n_pathfinders), termination=("n_gen", 4))
    assert len(step(algorithm)) == n_pathfinders
    with pytest.raises(ValueError, match="n_pathfinders"):
        MSA(n_pathfinders=3)


def test_prospectors_give_way_to_onlookers():
    algorithm = started(MSA(), termination=("n_gen", 4))
    assert [len(step(algorithm)) for _ in range(9)] == [7, 32, 11, 7, 22, 21, 7, 11, 32]


def test_backtracking():
    rng = np.random.default_rng(0)
    counts = [bsa.crossover_map((200, 10), 0.45, rng).sum(axis=1) for _ in range(20)]
    assert {frozenset(count) for count in counts} == {frozenset([1]), frozenset([1, 2, 3, 4, 5])}
    algorithm = started(BSA(sampling=np.array([[1.0], [9]])), n_var=1)
    # The history becomes the population, reversed. F = -0.3 takes 1 to -1.4, and 9 to 11.4, which is redrawn.
    algorithm.random_state = Draws(0.1, 0.2, -0.1, 0.9, 0.1, 0.5, 0.75)
    assert step(algorithm).ravel() == pytest.approx([-1.4, 5])
    assert algorithm.swarm.x.ravel().tolist() == [1, 5]


def test_particle_coefficients_and_move():
    assert PSOTVAC().flock.coefficients(0.25) == pytest.approx((0.729844, 0.725, 2, 1), abs=1e-6)
    assert PSOTVAC(form="tviw").flock.coefficients(1) == pytest.approx((0.729844, 0.2, 2.05, 2.05), abs=1e-6)
    algorithm = started(PSOTVAC(form="classic", sampling=np.array([[1.0], [3]])), n_var=1)
    algorithm.flock.velocity[:], algorithm.flock.personal_best.x[1] = 1, 2
    algorithm.random_state = Draws(0.4, 0.2)
    assert step(algorithm).ravel() == pytest.approx([1.55, 3 + 0.55 - 0.82 - 0.82])


def test_swarming_signal():
    signal = BFA().colony.swarming(np.array([[0.0]]), np.array([[0.0], [0.5]]))
    assert signal == pytest.approx(-0.1 * 0.951229 + 0.1 * 0.082085, abs=1e-6)


def test_chemotaxis_reproduction_and_dispersal():
    x = np.array([[5.0], [6]])
    algorithm = started(BFA(sampling=x, step_size=0.05, n_swims=2, n_chemotactic=1, n_reproductions=2), n_var=1)
    algorithm.random_state = Draws([[-0.3], [0.3]], 1, [0.1, 0.9], 0.5)
    # The first tumbles downhill and swims twice. The second tumbles uphill, and dies.
    assert [step(algorithm).ravel().tolist() for _ in range(3)] == [[4, 7], [3], [2]]
    assert algorithm.swarm.x.ravel().tolist() == [2, 2]
    algorithm.next()
    assert algorithm.swarm.x.ravel().tolist() == [0, 3]


def test_hybrid_hands_over_its_best():
    algorithm, stages = started(PSOBFA(n_cycles=2), termination=("n_gen", 20)), []
    while algorithm.has_next():
        stage, best = algorithm.stage, algorithm.best.x[0]
        algorithm.next()
        stages.append(algorithm.stage)
        assert stage == algorithm.stage or algorithm.swarm.x[0].tolist() == best.tolist()
    assert np.bincount(stages).tolist() == [4, 5, 5, 5]


@pytest.mark.parametrize(("form", "adapted"), [("i", [1, 0]), ("ii", [0, 1]), ("full", [1, 1])])
def test_self_adaptation(form, adapted):
    assert pso_bfa.adapt(0.5, 0.4, 1, 0.1, 2, Draws([[0.05], [0.2]], 0.5)).ravel() == pytest.approx([0.7, 0.5])
    algorithm = started(SAMPSOBFA(form=form))
    algorithm.next()
    assert [np.ptp(algorithm.flock.c1f) > 0, np.ptp(algorithm.flock.c2f) > 0] == adapted
