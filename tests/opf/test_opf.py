import itertools
from pathlib import Path

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from pymoo.optimize import minimize

import pp_capacitor as pc
from tests import nets
from tests.opf.programs import check_program


def confirmed(dispatch, net):
    """Apply a dispatch, and check every limit on pandapower's own results."""
    net = nets.copied(net)
    dispatch.apply(net)
    net = nets.solved(net)
    assert dispatch.feasible and dispatch.loss_kw == pytest.approx(nets.loss_kw(net))
    for element, column, slack in [
        ("bus", "vm_pu", 1e-6),
        *itertools.product(["gen", "ext_grid", "sgen"], ["p_mw", "q_mvar"], [1e-4]),
    ]:
        values = net[f"res_{element}"][column]
        assert not (values < net[element].get(f"min_{column}", -np.inf) - slack).any()
        assert not (values > net[element].get(f"max_{column}", np.inf) + slack).any()
    for element in ("line", "trafo") if dispatch.settings["flow_limit"] == "current" else ():
        assert not (
            net[f"res_{element}"].loading_percent > net[element].get("max_loading_percent", np.inf) + 1e-4
        ).any()
    return net


def printed_cost(name, net):
    """Eq. 32-36 of the Lévy flight SMO paper, with its Tables 9-11."""
    p = np.array([net.res_ext_grid.p_mw[0], *net.res_gen.p_mw])
    cost = p * [2, 1.75, 1, 3.25, 3, 3] + p**2 * [0.00375, 0.0175, 0.0625, 0.00834, 0.025, 0.025]
    if name.endswith("piecewise"):
        cost[0] = np.polyval([0.005, 0.7, 55] if p[0] <= 140 else [0.0075, 1.05, 82.5], p[0])
        cost[1] = np.polyval([0.01, 0.3, 40] if p[1] <= 55 else [0.02, 0.6, 80], p[1])
    if name.endswith("valve_point"):
        cost[0] = np.polyval([0.0016, 2, 150], p[0]) + abs(50 * np.sin(0.063 * (50 - p[0])))
        cost[1] = np.polyval([0.01, 2.5, 25], p[1]) + abs(40 * np.sin(0.098 * (20 - p[1])))
    return cost.sum()


@pytest.mark.parametrize(
    ("name", "flow_limit", "best_known"),
    [
        ("ieee30_opf", "current", 800.43),
        ("ieee30_opf_piecewise", "current", 646.42),
        ("ieee30_opf_valve_point", "current", 918.65),
        ("ieee30_opf_valve_point", "mva", 929.69),
    ],
)
def test_best_known_costs(name, flow_limit, best_known):
    net = nets.saved_and_opened(nets.bundled(name))
    dispatch = pc.optimal_power_flow(net, discrete=False, flow_limit=flow_limit)
    run = confirmed(dispatch, net)
    assert dispatch.cost <= best_known and dispatch.cost == pytest.approx(printed_cost(name, run))
    assert (np.hypot(run.res_line.p_from_mw[1], run.res_line.q_from_mvar[1]) <= 130.001) == (best_known != 918.65)


def test_steps_are_whole_by_default():
    net = nets.bundled("ieee30_opf")
    dispatch = pc.optimal_power_flow(net)
    run = confirmed(dispatch, net)
    assert (run.trafo.tap_pos.dropna() % 1 == 0).all() and (run.shunt.step % 1 == 0).all() and dispatch.cost < 800.43


def mixed_net():
    net = nets.example("case9")
    net.poly_cost.cp2_eur_per_mw2 = 0.0
    pp.create_poly_cost(
        net,
        pp.create_sgen(net, 4, 5, controllable=True, min_p_mw=0, max_p_mw=30, min_q_mvar=-5, max_q_mvar=5),
        "sgen",
        0.5,
    )
    limits = {"min_p_mw": 0, "max_p_mw": 20, "min_q_mvar": 0, "max_q_mvar": 0, "controllable": True}
    pp.create_poly_cost(net, pp.create_load(net, 6, 5, **limits), "load", -9)
    pp.create_poly_cost(net, pp.create_storage(net, 8, 5, 1, **limits | {"min_p_mw": -10}), "storage", -0.1)
    pp.create_poly_cost(
        net,
        pp.create_gen(net, 1, 5, min_p_mw=0, max_p_mw=9, min_q_mvar=-3, max_q_mvar=7, controllable=True),
        "gen",
        0.9,
    )
    return net


