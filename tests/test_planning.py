"""What the public functions take, and what they refuse."""

import numpy as np
import pandapower as pp
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets


@pytest.mark.parametrize(
    ("banks", "message"),
    [
        ({99: 150}, "unknown bus 99"),
        ({5: -150}, "positive"),
        ({5: 0.45}, "Mvar"),
        (pd.Series([150, 300], [5, 5]), "twice"),
        ({"5": 150}, "unknown bus '5'"),
        ({18: 1e6}, "converge"),
    ],
)
def test_faulty_plan(banks, message):
    with pytest.raises(pc.InputError, match=message):
        pc.evaluate_plan(nets.bundled("feeder33"), banks, model="constant_q")


def test_every_fault_is_listed_at_once():
    net = nets.bundled("feeder33")
    net.load.loc[3, "q_mvar"] = np.nan
    net.ext_grid.in_service = False
    with pytest.raises(ValueError) as error:
        pc.place_capacitors(net, candidates=[99], catalogue={-1: 1})
    assert len(error.value.faults) == 4


@pytest.mark.parametrize("function", [pc.place_capacitors, pc.PlacementProblem])
def test_misspelt_option_and_wrong_network(function):
    with pytest.raises(TypeError, match="max_bank"):
        function(nets.bundled("feeder33"), max_bank=2)
    with pytest.raises(pc.InputError, match="not a pandapowerNet"):
        function("feeder33")


@pytest.mark.parametrize(
    ("function", "option"),
    [
        (pc.pareto_front, "prove"),
        (pc.reconfigure, "per_operation"),
        (pc.pareto_front, "objective"),
        (pc.reconfigure, "max_banks"),
        (lambda net, **options: pc.evaluate_plan(net, {3: 150}, **options), "algorithm"),
    ],
)
def test_an_option_of_another_function_is_named(function, option):
    with pytest.raises(pc.InputError, match=f"has no option {option}"):
        function(nets.bundled("feeder10"), **{option: 1})


def test_evaluate_reproduces_a_published_plan():
    plan = pc.evaluate_plan(nets.bundled("feeder69"), {21: 150, 12: 450, 61: 1200}, model="constant_q")
    assert (plan.loss_kw, plan.bank_cost) == pytest.approx((145.41, 392.85), abs=0.01)  # Mohamed et al. (2018)
    assert list(plan.banks.bus) == [12, 21, 61] and "168 a kW-year" in plan.summary()


def test_evaluate_prices_other_sizes_with_a_notice():
    with pytest.warns(pc.Notice, match="no bank of 50, 150, 400 kvar"):
        plan = pc.evaluate_plan(nets.bundled("feeder33"), {5: 50, 6: 150, 7: 400, 8: 0}, catalogue={100: 10, 200: 16})
    assert plan.banks.cost_per_year.tolist() == pytest.approx([5, 13, 32])
    assert pc.evaluate_plan(nets.bundled("feeder33"), {}).loss_kw == pytest.approx(202.677, abs=1e-3)


def test_analytical_sizes_on_a_worked_example():
    # With a bank at each load, A.Ic = B cancels every reactive flow, so the sizes are the loads'.
    net = nets.empty()
    pp.create_buses(net, 4, 20.0)
    pp.create_ext_grid(net, 0)
    pp.create_lines_from_parameters(net, [0, 1, 1], [1, 2, 3], 1, [0.1, 0.2, 0.4], 1e-3, 0, 1)
    pp.create_loads(net, [2, 3], 0.1, [0.3, 0.5])
    assert pc.analytical_sizes(net, [2, 3]).tolist() == pytest.approx([300, 500], rel=1e-3)
    # One bank: (0.1 * 800 + 0.4 * 500) / (0.1 + 0.4).
    assert pc.analytical_sizes(net, [3])[3] == pytest.approx(560, rel=1e-3)
    with pytest.raises(pc.InputError, match="source"):
        pc.analytical_sizes(net, [0, 3])


@pytest.mark.parametrize("closed", [False, True])
def test_analytical_sizes_are_near_the_least_loss(closed):
    net = nets.bundled("feeder33")
    net.line.in_service |= closed
    sizes = pc.analytical_sizes(net, [13, 24, 30])
    best = pc.place_capacitors(net, candidates=sizes.index, size_range_kvar=(0, 2000), objective="loss")
    assert nets.loss_kw(nets.solved(net, sizes.to_dict(), "constant_q")) == pytest.approx(best.loss_kw, rel=3e-3)
