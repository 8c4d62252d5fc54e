"""The price of an operation, and what each pair of them gains."""

import numpy as np
import pytest

import pp_capacitor as pc
from tests import nets
from tests.topologies import solved_topologies, with_switches

ANNUITY = 0.08 / (1 - 1.08**-20)
WIDE = pc.Limits(vm_min_pu=0.5, max_loading_percent=1000)  # the network as given breaks its own


def annual_costs(price):
    """Return the annual cost and the operations of every topology, by runpp."""
    return [(168 * nets.loss_kw(run) + ANNUITY * price * n, n) for run, n in solved_topologies(0)]


def break_even_price():
    """At this price, the operations that lead to the lowest loss just pay."""
    free = annual_costs(0)
    [as_given], (lowest, n) = [cost for cost, n in free if n == 0], min(free)
    return (as_given - lowest) / n / ANNUITY


@pytest.mark.parametrize(
    ("share", "solver"), [(0.3, {"prove": True}), (0.9, {"algorithm": "bsa", "termination": ("n_eval", 300)}), (3, {})]
)
def test_every_solver_weighs_the_price(share, solver):
    price = share * break_even_price()
    cost, n = min(annual_costs(price))
    plan = pc.reconfigure(with_switches(0), costs=pc.Costs(per_operation=price), limits=WIDE, **solver)
    assert plan.annual_cost == pytest.approx(cost) and len(plan.operations) == n
    assert plan.investment == pytest.approx(n * price)
    assert ("No switching was found that pays" in plan.summary()) == (n == 0)
    if "prove" in solver:
        assert plan.lower_bound == pytest.approx(cost, rel=1e-4)


def test_a_problem_has_the_price_in_its_objective():
    problem = pc.ReconfigurationProblem(with_switches(0), costs=pc.Costs(per_operation=700))
    f, _ = problem.evaluate(np.random.default_rng(0).random((100, problem.n_var)))
    assert abs(f / [cost for cost, _ in annual_costs(700)] - 1).min(axis=1).max() < 1e-6


def test_the_money_of_operations_and_what_each_pair_saves(cli, tmp_path):
    cli("reconfigure feeder33 --per-operation 2500 --upkeep-rate 0.05 -o plan.json")
    plan, net = pc.Plan.from_json(tmp_path / "plan.json"), nets.bundled("feeder33")
    cost = [168 * nets.loss_kw(nets.solved(net))]
    for closed, opened in plan.operations["index"].to_numpy().reshape(-1, 2):
        net.line.loc[[closed, opened], "in_service"] = [True, False]
        cost.append(168 * nets.loss_kw(nets.solved(net)))
    saved = plan.operations.loss_saving_per_year
    assert len(saved) == 4 and saved[::2].isna().all() and saved[1::2].tolist() == pytest.approx(-np.diff(cost))
    assert f"{cost[0] - cost[1]:,.2f}" in plan.summary()
    # Operations need no upkeep.
    assert plan.annual_cost == pytest.approx(cost[-1] + 10_000 * ANNUITY)
    assert plan.payback_years == pytest.approx(10_000 / (cost[0] - cost[-1]))


def test_the_budget_caps_operations_and_banks_together():
    net, costs = nets.bundled("feeder33"), pc.Costs(per_operation=1000)
    assert pc.reconfigure(net, costs=costs, budget=4500).open_lines == [7, 11, 34, 36, 37]  # the best with four
    both = pc.place_capacitors(net, max_banks=1, reconfigure=True, costs=costs, budget=5500)
    assert both.feasible and len(both.banks) and both.banks.investment.sum() + 1000 * len(both.operations) <= 5500
    forced = pc.place_capacitors(net, max_banks=0, close_ties=True, costs=costs, budget=4500)
    assert [(broken.quantity, broken.value) for broken in forced.violations] == [("investment", 5000)]


def test_a_budget_that_buys_nothing_is_named():
    net = nets.bundled("feeder33")  # on which both switching and banks pay
    assert "within the budget" in pc.reconfigure(net, costs=pc.Costs(per_operation=500), budget=100).summary()
    assert "and the budget" in pc.place_capacitors(net, max_banks=1, budget=1, prove=False).summary()


def test_banks_are_advised_only_where_they_may_help():
    net, low = nets.bundled("feeder33"), pc.Limits(vm_min_pu=0.99)
    closing = {"max_banks": 0, "close_ties": True, "costs": pc.Costs(per_operation=1000), "limits": low}
    assert "may help" in " ".join(pc.place_capacitors(net, **closing).summary().split())
    assert "Banks" not in pc.place_capacitors(net, **closing, budget=10).summary()
    too_high = pc.place_capacitors(net, max_banks=0, limits=pc.Limits(vm_max_pu=0.99))
    assert not too_high.feasible and "Banks" not in too_high.summary()
