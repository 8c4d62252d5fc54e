import sys

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.problems import study_of
from pp_capacitor.proof import prove
from pp_capacitor.proof.conic import ConicModel
from pp_capacitor.proof.tree import narrowing
from pp_capacitor.question.options import Options
from pp_capacitor.search.bound import Proof, with_proof
from tests import enumeration, nets
from tests.enumeration import OPTIMA
from tests.proof.cases import CATALOGUE, POOR, covered_feeder, random_case
from tests.topologies import solved_topologies, with_switches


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
    relaxed, _ = ConicModel(study).solve(60)
    assert relaxed <= optimum * (1 + 1e-7)
    assert relaxed == pytest.approx(optimum, rel=1e-4) or seed % 5 == 2  # under an upper voltage limit it may be loose


@pytest.mark.parametrize("name", ["feeder33", "feeder33_kashem", "feeder69", "feeder85"])
@pytest.mark.parametrize("model", ["constant_q", "shunt"])
def test_the_benchmark_optima_are_found_and_proved(name, model):
    plan = pc.place_capacitors(nets.bundled(name), model=model)
    optimum = pytest.approx(OPTIMA[name, 3][model == "shunt"], abs=0.01)
    assert plan.gap <= 1e-6 and plan.lower_bound == optimum
    assert plan.feasible and plan.annual_cost == optimum and "improved by the proof" not in plan.settings["solver"]


def test_scip_takes_over_what_the_tree_cannot_do(monkeypatch):
    net, options = random_case(0)
    monkeypatch.setattr(prove, "feeder_of", lambda study: None)
    plan = pc.place_capacitors(net, prove=True, **POOR, **options)
    assert plan.annual_cost == pytest.approx(enumeration.optimum(net, **options)) and plan.gap < 1e-5
    assert "improved by the proof" in plan.settings["solver"]
    assert pc.place_capacitors(net, prove=True, **options | {"limits": pc.Limits(vm_min_pu=1.09)}).settings[
        "proved_infeasible"
    ]
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    without = pc.place_capacitors(net, prove=True, **options)
    assert without.lower_bound is None and 'pip install ".[prove]"' in without.summary()


def test_reconfiguration_against_enumeration_by_runpp():
    net = with_switches(0)
    best = min(nets.loss_kw(run) for run, _ in solved_topologies(0))
    plan = pc.reconfigure(net, objective="loss", prove=True, **POOR)
    assert plan.lower_bound <= best == pytest.approx(plan.loss_kw) and plan.gap < 1e-4


def test_no_time_leaves_a_valid_bound():
    options = {"max_banks": None, "model": "constant_q", "load_levels": [(1.0, 1000)], "time_limit_s": 0}
    plan = pc.place_capacitors(nets.bundled("feeder34"), prove=True, **options)
    assert 0 <= plan.lower_bound <= 10093.28 and "The proof reached no useful bound" in plan.summary()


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
    by_default = pc.place_capacitors(net, max_banks=1)
    assert by_default.lower_bound is None and "bound" not in by_default.summary()


