import sys

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.powerflow.tangent import tangents
from pp_capacitor.problems import study_of
from pp_capacitor.proof import pruning
from pp_capacitor.proof.conic import ConicModel
from pp_capacitor.question.options import Options
from tests import enumeration, nets
from tests.elements import mixed_feeder
from tests.enumeration import OPTIMA
from tests.topologies import solved_topologies, with_switches

CATALOGUE = {300: 105, 600: 132, 1200: 204, 2400: 408}
# One evaluation of a random vector: a poor plan for the proof to improve on.
POOR = {"algorithm": "bsa", "termination": ("n_eval", 1)}


def random_case(seed):
    """A feeder with charging, behind a transformer with a tap and a shift, and a second source; and a binding limit."""
    net = nets.random_feeder(seed, n=6, generation=seed % 2 == 1)
    hv, second, far = pp.create_bus(net, 60), *pp.create_buses(net, 2, 12.0)
    pp.create_transformer_from_parameters(net, hv, net.bus.index[0], 12, 60, 12.3, 0.5, 7, 9, 0.2, shift_degree=150)
    net.ext_grid.bus = hv
    pp.create_ext_grid(net, second)
    pp.create_lines(net, [second] * 2, [far] * 2, 6, "NA2XS2Y 1x95 RM/25 12/20 kV")
    pp.create_load(net, far, 1, 0.9)
    options = {"catalogue": CATALOGUE, "max_banks": 2 + seed % 2, "model": ["shunt", "constant_q"][seed // 2 % 2]}
    options |= {"load_levels": [(1, 3000), (0.4, 5760)]} if seed % 3 == 0 else {}

    def free():
        return pc.place_capacitors(net, limits=pc.Limits(vm_min_pu=0.7), **options)

    limits = {"vm_min_pu": 0.7}
    match seed % 5:
        case 1:
            limits["vm_min_pu"] = free().vm_min_pu + 0.003
        case 2:
            limits["vm_max_pu"] = free().vm_max_pu - 0.002
        case 3:
            limits["max_loading_percent"] = free().max_loading_percent * 0.998
        case 4:
            limits["max_total_kvar"] = 900
    return net, options | {"limits": pc.Limits(**limits)}


@pytest.mark.parametrize("seed", range(10))
def test_bounds_never_exceed_the_enumerated_optimum(seed):
    net, options = random_case(seed)
    optimum = enumeration.optimum(net, **options)
    plan = pc.place_capacitors(net, prove=True, **POOR, **options)
    if optimum == np.inf:
        assert "It is proved that no plan meets the limits" in plan.summary() and plan.lower_bound is None
    else:
        assert (
            plan.lower_bound <= optimum == pytest.approx(plan.annual_cost) and "This plan is optimal" in plan.summary()
        )
    study = study_of(net, Options(**options))
    relaxed, _ = ConicModel(study, study.offer.available).solve(60)
    assert relaxed <= optimum * (1 + 1e-7)
    assert relaxed == pytest.approx(optimum, rel=1e-4) or seed % 5 == 2  # under an upper voltage limit it may be loose


def test_a_certified_tangent_lies_under_the_loss():
    study = study_of(random_case(1)[0], Options(model="constant_q"))
    mvar = np.random.default_rng(0).uniform(0, 2, (300, 3))
    loss, slopes = tangents(
        study.network.engine, study.grid.batch(np.tile(study.sites.nodes[[1, 4, 6]], (300, 1)), mvar, False)
    )
    under = loss[:, None] + (slopes[:, None] * (mvar - mvar[:, None])).sum(axis=2)
    assert np.isfinite(loss).sum() > 200 and not (under > loss + 1e-9).any()


@pytest.mark.parametrize("name", ["feeder33", "feeder33_kashem", "feeder69", "feeder85"])
@pytest.mark.parametrize("model", ["constant_q", "shunt"])
def test_the_benchmark_optima_are_found_and_proved(name, model):
    plan = pc.place_capacitors(nets.bundled(name), model=model, prove=True)
    optimum = pytest.approx(OPTIMA[name, 3][model == "shunt"], abs=0.01)
    assert plan.gap <= 1e-6 and plan.lower_bound == optimum
    assert plan.feasible and plan.annual_cost == optimum and "improved by the proof" not in plan.settings["solver"]


def test_scip_takes_over_what_pruning_leaves(monkeypatch):
    net, options = random_case(0)
    monkeypatch.setattr(pruning, "_MOST_FLOWS", 1)
    plan = pc.place_capacitors(net, prove=True, **POOR, **options)
    assert plan.annual_cost == pytest.approx(enumeration.optimum(net, **options)) and plan.gap < 1e-5
    assert "improved by the proof" in plan.settings["solver"]
    assert pc.place_capacitors(net, prove=True, **options | {"limits": pc.Limits(vm_min_pu=1.09)}).settings[
        "proved_infeasible"
    ]


def test_reconfiguration_against_enumeration_by_runpp():
    net = with_switches(0)
    best = min(nets.loss_kw(run) for run, _ in solved_topologies(0))
    plan = pc.reconfigure(net, objective="loss", prove=True, **POOR)
    assert plan.lower_bound <= best == pytest.approx(plan.loss_kw) and plan.gap < 1e-4


@pytest.mark.parametrize("time_limit_s", [0, 2])
def test_a_time_limit_leaves_a_valid_bound(time_limit_s):
    options = {"max_banks": None, "model": "constant_q", "load_levels": [(1.0, 1000)], "time_limit_s": time_limit_s}
    plan = pc.place_capacitors(nets.bundled("feeder34"), prove=True, **options)
    assert 0 <= plan.lower_bound <= 10093.28 and "% of the optimum" in plan.summary()


@pytest.mark.parametrize(
    ("change", "reason"),
    [
        (lambda net: pp.create_line_from_parameters(net, 18, 33, 1, 1, 1, 0, 1), "meshed"),
        (lambda net: pp.create_gen(net, 18, 0.1, 0.95), "PV buses"),
        (lambda net: pp.create_load(net, 18, 0.1, const_z_p_percent=50), "ZIP"),
    ],
)
def test_no_bound_where_none_is_valid(change, reason):
    net = nets.bundled("feeder33")
    change(net)
    plan = pc.place_capacitors(net, max_banks=1, prove=True)
    assert (
        plan.lower_bound is None and plan.gap is None and reason in plan.summary() and "optimal" not in plan.summary()
    )


def test_command_and_the_missing_extra(cli, monkeypatch):
    assert "optimal" in cli("place feeder33 --prove").stdout and "optimal" not in cli("place feeder33").stdout
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    assert 'pip install ".[prove]"' in cli("place feeder33 --prove").stderr


COVERED = [
    *["hv tap", "lv tap", "phase tap", "three windings", "line open at one end", "sgen", "storage", "motor", "ward"],
    *["shunt", "tabled shunt", "asymmetric load", "asymmetric sgen", "rated switches", "dead bus", "other base power"],
]


def covered_feeder(seed, **shape):
    """Every four seeds have each element that proofs cover. In some, wards and charging carry nearly all the load."""
    lap, place = divmod(seed, 4)
    net, buses = mixed_feeder(seed, np.random.default_rng(lap).permutation(COVERED)[place::4], **shape)
    net.bus["min_vm_pu"] = [0.8, 0.0, 0.8][seed % 3]
    if seed % 2:
        for load in net.load.itertuples():
            pp.create_ward(net, load.bus, 0, 0, load.p_mw, load.q_mvar)
        net.load.scaling, net.line.c_nf_per_km = 1e-3, 10 * net.line.c_nf_per_km
    return net, buses


@pytest.mark.parametrize("seed", range(4))
def test_banks_from_a_poor_plan_with_every_element(seed):
    net, _ = covered_feeder(seed)
    options = {"catalogue": CATALOGUE, "max_banks": 2, "model": ["shunt", "constant_q"][seed // 2 % 2]}
    optimum = enumeration.optimum(net, **options)
    plan = pc.place_capacitors(net, prove=True, **POOR, **options)
    assert plan.lower_bound <= optimum == pytest.approx(plan.annual_cost) and plan.gap <= 1e-6
    study = study_of(net, Options(**options))
    assert ConicModel(study, study.offer.available).solve(60)[0] <= optimum * (1 + 1e-6)


@pytest.mark.parametrize("seed", range(4))
def test_topologies_from_a_poor_plan_with_every_element(seed):
    net, buses = covered_feeder(seed, open_ties=1)
    lines, costs = range(len(buses)), []
    for line in lines:
        variant = nets.copied(net)
        variant.line.loc[lines, "in_service"] = np.array(lines) != line
        if not set(buses) & pp.topology.unsupplied_buses(variant):
            run = nets.solved(variant)
            if run.res_bus.vm_pu.max() <= 1.1 and run.res_bus.vm_pu.min() >= net.bus.min_vm_pu.min():
                costs.append(168 * nets.loss_kw(run))
    plan = pc.reconfigure(net, lines=lines, limits=pc.Limits(max_loading_percent=1e4), prove=True, **POOR)
    assert plan.lower_bound <= min(costs) == pytest.approx(plan.annual_cost)
    assert plan.gap < 1e-4 or len(net.trafo3w)  # one arm of its star has a negative impedance, where the cone is loose


@pytest.mark.parametrize("bound", [1e9, np.inf])
def test_a_bound_above_the_plan_is_a_fault(monkeypatch, bound):
    monkeypatch.setattr(ConicModel, "solve", lambda self, time_limit_s: (bound, []))
    with pytest.warns(pc.Notice, match="the proof is at fault"):
        plan = pc.reconfigure(nets.random_feeder(0, n=5, open_ties=1), prove=True)
    assert plan.lower_bound is None and plan.gap is None and not plan.settings["proved_infeasible"]
    assert "optimal" not in plan.summary()
