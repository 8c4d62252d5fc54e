"""The compiled flow against runpp."""

import itertools

import numba
import numpy as np
import pandapower as pp
import pytest

from pp_capacitor.powerflow.arrays import no_bounds
from pp_capacitor.powerflow.engine import CompiledEngine
from pp_capacitor.powerflow.sensitivity import Linearisation
from pp_capacitor.simulators.pandapower import runpp
from pp_capacitor.simulators.pandapower.engine_choice import choose_engine
from pp_capacitor.simulators.pandapower.grid_reader import read_grid
from tests import nets
from tests.elements import ELEMENTS, transformer


def compiled(net):
    net = runpp.private_copy(net)
    runpp.run_base_case(net)
    grid = read_grid(net)
    return grid, *choose_engine(net, grid)


def batch(grid, buses, kvar, model="shunt"):
    nodes = np.array([grid.nodes(row) for row in buses])
    return grid.batch(nodes, np.array(kvar) / 1e3, model == "shunt")


def assert_matches_runpp(net, banks, **options):
    grid, engine, notices = compiled(net)
    assert isinstance(engine, CompiledEngine) and not notices
    for model in ("shunt", "constant_q"):
        flows = engine.solve(batch(grid, [list(banks)], [list(banks.values())], model), no_bounds(grid.circuit), True)
        expected = nets.solved(net, banks, model, **options)
        buses = expected.res_bus.dropna(subset="vm_pu")
        assert flows.converged.all() and set(buses.index) == set(grid.node_of_bus.index)
        voltage = buses.vm_pu * np.exp(1j * np.radians(buses.va_degree))
        np.testing.assert_allclose(flows.voltage[0, grid.nodes(buses.index)], voltage, rtol=0, atol=1e-6)
        assert flows.loss_mw[0] * 1e3 == pytest.approx(nets.loss_kw(expected), rel=1e-6)
        loading = grid.loadings.assign(percent=flows.loading[0]).groupby(["element", "index"]).percent.max()
        for element in {"line", "trafo", "trafo3w", "switch"} & set(grid.loadings.element):
            wanted = expected[f"res_{element}"].loading_percent[loading[element].index].fillna(0)
            np.testing.assert_allclose(loading[element], wanted, atol=1e-3)


@pytest.mark.parametrize("element", ELEMENTS)
def test_each_element(element):
    net = nets.random_feeder(1, n=8)
    buses = list(net.bus.index)
    ELEMENTS[element](net, buses)
    assert_matches_runpp(net, {buses[7]: 600, buses[4]: 300})


@pytest.mark.parametrize("seed", range(8))
def test_random_mixtures(seed):
    rng = np.random.default_rng(seed)
    net = nets.random_feeder(seed, n=25, loops=seed % 4 * 2, generation=True)
    buses = list(net.bus.index)
    for element in rng.choice(list(ELEMENTS), 5, replace=False):
        ELEMENTS[element](net, buses)
    assert_matches_runpp(net, dict(zip(rng.choice(buses[1:], 3, replace=False), rng.uniform(100, 900, 3))))


# With Q limits, runpp itself does not converge on case300.
@pytest.mark.parametrize(
    ("case", "enforce_q_lims"),
    [("case300", False), *itertools.product(["case14", "case_ieee30", "case118", "case1354pegase"], [False, True])],
)
def test_transmission_cases(case, enforce_q_lims):
    net = nets.example(case)
    pp.set_user_pf_options(net, enforce_q_lims=enforce_q_lims)
    buses = np.random.default_rng(0).choice(net.load.bus, 3, replace=False)
    assert_matches_runpp(net, dict(zip(buses, [10e3, 25e3, 40e3])))


def test_newton_with_zip_loads_and_a_diverging_neighbour():
    net = nets.random_feeder(1, n=8)
    for element in ("generator", "zip load"):
        ELEMENTS[element](net, net.bus.index)
    bus = net.bus.index[7]
    assert_matches_runpp(net, {bus: 600})
    grid, engine, _ = compiled(net)
    flows = engine.solve(batch(grid, [[bus], [bus]], [[600], [-1e7]], "constant_q"), no_bounds(grid.circuit))
    assert flows.converged.tolist() == [True, False]


def test_a_real_network():
    assert_matches_runpp(nets.example("mv_oberrhein"), {40: 600, 190: 1200})