def piecewise_linear_net():
    net = nets.example("case9")
    net.poly_cost = net.poly_cost[:0]
    pp.create_pwl_cost(net, 0, "ext_grid", [[10, 100, 2], [100, 250, 6]])
    pp.create_pwl_cost(net, 0, "gen", [[10, 120, 3], [120, 300, 5]])
    pp.create_pwl_cost(net, 1, "gen", [[10, 50, 1], [50, 270, 7]])
    return net


def dc_line_net():
    net = nets.example("case9")
    q_limits = {"min_q_from_mvar": -5, "max_q_from_mvar": 5, "min_q_to_mvar": -5, "max_q_to_mvar": 5}
    pp.create_dcline(net, 7, 4, 10, 0, 0, 1.0, 1.0, max_p_mw=40, **q_limits)
    return net


@pytest.mark.parametrize(
    "case", ["case9", "case14", "case30", "case39", "case118", mixed_net, piecewise_linear_net, dc_line_net]
)
def test_as_good_as_runopp(case):
    net = case() if callable(case) else nets.example(case)
    before = pp.to_json(net)
    dispatch = pc.optimal_power_flow(net)
    assert pp.to_json(net) == before
    confirmed(dispatch, net)
    pp.runopp(net, numba=False)
    assert dispatch.cost == pytest.approx(net.res_cost, rel=5e-4)


def substation(side, with_sgen):
    net = nets.empty()
    hv, mv, far = pp.create_bus(net, 110), *pp.create_buses(net, 2, 20, min_vm_pu=0.97, max_vm_pu=1.04)
    pp.create_poly_cost(net, pp.create_ext_grid(net, hv), "ext_grid", 50)
    pp.create_transformer(net, hv, mv, "25 MVA 110/20 kV")
    net.trafo[["controllable", "tap_side", "tap_min", "tap_max"]] = True, side, -4, 4
    pp.create_line(net, mv, far, 6, "94-AL1/15-ST1A 20.0")
    pp.create_load(net, far, 6, 4)
    pp.create_shunt(net, far, -1.3, p_mw=0.002, step=0, max_step=4)
    net.shunt["controllable"] = True
    if with_sgen:  # so dear that it stays off, but it keeps the solver from enumerating
        sgen = pp.create_sgen(net, far, 0, controllable=True, min_p_mw=0, max_p_mw=1, min_q_mvar=0, max_q_mvar=0)
        pp.create_poly_cost(net, sgen, "sgen", 5000)
    return net


def side_by_side(net, n):
    """Make a substation into ``n`` unconnected ones, which one runpp solves."""
    ends = {"ext_grid": ["bus"], "load": ["bus"], "shunt": ["bus"]}
    ends |= {"trafo": ["hv_bus", "lv_bus"], "line": ["from_bus", "to_bus"]}
    for table, columns in ends.items():
        shift = np.repeat(np.arange(n) * len(net.bus), len(net[table]))
        net[table] = pd.concat([net[table]] * n, ignore_index=True)
        net[table][columns] = net[table][columns].add(shift, axis=0)
    net.bus = pd.concat([net.bus] * n, ignore_index=True)
    return net


@pytest.mark.parametrize("side", ["hv", "lv"])
def test_one_transformer_and_one_bank_against_enumeration(side):
    taps, steps = np.array(list(itertools.product(range(-4, 5), range(5)))).T
    net = side_by_side(substation(side, False), len(taps))
    net.trafo.tap_pos, net.shunt.step = taps, steps
    pp.runpp(net, numba=False, lightsim2grid=False)
    within = net.res_bus.vm_pu.between(0.97, 1.04).to_numpy().reshape(-1, 3)[:, 1:].all(axis=1)
    runs = list(itertools.compress(zip(50 * net.res_ext_grid.p_mw, taps, steps), within))
    for with_sgen, objective in [(False, "cost"), (False, "loss"), (True, "cost")]:
        dispatch = pc.optimal_power_flow(substation(side, with_sgen), objective=objective)
        assert (dispatch.cost, dispatch.trafo.tap_pos[0], dispatch.shunt.step[0]) == pytest.approx(min(runs))


