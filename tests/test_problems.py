"""The pymoo problems: what a vector means, and what it scores."""

import pickle

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.optimize import minimize

import pp_capacitor as pc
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