def test_command_and_the_missing_extra(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyscipopt", None)
    assert "This plan is optimal" in cli("place feeder69").stdout and "optimal" in cli("place feeder33 --prove").stdout
    assert "optim" not in cli("place feeder33 --no-prove").stdout
    assert 'pip install ".[prove]"' in cli("reconfigure feeder33 --prove").stderr


@pytest.mark.parametrize("seed", range(4))
def test_banks_from_a_poor_plan_with_every_element(seed):
    net, _ = covered_feeder(seed)
    options = {"catalogue": CATALOGUE, "max_banks": 2, "model": ["shunt", "constant_q"][seed // 2 % 2]}
    optimum = enumeration.optimum(net, **options)
    plan = pc.place_capacitors(net, prove=True, **POOR, **options)
    assert plan.lower_bound <= optimum == pytest.approx(plan.annual_cost) and plan.gap <= 1e-6
    study = study_of(net, Options(**options))
    assert ConicModel(study).solve(60)[0] <= optimum * (1 + 1e-6)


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


@pytest.mark.parametrize(
    ("name", "options", "best_known"),
    [
        ("feeder10", {"max_banks": None}, OPTIMA["feeder10", None][1]),
        ("feeder118", {"max_banks": 10, "model": "constant_q"}, 137785.43),
        ("feeder85", {"max_banks": 5, "limits": pc.Limits(vm_min_pu=0.95)}, 32784.33),
    ],
)
def test_many_banks_and_a_binding_limit_are_proved_by_default(name, options, best_known):
    """The first figure is the conic relaxation's, and the others the search's best over ten seeds."""
    plan = pc.place_capacitors(nets.bundled(name), **options)
    assert plan.annual_cost == pytest.approx(best_known, abs=0.01) and plan.gap <= 1e-6 and plan.feasible


def test_an_algorithm_keeps_its_own_plan_beside_the_default_bound():
    net = nets.bundled("feeder33")
    own, plan = pc.place_capacitors(net, prove=False, **POOR), pc.place_capacitors(net, **POOR)
    assert (
        own.lower_bound is None and plan.banks.equals(own.banks) and plan.settings["solver"] == own.settings["solver"]
    )
    assert (
        plan.lower_bound == pytest.approx(OPTIMA["feeder33", 3][1], abs=0.01) and "% of the optimum" in plan.summary()
    )


def test_an_algorithm_that_breaks_a_limit_gets_no_default_bound():
    plan = pc.place_capacitors(nets.bundled("feeder33"), limits=pc.Limits(vm_min_pu=0.945, vm_max_pu=1.001), **POOR)
    assert not plan.feasible and plan.lower_bound is None and "proof" not in plan.settings


def test_the_default_proves_that_no_plan_meets_the_limits():
    options = {"max_banks": 2, "catalogue": CATALOGUE, "limits": pc.Limits(vm_min_pu=0.99)}
    assert enumeration.optimum(nets.bundled("feeder33"), **options) == np.inf
    assert "It is proved that no plan meets" in pc.place_capacitors(nets.bundled("feeder33"), **options).summary()


@pytest.mark.parametrize("n_rounds", [1, 4, 30])
def test_ctrl_c_in_a_proof_leaves_a_valid_bound(monkeypatch, n_rounds):
    sums_of, calls = narrowing.sums_of, iter(range(n_rounds))

    def until_interrupted(*arguments):
        if next(calls, None) is None:
            raise KeyboardInterrupt
        return sums_of(*arguments)

    monkeypatch.setattr(narrowing, "sums_of", until_interrupted)
    options = {"max_banks": 5, "limits": pc.Limits(vm_min_pu=0.95), "algorithm": "de", "termination": ("n_eval", 500)}
    plan = pc.place_capacitors(nets.bundled("feeder85"), prove=True, **options)
    assert plan.feasible and 0 <= plan.lower_bound < 32784.33


def test_a_plan_that_meets_a_limit_within_rounding_is_no_fault():
    net, options = nets.bundled("feeder33"), {"max_banks": 1, "catalogue": {600: 132}}
    highest = pc.place_capacitors(net, limits=pc.Limits(vm_min_pu=0.99), **options).vm_min_pu
    plan = pc.place_capacitors(net, limits=pc.Limits(vm_min_pu=highest + 4e-7), **options)
    assert plan.feasible and not plan.settings["proved_infeasible"] and "only to within rounding" in plan.summary()


def test_the_error_of_runpp_on_a_tiny_loss_is_no_fault():
    net = nets.bundled("feeder33")
    net.load.scaling = 0.01
    options = {"max_banks": 1, "catalogue": {10: 1}, "objective": "loss"}
    plan = pc.place_capacitors(net, prove=False, **options)
    proved = with_proof(plan, Proof(lower_bound=plan.loss_kw + 1e-5), study_of(net, Options(**options)))
    assert proved.gap <= 1e-6 and proved.notices == plan.notices


def test_prove_is_true_false_or_left_out():
    with pytest.raises(pc.InputError, match="prove is 'no'"):
        pc.place_capacitors(nets.bundled("feeder10"), prove="no")
