"""What is applied is what was reported: seeded properties over random nets with every element."""

import json
from pathlib import Path

import numpy as np
import pandapower as pp
import pandapower.networks as pn
import pandas as pd
import pytest

import pp_capacitor as pc
from tests import nets
from tests.elements import ELEMENTS, OTHER_ELEMENTS, mixed_feeder
from tests.results.reopening import reopened

N_SEEDS = 10


def random_net(seed):
    """Every run of `N_SEEDS` seeds has each element. Some nets have one that only runpp models."""
    lap, place = divmod(seed, N_SEEDS)
    names = list(np.random.default_rng(lap).permutation([*ELEMENTS, "tap controller", "zip load"])[place::N_SEEDS])
    names += list(OTHER_ELEMENTS)[place // 2 : place // 2 + place % 2]
    net, buses = mixed_feeder(seed, names, open_ties=1)
    if place % 2:  # a plain runpp starts a net with FACTS devices flat, which fails behind a large shift
        net.trafo["shift_degree"] = net.trafo3w["shift_mv_degree"] = 0.0
    net.gen[["min_q_mvar", "max_q_mvar"]] = -0.3, 0.3
    return net, buses


def figures(run):
    loading = pd.concat([run[f"res_{table}"].loading_percent for table in ("line", "trafo", "trafo3w")])
    return nets.loss_kw(run), run.res_bus.vm_pu.min(), run.res_bus.vm_pu.max(), loading.max()


@pytest.mark.parametrize("seed", range(N_SEEDS))
def test_a_plan(seed, tmp_path):
    (net, buses), rng = random_net(seed), np.random.default_rng(seed)
    options = {"model": rng.choice(["shunt", "constant_q"]), "enforce_q_lims": rng.random() < 0.5, "run_control": True}
    if seed % 2:  # runpp solves every flow, so there is no search
        levels = [(1.1, 2000), (0.4, 6760)]
        plan = pc.evaluate_plan(net, {buses[7]: 600}, switched=True, load_levels=levels, **options)
    else:
        options |= {
            "profile": rng.uniform(0.2, 1.2, 15),
            "switched": True,
            "max_banks": 2,
            "catalogue": {300: 9, 900: 20},
        }
        meshed = len(net.ext_grid) > 1 or len(net.impedance)
        plan = pc.place_capacitors(net, reconfigure=not meshed, lines=None if meshed else net.line.index, **options)
    plan = reopened(plan, tmp_path)
    for state in (1, plan.settings["peak_step"]):  # on one net, which each must set whole
        plan.apply(net, state)
        run = nets.plainly_solved(net)
        assert figures(run) == pytest.approx(plan.states.iloc[state, 1:].tolist(), rel=1e-5)
    assert run.res_bus.vm_pu[plan.buses.bus].tolist() == pytest.approx(plan.buses.vm_pu.tolist(), nan_ok=True)


@pytest.mark.parametrize("seed", range(N_SEEDS))
def test_a_dispatch(seed, tmp_path):
    (net, buses), rng = random_net(seed), np.random.default_rng(seed)
    pp.create_poly_cost(net, 0, "ext_grid", 50)
    for table in ("sgen", "storage", "load"):
        net[table][["min_p_mw", "max_p_mw", "min_q_mvar", "max_q_mvar"]] = 0.1, 0.6, -0.1, 0.3
        net[table]["controllable"] = net[table].index >= (len(buses) - 3 if table == "load" else 0)
    net.dcline["max_p_mw"], net.shunt["controllable"] = 1.0, True
    net.trafo["controllable"] = net.trafo.tap_changer_type.notna()
    pp.set_user_pf_options(net, enforce_q_lims=bool(rng.random() < 0.5))
    problem = pc.OPFProblem(net)
    x = problem._model.start + rng.uniform(0.02, 0.1) * (rng.uniform(problem.xl, problem.xu) - problem._model.start)
    dispatch = reopened(problem.dispatch(x) if seed % 2 else pc.optimal_power_flow(net), tmp_path)
    dispatch.apply(net)
    run = nets.plainly_solved(net)
    loss_kw = dispatch.loss_kw - 1e3 * run.res_dcline.pl_mw.sum()
    expected = loss_kw, dispatch.vm_min_pu, dispatch.vm_max_pu, dispatch.max_loading_percent
    assert figures(run) == pytest.approx(expected, rel=1e-4)
    assert dispatch.cost == pytest.approx(50 * run.res_ext_grid.p_mw[0], rel=1e-5)
    assert dispatch.load.p_mw.tolist() == pytest.approx(run.res_load.p_mw[dispatch.load.index].tolist())


def test_a_plain_runpp_gets_the_iterations_that_zip_loads_need():
    net = nets.bundled("feeder33")
    net.load[["const_z_p_percent", "const_z_q_percent", "scaling"]] = 100.0, 100.0, 2.5
    with pytest.raises(pp.LoadflowNotConverged):
        nets.plainly_solved(net)
    plan = pc.evaluate_plan(net, {30: 900})
    plan.apply(net)
    assert nets.loss_kw(nets.plainly_solved(net)) == pytest.approx(plan.loss_kw)


@pytest.mark.parametrize(
    "command", ["evaluate own.json {}:600", "pareto own.json --candidates {} --catalogue sizes.csv"]
)
def test_the_saved_network_gives_the_figures(cli, command):
    net, buses = mixed_feeder(0, ["tap controller", "zip load", "generator", "asymmetric load"])
    net.gen[["min_q_mvar", "max_q_mvar"]] = -0.1, 0.1
    net.trafo.tap_pos = 0.0  # it settles at -2 or -1, and each step on the way is a runpp
    pp.to_json(net, "own.json")
    Path("sizes.csv").write_text("q_kvar,cost_per_year\n600,90\n")
    flags = "--run-control --enforce-q-lims --load-levels 1.2:2000,0.5:6760 --json --save-network after.json"
    result = cli(f"{command.format(buses[7])} {flags}")
    stored = json.loads(result.stdout)
    plan = min(stored.get("plans", [stored]), key=lambda plan: plan["annual_cost"])
    assert nets.loss_kw(nets.plainly_solved(pp.from_json("after.json"))) == pytest.approx(plan["loss_kw"])
    assert "saved network is at peak load" in result.stderr


@pytest.mark.parametrize("model", ["shunt", "constant_q"])
def test_runpp_gives_the_plans_figures_after_apply(model):
    net = pn.create_cigre_network_mv(with_der="all")
    pp.create_shunt(net, 5, -0.1)
    net.shunt.vn_kv = float("nan")  # runpp fills this in
    before = pp.to_json(net)
    plan = pc.place_capacitors(net, model=model)
    assert pp.to_json(net) == before
    assert plan.base.loss_kw == pytest.approx(nets.loss_kw(nets.solved(net)))
    plan.apply(net)
    plan.apply(net)
    run = nets.solved(net)
    assert len(plan.banks) == 3 and plan.loss_kw == pytest.approx(nets.loss_kw(run))
    assert plan.vm_min_pu == pytest.approx(run.res_bus.vm_pu.min())
    assert plan.max_loading_percent == pytest.approx(
        max(run.res_trafo.loading_percent.max(), run.res_line.loading_percent.max())
    )


def test_a_second_plan_adds_to_the_first():
    net = nets.bundled("feeder33")
    for _ in range(2):
        pc.evaluate_plan(net, {30: 300}).apply(net)
    assert net.shunt.q_mvar.tolist() == [-0.3, -0.3]
