"""Where the compiled flow is wrong or lacks an element, runpp's figures are the answer."""

import numpy as np
import pandapower as pp
import pytest

import pp_capacitor as pc
from pp_capacitor.powerflow.engine import CompiledEngine
from tests import nets
from tests.elements import OTHER_ELEMENTS, mixed_feeder

SMALL = {"max_banks": 1, "catalogue": {450: 100, 1500: 150}}


def spoil(monkeypatch, fault):
    """Make the kernels wrong wherever a bank is on, which the check of the base case can't see."""
    solve = CompiledEngine.solve

    def spoilt(self, batch, *arguments, **options):
        if fault == "figures":
            return solve(self, batch._replace(bank_mvar=0.3 * batch.bank_mvar), *arguments, **options)
        flows = solve(self, batch, *arguments, **options)
        flows.converged[batch.bank_mvar.any(axis=1)] = False
        return flows

    monkeypatch.setattr(CompiledEngine, "solve", spoilt)


def best_by_runpp(net, buses):
    plans = [{bus: kvar} for bus in buses for kvar in SMALL["catalogue"]]
    costs = [168 * nets.loss_kw(nets.solved(net, banks)) + SMALL["catalogue"][sum(banks.values())] for banks in plans]
    return min(*costs, 168 * nets.loss_kw(nets.solved(net)))


@pytest.mark.parametrize("fault", ["figures", "convergence"])
def test_every_step_of_a_plan_is_solved_again(monkeypatch, fault):
    net, scales = nets.random_feeder(0, n=4), np.linspace(0.3, 1, 13 if fault == "figures" else 2)
    banks = {net.bus.index[3]: 450}
    spoil(monkeypatch, fault)
    with pytest.warns(pc.Notice, match="differs from runpp"):
        plan = pc.evaluate_plan(net, banks, profile=scales)
    net.load.scaling = scales[1]
    assert plan.states.loss_kw[1] == pytest.approx(nets.loss_kw(nets.solved(net, banks)))
    assert plan.banks.loss_saving_per_year[0] == pytest.approx(plan.base.loss_cost - plan.loss_cost)


def test_a_misled_search_runs_again_and_keeps_no_proof(monkeypatch):
    net = nets.random_feeder(0, n=3)
    spoil(monkeypatch, "figures")
    best = best_by_runpp(net, net.bus.index[1:])
    plan = pc.place_capacitors(net, prove=True, **SMALL)
    assert plan.annual_cost == pytest.approx(best) and plan.lower_bound is None
    assert pc.pareto_front(net, **SMALL).best.annual_cost == pytest.approx(best)
    with pytest.warns(pc.Notice, match="differs from runpp"):
        pc.PlacementProblem(net, **SMALL).plan([1.5, 2.5])


def test_a_year_too_long_for_runpp_is_refused(monkeypatch):
    net = nets.random_feeder(0, n=4)
    spoil(monkeypatch, "figures")
    with pytest.raises(pc.InputError, match="differs from runpp at step .* 8,760 steps"):
        pc.evaluate_plan(net, {net.bus.index[3]: 450}, profile=np.linspace(0.3, 1, 8760))


@pytest.mark.parametrize("name", [name for name in OTHER_ELEMENTS if name != "shunt controller"])
def test_a_search_around_an_element_that_only_runpp_models(name):
    net, buses = mixed_feeder(2, [name])
    candidates = [buses[3], buses[5], net.bus.index[-1]]
    plan = pc.place_capacitors(net, candidates=candidates, limits=pc.Limits(vm_min_pu=0.5), **SMALL)
    assert plan.annual_cost == pytest.approx(best_by_runpp(net, candidates))


def test_taps_that_hunt_at_any_step_are_refused():
    net, _ = mixed_feeder(3, ["hv tap"])
    pp.control.DiscreteTapControl(net, 0, 0.98, 1.0)  # narrower than one step of the tap
    scales = np.linspace(0.5, 0.8, 20)
    scales[1] = 0.42
    scales[2] = 0.2  # so that the step before it is no extreme
    with pytest.raises(pc.InputError, match="load of step 1, with no banks.*controllers settle"):
        pc.evaluate_plan(net, {}, profile=scales, run_control=True)
    net.load.scaling = scales[1]
    with pytest.raises(pp.ControllerNotConverged):
        nets.solved(net, run_control=True)