def test_line_with_no_reactance():
    net = nets.random_feeder(2)
    net.line.loc[3, "x_ohm_per_km"] = 0
    assert_matches_runpp(net, {net.bus.index[5]: 500}, init="flat")


def test_a_flow_is_the_same_in_any_batch_and_on_any_threads(monkeypatch):
    grid, engine, _ = compiled(nets.bundled("feeder69"))
    rng = np.random.default_rng(0)
    nodes, mvar = rng.integers(69, size=(5003, 2)), rng.uniform(0, 2, (5003, 2))
    mvar[7] = 1e4

    def solve(rows):
        flows = grid.batch(nodes[rows], mvar[rows], False)
        return engine.solve(flows, no_bounds(grid.circuit))

    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 3)
    together = solve(slice(None))
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", 1)
    assert np.flatnonzero(~together.converged).tolist() == [7]
    assert together.loss_mw.tolist() == solve(slice(None)).loss_mw.tolist()
    assert together.loss_mw[6] == solve(slice(6, 7)).loss_mw[0]


def with_svc():
    net = nets.random_feeder(3, n=6)
    pp.create_svc(net, net.bus.index[4], 60, -100, 1.0, 140)
    return net


def with_star_losses():
    net = nets.random_feeder(3, n=6)
    ELEMENTS["three windings"](net, net.bus.index)
    pp.set_user_pf_options(net, trafo3w_losses="star")
    return net


def with_option(**options):
    net = nets.random_feeder(3, n=6)
    transformer(net, net.bus.index)
    pp.set_user_pf_options(net, **options)
    return net


@pytest.mark.parametrize(
    ("make", "named"),
    [
        (with_svc, "svc 0"),
        (lambda: with_option(distributed_slack=True), "distributed_slack"),
        (lambda: with_option(trafo_loading="power"), "trafo_loading"),
        (with_star_losses, "differs from runpp"),
    ],
)
def test_what_is_not_modelled_falls_back_with_a_notice(make, named):
    net = make()
    grid, engine, notices = compiled(net)
    bus = net.bus.index[3]
    flows = engine.solve(batch(grid, [[bus], [bus]], [[900], [450]]), no_bounds(grid.circuit))
    assert named in notices[0]
    assert flows.loss_mw[1] * 1e3 == pytest.approx(nets.loss_kw(nets.solved(net, {bus: 450})), rel=1e-6)


@pytest.mark.parametrize("model", ["shunt", "constant_q"])
def test_derivatives_match_differences_of_runpp(model):
    net = nets.random_feeder(4, loops=2)
    pp.create_gen(net, net.bus.index[3], 0.5, vm_pu=1.0)
    a, b, h = net.bus.index[6], net.bus.index[9], 20
    grid = compiled(net)[0]
    runs = {(i, j): nets.solved(net, {a: 400 + i * h, b: 400 + j * h}, model) for i in (-1, 0, 1) for j in (-1, 0, 1)}
    loss = {key: nets.loss_kw(run) for key, run in runs.items()}
    nodes = grid.nodes([a, b])
    mvar = np.bincount(nodes, [0.4, 0.4], grid.n_nodes)
    point = Linearisation(
        grid.circuit, read_grid(runs[0, 0]).circuit.voltage, grid.demand, mvar, model == "shunt", grid.held_vm
    )

    def slope(value):
        return pytest.approx((value(runs[1, 0]) - value(runs[-1, 0])) / (2 * h) * 1e3, rel=2e-3)

    assert point.slopes(point.loss_weight)[nodes[0]] * 1e3 == slope(nets.loss_kw)
    assert point.slopes(point.voltage_weight(nodes[1]))[nodes[0]] == slope(lambda run: run.res_bus.vm_pu[b])
    current, moves = point.current(5)
    assert (moves[nodes[0]] / current).real * abs(current) == slope(lambda run: run.res_line.loading_percent[5])
    second = [loss[1, 0] + loss[-1, 0] - 2 * loss[0, 0], (loss[1, 1] - loss[1, -1] - loss[-1, 1] + loss[-1, -1]) / 4]
    np.testing.assert_allclose(point.loss_hessian(nodes)[0], np.array(second) / h**2 * 1e3, rtol=1e-3)
