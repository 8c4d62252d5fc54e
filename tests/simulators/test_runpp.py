"""runpp on networks where its own start fails."""

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.simulators.pandapower import runpp
from tests import nets, shortcuts
from tests.elements import mixed_feeder


@pytest.mark.parametrize("name", ["svc", "statcom", "converters"])
def test_the_solution_near_zero_volts_is_never_taken(name):
    net, buses = mixed_feeder(5, ["hv tap", name])
    with pytest.warns(pc.Notice, match="misses the solution"):
        plan = pc.evaluate_plan(net, {buses[7]: 300})
    # On a spur, a phase shift changes no magnitude.
    assert plan.loss_kw == pytest.approx(
        nets.loss_kw(nets.solved(net, {buses[7]: 300}, calculate_voltage_angles=False))
    )


@pytest.mark.parametrize(("column", "value"), [("x_ohm_per_km", 0.0), ("length_km", 1e-6)])
def test_awkward_lines_behind_a_phase_shift(column, value):
    net = nets.example("create_cigre_network_mv")
    net.trafo.shift_degree, net.sn_mva = 150.0, 100.0
    net.line.loc[1, column] = value
    net.bus = net.bus.drop(columns=["name", "type"])
    expected = nets.solved(net, init="flat", calculate_voltage_angles=False, tolerance_mva=1e-7)
    assert pc.place_capacitors(net, max_banks=1).base.loss_kw == pytest.approx(nets.loss_kw(expected), rel=1e-4)


def test_a_private_copy_shares_no_table_that_may_grow():
    net = nets.random_feeder(0, n=4)
    before, twin = pp.to_json(net), runpp.private_copy(net)
    pp.create_shunt(twin, net.bus.index[1], -0.3)
    pp.control.DiscreteShuntController(twin, 0, 1.0)
    twin.gen["own"], twin.gen.index.name = 1.0, "own"
    assert runpp.run(twin) and len(twin.res_shunt) == 1 and pp.to_json(net) == before


def test_a_flow_that_is_asked_for_again_is_not_solved_again(monkeypatch):
    net, buses = mixed_feeder(0, ["svc"])
    problem = pc.PlacementProblem(
        net, max_banks=1, catalogue={300: 50, 900: 80}, candidates=buses[5:7], objective="loss"
    )
    calls, run = [], runpp.run
    monkeypatch.setattr(runpp, "run", lambda *arguments: calls.append(1) or run(*arguments))
    loss_kw = problem.evaluate(np.array([[0, 1], [0, 2], [1, 2], [0, 1]]))[0][:, 0]
    first, second = sorted(buses[5:7])
    banks = [{first: 300}, {first: 900}, {second: 900}, {first: 300}]
    assert loss_kw == pytest.approx([nets.loss_kw(nets.solved(net, each)) for each in banks]) and len(calls) == 3


def test_the_tests_own_jacobian_is_pandapowers():
    internal = nets.solved(nets.example("case14"))._ppc["internal"]
    pvpq = np.concatenate([internal["pv"], internal["pq"]])
    arguments = internal["Ybus"], internal["V"], internal["ref"], pvpq, internal["pq"], None, False
    ours, theirs = shortcuts.dense_jacobian(*arguments), shortcuts.sparse_jacobian(*arguments)
    assert ours.toarray() == pytest.approx(theirs.toarray())
