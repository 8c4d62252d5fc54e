"""What a pymoo user expects, of every algorithm."""

import functools
import pickle
import subprocess
import sys

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.cmaes import BIPOPCMAES, CMAES, SimpleCMAES
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.constraints.from_bounds import ConstraintsFromBounds
from pymoo.core.evaluator import Evaluator
from pymoo.core.population import Population
from pymoo.core.problem import ElementwiseProblem, Problem
from pymoo.decomposition.weighted_sum import WeightedSum
from pymoo.operators.sampling.lhs import LHS
from pymoo.optimize import minimize
from pymoo.problems import get_problem
from pymoo.problems.multi_to_single import MultiToSingleObjective
from pymoo.problems.static import StaticProblem
from pymoo.termination import get_termination
from pymoo.termination.collection import TerminationCollection
from pymoo.termination.default import DefaultSingleObjectiveTermination

import pp_capacitor as pc
from pp_capacitor.algorithms import BFA, BSA, LFSMO, LSMO, MSA, PSOBFA, PSOTVAC, SAMPSOBFA, SMO
from pp_capacitor.algorithms.running import NAMED

MAKERS = {kind.__name__: kind for kind in (SMO, LSMO, LFSMO, MSA, BSA, PSOTVAC, BFA, PSOBFA, SAMPSOBFA)}
MAKERS |= {form: functools.partial(PSOTVAC, form=form) for form in ("classic", "tviw")}
MAKERS |= {form: functools.partial(SAMPSOBFA, form=form) for form in ("i", "ii")}
MAKERS["restless SMO"] = functools.partial(SMO, global_leader_limit=0, local_leader_limit=0)
MAKERS["restless BFA"] = functools.partial(BFA, n_chemotactic=2, n_reproductions=2)


@pytest.fixture(params=MAKERS)
def make(request):
    return MAKERS[request.param]


class Bowl(Problem):
    """Keeps every value that it gave. It is NaN on a part of the box if asked."""

    def __init__(self, holes=False):
        super().__init__(n_var=3, xl=-1.0, xu=2.0)
        self.holes, self.values = holes, []

    def _evaluate(self, x, out, *args, **kwargs):
        assert len(x) and ((self.xl <= x) & (x <= self.xu)).all()
        out["F"] = np.where(self.holes & (x[:, 0] < 0.9), np.nan, 100 * ((x - 0.5) ** 2).sum(axis=1))
        self.values += out["F"].tolist()


class Disc(ElementwiseProblem):
    def __init__(self):
        super().__init__(n_var=2, n_ieq_constr=1, xl=-2.0, xu=2.0)

    def _evaluate(self, x, out, *args, **kwargs):
        out["F"], out["G"] = x.sum(), x @ x - 0.5


@pytest.mark.parametrize("budget", [7, 120, 4777])
def test_budget_is_met_exactly_and_the_best_is_kept(make, budget):
    problem = Bowl()
    result = minimize(problem, make(), ("n_eval", budget), seed=1)
    assert len(problem.values) == result.algorithm.evaluator.n_eval == budget
    assert result.F[0] == min(problem.values) == problem.evaluate(result.X)[0]
    assert budget < 1000 or result.F[0] < 1


def test_ask_tell_and_pickle_give_the_result_of_minimize(make):
    expected = minimize(Bowl(), make(pop_size=12), ("n_eval", 400), seed=3)
    algorithm, problem = make(pop_size=12).setup(Bowl(), termination=("n_eval", 400), seed=3), Bowl()
    while algorithm.has_next():
        population = algorithm.ask()
        Evaluator().eval(StaticProblem(problem, F=problem.evaluate(population.get("X"))), population)
        algorithm.tell(infills=population)
        algorithm = pickle.loads(pickle.dumps(algorithm))
    assert len(problem.values) == 400 and algorithm.n_gen == expected.algorithm.n_gen
    assert algorithm.result().X.tolist() == expected.X.tolist()


def test_callback_history_and_verbose(make, capsys):
    seen, batches = [], []
    evaluator = Evaluator(callback=batches.append)
    options = {"callback": lambda a: seen.append(a.pop.get("F").shape), "verbose": True, "save_history": True}
    result = minimize(Disc(), make(pop_size=10), ("n_gen", 4), seed=1, evaluator=evaluator, **options)
    assert seen == [(10, 1)] * 4 and sum(map(len, batches)) == evaluator.n_eval
    assert [entry.n_gen for entry in result.history] == [1, 2, 3, 4]
    assert result.history[-1].opt[0].X.tolist() == result.algorithm.opt[0].X.tolist()
    assert "cv_min" in capsys.readouterr().out


def test_every_termination(make):
    either = TerminationCollection(get_termination("n_eval", 333), get_termination("n_gen", 999))
    for termination in (either, DefaultSingleObjectiveTermination(n_max_evals=333)):
        assert minimize(Bowl(), make(), termination, seed=1).algorithm.evaluator.n_eval == 333
    assert minimize(Bowl(), make(), ("fmin", 2), seed=1).F[0] <= 2
    assert minimize(Bowl(), make(), ("time", 0.02), seed=1).algorithm.termination.has_terminated()
    assert minimize(Bowl(), make(), seed=1).F[0] < 1


def test_schedules_follow_the_budget(make):
    for termination in [("n_eval", 3000), ("n_gen", 20), DefaultSingleObjectiveTermination(n_max_gen=20)]:
        shares = []
        minimize(Bowl(), make(), termination, seed=1, callback=lambda a, shares=shares: shares.append(a.progress))
        assert shares == sorted(shares) and shares[1] < 0.1 and 0.9 < shares[-1] < 1


