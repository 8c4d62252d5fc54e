"""The search against proved optima and enumeration."""

from functools import partial

import numpy as np
import pandapower as pp
import pandas as pd
import pytest
from scipy.optimize import minimize_scalar

import pp_capacitor as pc
from tests import enumeration, nets
from tests.enumeration import CATALOGUE, OPTIMA

# By default, a proof would find most of these plans before the search began.
search = partial(pc.place_capacitors, prove=False)


@pytest.mark.parametrize(("name", "max_banks"), OPTIMA)
@pytest.mark.parametrize("model", ["constant_q", "shunt"])
def test_proved_optima(name, max_banks, model):
    for seed in [0, 1] if max_banks is None else [1]:
        plan = search(nets.bundled(name), max_banks=max_banks, model=model, seed=seed)
        assert plan.feasible
        assert plan.annual_cost == pytest.approx(OPTIMA[name, max_banks][model == "shunt"], abs=0.01)


@pytest.mark.parametrize("seed", range(16))
def test_random_networks_against_enumeration(seed):
    net = nets.random_feeder(seed, n=11, loops=seed % 3, generation=seed % 2 == 1)
    options = {"catalogue": CATALOGUE, "max_banks": 3 + seed % 2, "model": ["shunt", "constant_q"][seed // 8]}
    free = search(net, **options)
    options["limits"] = [
        pc.Limits(),
        pc.Limits(vm_min_pu=free.vm_min_pu + 0.001),
        pc.Limits(max_total_kvar=0.6 * free.banks.q_kvar.sum()),
        pc.Limits(max_loading_percent=free.max_loading_percent * 0.999),
    ][seed % 4]
    plan = search(net, **options) if seed % 4 else free
    assert (plan.annual_cost if plan.feasible else np.inf) == pytest.approx(enumeration.optimum(net, **options))


def test_more_sites_than_one_model_holds():
    net = nets.random_feeder(5, n=450)
    options = {"catalogue": {300: 100, 900: 160}, "max_banks": 2}
    assert search(net, **options).annual_cost == pytest.approx(enumeration.optimum(net, **options))


@pytest.mark.parametrize("seed", range(3))
def test_the_shortlists_of_a_large_network_keep_the_optimum(seed, monkeypatch):
    monkeypatch.setattr("pp_capacitor.search.effort._NODES_OF_A_LARGE_NETWORK", 1)
    net = nets.random_feeder(seed, n=11, loops=seed % 3, generation=seed % 2 == 1)
    options = {"catalogue": CATALOGUE, "max_banks": 3}
    options["limits"] = pc.Limits(vm_min_pu=search(net, **options).vm_min_pu + 0.001)
    plan = search(net, **options)
    assert (plan.annual_cost if plan.feasible else np.inf) == pytest.approx(enumeration.optimum(net, **options))


def test_loss_objective_ignores_prices():
    net, options = nets.random_feeder(1), {"catalogue": {300: 1e6, 600: 1e6}, "objective": "loss"}
    assert search(net, **options).loss_kw == pytest.approx(enumeration.optimum(net, **options))


def test_continuous_size_is_the_minimum_of_runpp():
    net = nets.bundled("feeder33")
    plan = search(net, max_banks=1, size_range_kvar=(100, 3000), costs=pc.Costs(bank_per_kvar_year=2))
    best = minimize_scalar(lambda q: 168 * nets.loss_kw(nets.solved(net, {30: q})) + 2 * q, (1000, 1400), tol=1e-4)
    assert plan.annual_cost == pytest.approx(best.fun, abs=0.01)


def test_continuous_sizes_reach_a_binding_limit():
    limits = pc.Limits(vm_min_pu=0.95)
    plan = search(nets.bundled("feeder33"), size_range_kvar=(0, 2000), limits=limits)
    assert plan.feasible and plan.vm_min_pu == pytest.approx(0.95, abs=1e-6)


def test_runpp_fallback_finds_the_enumerated_plan():
    net = nets.random_feeder(3, n=5)
    pp.create_svc(net, net.bus.index[1], 60, -100, 1.0, 140)
    buses, catalogue = net.bus.index[2:], {300: 20, 600: 30}
    costs = [168 * nets.loss_kw(nets.solved(net, {b: q})) + c for b in buses for q, c in catalogue.items()]
    with pytest.warns(pc.Notice, match="svc 0"):
        plan = search(net, max_banks=1, catalogue=catalogue, candidates=buses)
    assert plan.annual_cost == pytest.approx(min(costs))


def test_says_when_no_bank_pays():
    plan = search(nets.bundled("feeder33"), costs=pc.Costs(loss_per_kw_year=0.5))
    assert plan.banks.empty and plan.feasible and "No bank pays for itself" in plan.summary()


def test_default_candidates_follow_the_voltage_level():
    net = nets.bundled("feeder33")
    lv = pp.create_bus(net, 0.4)
    pp.create_transformer_from_parameters(net, 18, lv, 1, 12.66, 0.4, 1.2, 6, 0, 0)
    pp.create_load(net, lv, 0.1, 0.3)
    assert search(net).settings["n_candidates"] == 32
    catalogue = pd.DataFrame({"q_kvar": [250, 900], "cost_per_year": [100, 160], "vn_kv": [0.4, 12.66]})
    banks = nets.banks_of(search(net, catalogue=catalogue))
    assert banks.pop(lv) == 250 and set(banks.values()) == {900}
    assert len(search(nets.example("create_cigre_network_lv"), catalogue={10: 5, 25: 9}).banks) == 3


# Best known, in kW: every set of buses sized by SLSQP on ieee14, and the best 60 on ieee30.
@pytest.mark.parametrize(
    ("name", "max_banks", "model", "best_known"),
    [
        ("ieee14", 3, "constant_q", 13273.129),
        ("ieee14", 5, "constant_q", 13273.129),
        ("ieee14", 3, "shunt", 13274.880),
        ("ieee14", 5, "shunt", 13274.880),
        ("ieee30", 3, "constant_q", 17287.123),
        ("ieee30", 5, "constant_q", 17219.708),
        ("ieee30", 3, "shunt", 17287.123),
        ("ieee30", 5, "shunt", 17223.553),
    ],
)
def test_transmission_networks(name, max_banks, model, best_known):
    net = nets.bundled(name)
    options = {"size_range_kvar": (10e3, 50e3), "objective": "loss", "limits": pc.Limits(vm_min_pu=0.5, vm_max_pu=1.5)}
    candidates = net.bus.index.difference([*net.gen.bus, 1])
    plan = search(net, max_banks=max_banks, model=model, candidates=candidates, **options)
    assert plan.loss_kw <= best_known + 0.001 and not any("compiled" in notice for notice in plan.notices)


def test_q_limits_are_enforced_when_asked():
    net, options = nets.bundled("ieee30"), {"catalogue": {10e3: 1, 30e3: 1}, "max_banks": 2, "enforce_q_lims": True}
    plan = search(net, **options)
    assert plan.annual_cost == pytest.approx(enumeration.optimum(net, **options))
    assert plan.loss_kw == pytest.approx(nets.loss_kw(nets.solved(net, nets.banks_of(plan), enforce_q_lims=True)))


def test_q_limits_do_not_trap_the_search():
    # With no shunts most generators are at a limit.
    net = nets.bundled("ieee30")
    net.shunt.in_service = False
    options = {"max_banks": 5, "size_range_kvar": (1e4, 5e4), "objective": "loss", "model": "constant_q"}
    options |= {"enforce_q_lims": True, "limits": pc.Limits(vm_min_pu=0.5, vm_max_pu=1.5)}
    rivals = pc.compare([pc.PlacementProblem(net, **options)], ["smo"], runs=5, workers=1).runs.best
    assert search(net, **options).loss_kw <= rivals.min() + 0.01