@pytest.mark.parametrize(("make", "flow_limit"), [(lambda: nets.bundled("ieee30_opf"), "mva"), (mixed_net, "current")])
def test_a_vector_has_runpps_figures_and_exact_derivatives(make, flow_limit):
    problem = pc.OPFProblem(make(), discrete=False, flow_limit=flow_limit)
    model = problem._model
    x = model.start + 0.3 * (np.random.default_rng(0).uniform(model.low, model.high) - model.start)
    dispatch, solution = problem.dispatch(x), model.solve(x[None])
    assert dispatch.cost == pytest.approx(problem.evaluate(x)[0][0], rel=1e-8)
    assert dispatch.buses.vm_pu.tolist() == pytest.approx(abs(solution.voltage[0]).tolist(), abs=1e-7)
    assert dispatch.gen.q_mvar.tolist() == pytest.approx(
        solution.outputs[0, len(model.units) + 1 :][: len(dispatch.gen)], abs=1e-5
    )
    assert dispatch.max_loading_percent == pytest.approx(solution.outputs[0, -len(model.grid.branches) :].max())
    check_program(model, x)


def test_algorithms_penalty_and_polish():
    net, stop = nets.bundled("ieee30_opf"), ("n_eval", 4000)
    problem = pc.OPFProblem(net, penalty=True)
    assert problem.n_ieq_constr == 0 and problem.evaluate(problem.xl)[0] > problem.dispatch(problem.xl).cost + 1000
    own = minimize(pc.OPFProblem(net), pc.algorithms.LFSMO(), stop, seed=0).F[0]
    assert pc.optimal_power_flow(net, algorithm="lfsmo", termination=stop).cost == pytest.approx(own) and own < 810
    assert (
        pc.optimal_power_flow(net, algorithm="de", termination=("n_eval", 300), penalty=True, polish=True).cost < 800.45
    )


def test_no_feasible_point_names_the_limits():
    net = nets.example("case9")
    net.gen.max_p_mw, net.ext_grid.max_p_mw = 50.0, 100.0
    dispatch = pc.optimal_power_flow(net)
    assert not dispatch.feasible and "ext_grid 0: p_mw is 21" in dispatch.summary()


def without_controls(net):
    net.gen.controllable = net.ext_grid.controllable = net.trafo.controllable = net.shunt.controllable = False


def set_cell(table, row, column, value):
    return lambda net: net[table].__setitem__(column, net[table][column].mask(net[table].index == row, value))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (without_controls, "Nothing is controllable"),
        (lambda net: net.update(poly_cost=net.poly_cost[:0], fuel_cost=net.fuel_cost[:0]), "has a cost"),
        (set_cell("gen", 5, "min_p_mw", 60), "net.gen.min_p_mw is above max_p_mw in row 5"),
        (set_cell("fuel_cost", 3, "min_p_mw", 60), "gen 2 has a gap between 55 and 60"),
        (set_cell("fuel_cost", 3, "max_p_mw", 70), "gen 2 covers 20 to 70"),
        (set_cell("fuel_cost", 3, "element", 70), "unknown gen 70"),
        (set_cell("trafo", 11, "tap_changer_type", None), "trafo 11 can't act: it has no tap_changer_type"),
        (set_cell("trafo", 12, "tap_max", np.nan), "trafo 12 can't act: it has no range"),
    ],
)
def test_bad_input(change, message):
    net = nets.bundled("ieee30_opf_piecewise")
    change(net)
    with pytest.raises(pc.InputError, match=message):
        pc.optimal_power_flow(net)


def test_discrete_takes_no_text():
    with pytest.raises(pc.InputError, match="discrete is 'no'"):
        pc.optimal_power_flow(nets.example("case9"), discrete="no")


def test_command_and_stored_dispatch(cli):
    Path("dispatch.json").write_text(cli("opf ieee14 --json --save-network after.json").stdout)
    dispatch = pc.Dispatch.from_json("dispatch.json")
    assert dispatch.to_json() == Path("dispatch.json").read_text() and dispatch.gen.index.tolist() == [2, 3, 6, 8]
    assert nets.loss_kw(nets.solved(pc.read_network("after.json"))) == pytest.approx(dispatch.loss_kw)
    confirmed(pc.Dispatch.from_json(Path(__file__).parents[1] / "samples" / "dispatch_v1.json"), nets.bundled("ieee14"))
    assert cli("opf feeder33").exit_code == 2