def test_a_given_first_population(make):
    x = np.random.default_rng(0).uniform(-1, 2, (11, 3))
    x[4] = 0.5
    for sampling in (x, Population.new(X=x)):
        result = minimize(Bowl(), make(sampling=sampling), ("n_gen", 3), seed=1)
        assert result.F[0] == 0 and len(result.pop) == 11
    assert len(minimize(Bowl(), make(sampling=LHS(), pop_size=9), ("n_gen", 2), seed=1).pop) == 9
    problem, evaluated = Bowl(), Evaluator().eval(Bowl(), Population.new(X=x))
    minimize(problem, make(sampling=evaluated), ("n_eval", 5), seed=1)
    assert len(problem.values) == 5


def test_feasibility_comes_first(make):
    result = minimize(Disc(), make(), ("n_eval", 3000), seed=1)
    assert result.G[0] <= 0 and result.F[0] == pytest.approx(-1, abs=0.05)
    problem = get_problem("g11")  # an equality
    result = minimize(problem, make(), ("n_eval", 500), seed=1, return_least_infeasible=True)
    assert result.CV[0] == pytest.approx(Evaluator().eval(problem, Population.new(X=result.X[None]))[0].cv)


def test_wrapped_problems(make):
    def run(problem):
        return minimize(problem, make(), ("n_eval", 2000), seed=1)

    assert run(ConstraintsAsPenalty(Disc(), penalty=10)).F[0] == pytest.approx(-1, abs=0.05)
    assert run(ConstraintsAsObjective(Disc(), append=False)).F[0] == 0
    assert run(ConstraintsFromBounds(Disc())).F[0] == pytest.approx(-1, abs=0.05)
    both = ConstraintsAsObjective(Disc())  # the violation and the objective
    weighted = MultiToSingleObjective(both, WeightedSum(), {"weights": np.array([10.0, 1.0])})
    assert run(weighted).F[0] == pytest.approx(-1, abs=0.05)


def test_a_wrapped_algorithm_roams_beyond_a_limit_and_ends_within_it(make):
    original, beyond = make(), []
    wrapped = AdaptiveEpsilonConstraintHandling(original, perc_eps_until=0.5)
    result = minimize(Disc(), wrapped, ("n_gen", 60), seed=1, callback=lambda a: beyond.append(a.pop.get("G").mean()))
    assert len(beyond) == 60 and original.problem is None
    assert result.G[0] <= 0 and result.F[0] == pytest.approx(-1, abs=0.05)
    strict = []
    plain = make().setup(
        Disc(), termination=("n_gen", 60), seed=1, callback=lambda a: strict.append(a.pop.get("G").mean())
    )
    while len(strict) < 20:
        plain.next()
    assert np.mean(beyond[10:20]) > np.mean(strict[10:20])
    with pytest.raises(pc.InputError, match="one objective"):
        minimize(get_problem("zdt1"), wrapped)


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("n_var", [1, 6, 310])
def test_no_algorithm_touches_the_global_generator(n_var):
    algorithms = {name: name for name in NAMED} | {"simple": SimpleCMAES(), "restarts": BIPOPCMAES()}
    if n_var > 300:  # where cma may change its method
        algorithms = {"cmaes": "cmaes"}
    state = pickle.dumps(np.random.get_state())
    first, second = (
        pc.compare([pc.testfunctions.get("sphere", n_var)], algorithms, runs=2, n_eval=200, workers=1).runs
        for _ in range(2)
    )
    assert pickle.dumps(np.random.get_state()) == state
    assert not first.failed.any() and first.best.equals(second.best)


def test_cma_es_gives_the_result_that_it_gives_in_pymoo():
    problem = pc.testfunctions.get("sphere", 6)
    ours = pc.compare([problem], ["cmaes"], runs=1, seed=3, n_gen=20, workers=1).runs.best[0]
    assert ours == minimize(problem, CMAES(), ("n_gen", 20), seed=3).F[0]


def test_a_nan_never_becomes_the_best(make):
    problem = Bowl(holes=True)
    with np.errstate(invalid="raise"):
        assert minimize(problem, make(), ("n_eval", 1500), seed=1).F[0] == np.nanmin(problem.values)


def test_bad_input(make):
    with pytest.raises(TypeError, match="Did you mean pop_size"):
        make(popsize=10)
    with pytest.raises(pc.InputError, match="pop_size"):
        make(pop_size=1)
    with pytest.raises(pc.InputError, match="one objective"):
        minimize(get_problem("zdt1"), make())
    with pytest.raises(pc.InputError, match="bounds"):
        minimize(Problem(n_var=2), make())
    with pytest.raises(pc.InputError, match="first population"):
        minimize(Bowl(), make(sampling=np.zeros((20, 4))))


def test_one_seed_gives_one_result_in_any_process():
    code = (
        "from pymoo.optimize import minimize; from pymoo.problems import get_problem; import pp_capacitor as pc\n"
        "names = [name for name in pc.algorithms.__all__ if name.isupper()]\n"
        "problem = get_problem('ackley')\n"
        "runs = [minimize(problem, getattr(pc.algorithms, n)(), ('n_eval', 600), seed=5) for n in names]\n"
        "text = str([run.X.tolist() for run in runs])"
    )
    state, here = pickle.dumps(np.random.get_state()), {}
    exec(code, here)
    there = subprocess.run([sys.executable, "-c", code + "; print(text)"], capture_output=True, text=True, check=True)
    assert there.stdout.strip() == here["text"] and pickle.dumps(np.random.get_state()) == state
