"""The public functions with a pymoo algorithm in place of the default solver."""

import numpy as np
import pytest
from pymoo.algorithms.soo.nonconvex.de import DE
from pymoo.constraints.eps import AdaptiveEpsilonConstraintHandling
from pymoo.optimize import minimize

import pp_capacitor as pc
from pp_capacitor.algorithms.running import NAMED
from tests import nets


@pytest.mark.parametrize("name", sorted(NAMED.keys() - {"nsga2"}))
def test_every_name_places_banks_repeatably(name):
    net = nets.bundled("feeder33")
    first, second = (pc.place_capacitors(net, algorithm=name, termination=("n_eval", 400)) for _ in range(2))
    assert first.feasible and first.annual_cost == second.annual_cost < 0.8 * first.base.annual_cost


@pytest.mark.parametrize("make", [pc.algorithms.LSMO, DE])
def test_the_result_is_the_algorithms_own_unless_polished(make):
    net, options = nets.bundled("feeder69"), {"termination": ("n_eval", 300), "seed": 4}
    own = minimize(pc.PlacementProblem(net), make(), **options).F[0]
    assert pc.place_capacitors(net, algorithm=make(), **options).annual_cost == pytest.approx(own) and own > 24910
    assert pc.place_capacitors(net, algorithm=make(), polish=True, **options).annual_cost == pytest.approx(
        24906.40, abs=0.01
    )


@pytest.fixture(scope="module")
def one_size():
    return pc.PlacementProblem(nets.bundled("feeder33"), size_range_kvar=(600, 600))


@pytest.mark.parametrize("name", sorted(NAMED))
def test_a_range_of_one_size_works_with_every_algorithm(one_size, name):
    best = pc.compare([one_size], [name], runs=1, n_eval=500, workers=1).details[0]["x"]
    assert one_size.plan(best).banks.q_kvar.tolist() == [600] * 3


@pytest.mark.parametrize("sizes", [{}, {"size_range_kvar": (150, 4050)}])
@pytest.mark.parametrize("feeder", ["feeder34", "feeder85", "feeder136"])
def test_no_swarm_ends_dearer_than_no_banks(feeder, sizes):
    problem = pc.PlacementProblem(nets.bundled(feeder), max_banks=None, **sizes)
    runs = pc.compare([problem], ["sampsobfa", "psotvac", "bfa"], runs=1, n_eval=10_000, workers=1).runs
    assert runs.feasible.all() and runs.best.max() < 168 * nets.loss_kw(nets.solved(nets.bundled(feeder), {}))


def test_vectors_keep_their_meaning_in_the_wider_box():
    net, x = nets.bundled("feeder10"), np.zeros(9)
    x[:5] = [-5, 0.99, 1, 3.5, 99]
    assert nets.banks_of(pc.PlacementProblem(net, max_banks=None).plan(x)) == {4: 150, 5: 450, 6: 4050}
    x[:5] = [-500, 599, 600, 900, 9999]
    one_size = pc.PlacementProblem(net, max_banks=None, size_range_kvar=(600, 600))
    assert nets.banks_of(one_size.plan(x)) == {4: 600, 5: 600, 6: 600}
    assert pc.PlacementProblem(net).xl.tolist() == [0] * 6  # three banks need no more room


def test_an_inherited_overload_buys_no_banks_with_an_algorithm_either():
    net = nets.bundled("feeder33")
    net.line.loc[1, "max_i_ka"] = 0.05
    plan = pc.place_capacitors(net, algorithm="bsa", termination=("n_eval", 5000))
    assert not plan.feasible and plan.annual_cost < 23000


def test_a_plan_that_is_dearer_than_none_says_so():
    ask = {"algorithm": "bfa", "termination": ("n_eval", 1), "catalogue": {300: 1e5}, "seed": 1}
    assert "more than the network as it is" in " ".join(pc.place_capacitors(nets.bundled("feeder33"), **ask).notices)


def test_a_stock_algorithm_under_the_epsilon_wrapper_ends_at_its_budget():
    wrapped = AdaptiveEpsilonConstraintHandling(DE(pop_size=20))
    plan = pc.place_capacitors(
        nets.bundled("feeder33"), algorithm=wrapped, termination=("n_eval", 200), time_limit_s=60
    )
    assert plan.yearly_saving > 0 and not any("time limit" in notice for notice in plan.notices)


def test_command_line(cli):
    assert "by LSMO (seed 0)" in cli("place feeder33 --algorithm LSMO --n-eval 500").stdout.replace("\n", " ")
    assert "Did you mean lsmo" in cli("place feeder33 --algorithm lsmoo").stderr
    assert "needs an algorithm" in cli("place feeder33 --n-eval 500").stderr
    assert "termination is" in cli("place feeder33 --algorithm de --n-eval 0").stderr
