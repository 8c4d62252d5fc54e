"""The pymoo problems: what a vector means, and what it scores."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.constraints.as_obj import ConstraintsAsObjective
from pymoo.constraints.as_penalty import ConstraintsAsPenalty
from pymoo.constraints.from_bounds import ConstraintsFromBounds
from pymoo.optimize import minimize
from pymoo.problems.static import StaticProblem

import pp_capacitor as pc
from pp_capacitor.algorithms import LSMO
from tests import nets


def test_vector_holds_locations_then_sizes():
    problem = pc.PlacementProblem(nets.bundled("feeder33"), model="constant_q")
    x = np.array([10.2, 22.9, 28.0, 3.5, 4.0, 6.99])
    assert nets.banks_of(problem.plan(x)) == {12: 450, 24: 600, 30: 900}
    assert problem.evaluate(x)[0] == pytest.approx(22700.94, abs=0.01)
    assert nets.banks_of(problem.plan([10, 10, 10, 0.5, 2, 3])) == {12: 300}
    assert nets.banks_of(problem.plan(problem.xu)) == {33: 4050}


@pytest.mark.parametrize("options", [{}, {"size_range_kvar": (100, 900)}, {"max_banks": None, "catalogue": {90: 9}}])
def test_f_and_g_are_pandapowers_figures(options):
    limits = pc.Limits(vm_min_pu=1.02, vm_max_pu=1.021, max_loading_percent=10, max_total_kvar=100)
    net = nets.random_feeder(0)
    problem = pc.PlacementProblem(net, limits=limits, **options)
    x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (3, problem.n_var))
    for row, f, g in zip(x, *problem.evaluate(x)):
        plan = problem.plan(row)
        run = nets.solved(net, nets.banks_of(plan))
        vm, loading = run.res_bus.vm_pu.drop(net.ext_grid.bus), run.res_line.loading_percent
        excess = [1.02 - vm.min(), vm.max() - 1.021, loading.max() / 100 - 0.1, plan.banks.q_kvar.sum() / 100 - 1]
        assert f == pytest.approx(168 * nets.loss_kw(run) + plan.bank_cost)
        np.testing.assert_allclose(np.maximum(g, 0), np.maximum(excess, 0), atol=1e-6)


def test_divergence_is_infeasible_and_finite():
    problem = pc.PlacementProblem(nets.bundled("feeder33"), size_range_kvar=(100, 1e7), model="constant_q")
    f, g = problem.evaluate(np.array([[16, 15, 14, 1e7, 1e7, 1e7], [np.nan] * 6]))
    assert np.isfinite(f).all() and np.isfinite(g).all() and g[0].max() > 0 >= g[1].max()


def test_stock_pymoo_runs_on_a_pickled_problem():
    problem = pickle.loads(pickle.dumps(pc.PlacementProblem(nets.bundled("feeder33"))))
    result = minimize(problem, DE(pop_size=30), ("n_eval", 1500), seed=1)
    assert problem.plan(result.X).annual_cost == pytest.approx(result.F[0]) == pytest.approx(22681.37, rel=0.03)
    with pytest.raises(pc.InputError, match="return_least_infeasible"):
        problem.plan(None)


OUR_PROBLEMS = {
    "placement": lambda: pc.PlacementProblem(nets.bundled("feeder33"), limits=pc.Limits(vm_min_pu=0.94)),
    "switching": lambda: pc.ReconfigurationProblem(nets.bundled("feeder33"), limits=pc.Limits(vm_min_pu=0.94)),
    "dispatch": lambda: pc.OPFProblem(nets.bundled("ieee30_opf")),
    "constrained function": lambda: pc.testfunctions.get("pressure_vessel"),
    "free function": lambda: pc.testfunctions.get("beale"),
}


@pytest.mark.parametrize("kind", OUR_PROBLEMS)
def test_wrappers_take_our_problems_and_leave_them_as_they_were(kind):
    problem = OUR_PROBLEMS[kind]()
    x = np.random.default_rng(0).uniform(problem.xl, problem.xu, (5, problem.n_var))
    f, g = problem.evaluate(x, return_values_of=["F", "G"])
    violation, before = np.maximum(g, 0).sum(axis=1, keepdims=True), pickle.dumps(problem)

    penalised, traded = ConstraintsAsPenalty(problem, penalty=1e3), ConstraintsAsObjective(problem)
    bounded = ConstraintsFromBounds(problem)
    assert penalised.evaluate(x) == pytest.approx(f + 1e3 * violation)
    assert traded.evaluate(x) == pytest.approx(np.hstack([violation, f]))
    assert bounded.evaluate(x)[1] == pytest.approx(np.hstack([g, problem.xl - x, x - problem.xu]))
    assert StaticProblem(problem, F=f + 1).evaluate(x, return_values_of=["F"]) == pytest.approx(f + 1)
    bounded.xl += 1
    assert pickle.dumps(problem) == before

    for wrapped, algorithm in [(penalised, DE(10)), (penalised, LSMO()), (traded, NSGA2(10))]:
        result = minimize(wrapped, algorithm, ("n_gen", 2), seed=1, save_history=True)
        assert wrapped.evaluate(result.X) == pytest.approx(result.F)
    runs = pc.compare({"p": penalised}, ["bsa", "de"], runs=1, n_eval=60, workers=1).runs
    assert runs.feasible.all() and not runs.failed.any()


def test_plans_that_differ_only_in_their_slots_get_their_own_schedules():
    switched = pc.PlacementProblem(
        nets.bundled("feeder33"),
        max_banks=2,
        catalogue={1200: 200},
        switched=True,
        load_levels=[(1, 4000), (0.1, 4760)],
    )
    for x in ([28, 28, 1, 0, 1, 0], [28, 28, 0, 1, 0, 1]):
        plan = switched.plan(x)
        assert plan.schedule[30].tolist() == [1200, 0] and not plan.notices
